#include "reports/page/page.h"

#include <criterion/criterion.h>
#include <math.h>
#include <string.h>

static struct arena arena;
static struct text out;

static void clean_up(void)
{
    arena_free(&arena);
    text_free(&out);
}

TestSuite(page, .fini = clean_up);

static void assert_shown(struct value value, const char *expected)
{
    struct shown room;
    cr_expect_str_eq(value_shown(&value, &room), expected);
}

Test(page, a_number_stays_with_its_unit_and_zero_has_no_sign)
{
    struct arena arena = {0};
    struct text out = {0};
    struct block *page = page_new(&arena, "t");
    ROW(page_add(page, BLOCK_TABLE, NULL, NULL),
        {NULL, "a", as_prose("is 80.32 mA,  not 2 Amps <5 %")},
        {NULL, "b", as_decimal(-0.004, 0.01)}, {NULL, "c", as_fixed(-4e-5, "ratio", 1e-4)});
    page_write_html(page, &out);
    cr_expect(strstr(out.data, ">is <span class=\"whole\">80.32 mA</span>,  not 2 Amps "
                               "<span class=\"whole\">&#60;5 %</span></td>"),
              "%s", out.data);
    cr_expect(strstr(out.data, ">0.00<") && strstr(out.data, ">0.00 %<"), "%s", out.data);
    text_free(&out);
    arena_free(&arena);
}

Test(page, quantities_keep_their_digits_and_take_a_prefix)
{
    assert_shown(as_quantity(0.08, "A", 4), "80.00 mA");
    assert_shown(as_quantity(-2.5e-6, "A", 3), "-2.50 µA");
    assert_shown(as_quantity(0.0123, "ratio", 3), "1.23 %");
    assert_shown(as_quantity(0, "V", 4), "0 V");
    assert_shown(as_quantity(42, "", 4), "42");
    assert_shown(as_decimal(INFINITY, 0.01), "–");
}

Test(page, a_percentage_is_never_rounded_to_all_or_nothing)
{
    assert_shown(as_percent(0.99999), "99.999 %");
    assert_shown(as_percent(0.0001), "0.01 %");
    assert_shown(as_percent(1), "100.0 %");
}

static struct block *sample(void)
{
    struct block *page = page_new(&arena, "Lot <b>");
    ROW(page_add(page, BLOCK_FIGURES, NULL, NULL), {"boards", "Boards", as_count(2)});
    struct block *table = page_add(page, BLOCK_TABLE, "rows", "Rows");
    table->most_shown = 2;
    const char *serials[] = {"基板", "a\"\033", "third"};
    for (size_t i = 0; i < COUNT(serials); i++)
        ROW(table, {"serial", "Serial", as_text(serials[i])}, {"id", NULL, as_count(70 + i)},
            {NULL, "Cpk", as_decimal(i ? NAN : 1.5, 0.01)}, {NULL, "Note", as_text(NULL)});
    page_note(page, "Mind this.");
    return page;
}

Test(page, json_has_every_row_of_what_has_a_key)
{
    page_write_json(sample(), &out);
    cr_assert_str_eq(out.data,
                     "{\"boards\": 2, \"rows\": [{\"serial\": \"基板\", \"id\": 70}, "
                     "{\"serial\": \"a\\\"\\u001b\", \"id\": 71}, {\"serial\": \"third\", "
                     "\"id\": 72}], \"simulated\": false, \"notes\": [\"Mind this.\"]}\n");
}

Test(page, text_lines_up_what_has_a_title_and_says_what_it_left_out)
{
    page_write_text(sample(), &out);
    cr_assert_str_eq(out.data, "Lot <b>\n=======\n\n"
                               "  Boards  2\n\n"
                               "Rows\n"
                               "  Serial   Cpk\n"
                               "  基板    1.50\n"
                               "  a\"?        –\n"
                               "  and 1 more\n\n"
                               "Mind this.\n");
}

Test(page, plots_of_one_value_or_of_equal_values_have_finite_coordinates)
{
    struct block *page = page_new(&arena, "Flat");
    const double flat[] = {0, 0, 0, 1e9, 1e9, 1e9};
    for (size_t i = 0; i < 8; i++) {
        struct plot plot = {.count = i & 1 ? 1 : 3, .x_to = 3, .guides = {{"UCL", NAN}}};
        plot.traces[0] = (struct trace){.values = flat + (i & 2 ? 3 : 0), .bars = i & 4};
        page_plot(page, "Plot", plot);
    }
    page_write_html(page, &out);
    page_write_text(page, &out);
    cr_assert(strstr(out.data, "<polyline") && strstr(out.data, "█"));
    cr_assert(!strstr(out.data, "nan") && !strstr(out.data, "inf"));
}
