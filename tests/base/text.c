#include "base/text.h"

#include <criterion/criterion.h>
#include <math.h>

static struct text text;

static void tidy(void)
{
    text_free(&text);
}

TestSuite(text, .fini = tidy);

Test(text, json_keeps_text_as_text)
{
    text_add_json(&text, "a\"\\\n基板\xff");
    cr_assert_str_eq(text.data, "\"a\\\"\\\\\\u000a基板\\ufffd\"");
}

Test(text, json_has_no_nan_or_infinity)
{
    text_add_json_number(&text, NAN);
    text_add_json_number(&text, INFINITY);
    text_add_json_number(&text, 0.1);
    cr_assert_str_eq(text.data, "nullnull0.1");
}

Test(text, xml_has_no_markup_or_control_characters)
{
    text_add_xml(&text, "<b>&\"\x01é");
    cr_assert_str_eq(text.data, "&#60;b&#62;&#38;&#34;?é");
}

Test(text, a_terminal_gets_no_escape_sequence_and_wide_characters_count_twice)
{
    text_add_plain(&text, "\033[2J基", 8);
    cr_assert_str_eq(text.data, "?[2J基  ");
}

Test(text, printf_grows_the_buffer)
{
    text_printf(&text, "%1000d", 7);
    cr_assert_eq(text.length, 1000);
    cr_assert_str_eq(text.data + 998, " 7");
}

Test(text, the_nearest_name_has_the_fewest_edits)
{
    struct nearest nearest = {.word = "tagret"};
    nearest_offer(&nearest, "timeout");
    nearest_offer(&nearest, "target");
    nearest_offer(&nearest, "retries");
    cr_assert_str_eq(nearest.best, "target");
}

Test(text, overlong_and_cut_utf8_is_not_printable)
{
    cr_assert(utf8_is_printable("Ωé基"));
    cr_assert_not(utf8_is_printable("\xc0\xaf"));
    cr_assert_not(utf8_is_printable("\xe5\x9f"));
    cr_assert_not(utf8_is_printable("a\tb"));
}

Test(text, trimming_drops_outer_spaces_of_any_kind_and_keeps_inner_ones)
{
    struct arena arena = {0};
    cr_assert_str_eq(trimmed(&arena, "\uFEFF \u00A0G 1\u200B\u3000\t\r\n"), "G 1");
    cr_assert_str_eq(trimmed(&arena, " \u202F"), "");
    arena_free(&arena);
}
