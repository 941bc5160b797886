#include "base/decode.h"

#include <criterion/criterion.h>
#include <stdio.h>

/* Each line and then a bar; a line with a problem is "!". */
static void expect_lines(const char *bytes, size_t length, const char *expected)
{
    struct decoder *decoder = decoder_new(24);
    struct text lines = {0};
    for (size_t i = 0; i <= length; i++) {
        int byte = i < length ? (unsigned char)bytes[i] : EOF;
        const struct decoded_line *line = decoder_take(decoder, byte);
        if (line)
            text_printf(&lines, "%s|", line->problem ? "!" : line->text);
    }
    cr_expect_str_eq(text_string(&lines), expected);
    text_free(&lines);
    decoder_free(decoder);
}

#define EXPECT_LINES(bytes, expected) expect_lines(bytes, sizeof(bytes) - 1, expected)

Test(decode, every_line_end_counts_once)
{
    EXPECT_LINES("a\nb\r\nc\rd\n\ne", "a|b|c|d||e|");
    EXPECT_LINES("\r\nx\r\n", "|x|");
    EXPECT_LINES("\n\nx", "||x|");
    EXPECT_LINES("x", "x|");
    EXPECT_LINES("", "");
}

Test(decode, byte_order_marks_are_dropped)
{
    EXPECT_LINES("\xEF\xBB\xBFx\n\xEF\xBB\xBFy\n", "x|y|");
}

Test(decode, utf16_is_read_in_either_order_with_or_without_a_mark)
{
    EXPECT_LINES("\xFF\xFE\xA9\x03\r\0\n\0\x3D\xD8\xA1\xDC", "Ω|\U0001F4A1|");
    EXPECT_LINES("\xFE\xFF\x03\xA9\0\r\0\n\x4E\x0A", "Ω|上|");
    EXPECT_LINES("x\0\n\0y\0", "x|y|");
    EXPECT_LINES("\0x\0\n\0y", "x|y|");
    EXPECT_LINES("\r\0\n\0x\0", "|x|");
}

Test(decode, broken_utf16_spoils_its_line_only)
{
    EXPECT_LINES("\xFF\xFE\x3D\xD8\n\0x\0\n\0y", "!|x|!|");
}

Test(decode, what_is_not_utf8_is_windows_1252)
{
    EXPECT_LINES("10 \xB5"
                 "F\nGr\xF6\xDF"
                 "e \x80\n",
                 "10 µF|Größe €|");
}

Test(decode, other_code_pages_are_refused_rather_than_misread)
{
    EXPECT_LINES("\x83\x65\x83\x58\x83\x67\n", "!|"); /* テスト in Shift JIS */
    EXPECT_LINES("\xEF\xEB\xE0\xF2\xE0\n", "!|");     /* плата in Windows-1251 */
}

Test(decode, a_long_line_is_refused_and_the_next_is_read)
{
    EXPECT_LINES("1234567890123456789012345\nx\n", "!|x|");
}

Test(decode, a_nul_cannot_shorten_a_line)
{
    EXPECT_LINES("xy\0z\n", "xy\x1Az|");
}

Test(decode, a_line_is_given_as_soon_as_its_end_arrives)
{
    struct decoder *decoder = decoder_new(24);
    cr_assert(decoder_take(decoder, '\n'));
    cr_assert_not(decoder_take(decoder, 'x'));
    const struct decoded_line *line = decoder_take(decoder, '\r');
    cr_assert(line);
    cr_assert_str_eq(line->text, "x");
    decoder_free(decoder);
}

Test(decode, a_line_that_is_too_long_is_given_at_its_limit_and_the_rest_is_dropped)
{
    struct decoder *decoder = decoder_new(24);
    const struct decoded_line *line = NULL;
    size_t taken = 0;
    for (; !line && taken < 100; taken++)
        line = decoder_take(decoder, 'x');
    cr_assert_eq(taken, 25);
    cr_assert_not_null(line->problem);
    decoder_free(decoder);
    EXPECT_LINES("xxxxxxxxxxxxxxxxxxxxxxxxxxxxxx\r\nA1\n", "!|A1|");
}
