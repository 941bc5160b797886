#include "drivers/test.h"

#include "base/text.h"

#include <criterion/criterion.h>

static struct cell cells[] = {
    {"U1.A1", {"U1", "U1.A", "U1.1"}, 0, 0},
    {"U1.A2", {"U1", "U1.A", "U1.2"}, 0, 1},
    {"U1.B1", {"U1", "U1.B", "U1.1"}, 1, 0},
    {"U1.B2", {"U1", "U1.B", "U1.2"}, 1, 1},
};
static struct plan plan = {.layout = {.cells = cells, .cell_count = 4}};
static struct evidence evidence;
static struct test board = {.plan = &plan, .evidence = &evidence};

static void expect_findings(const char *expected)
{
    struct text found = {0};
    test_conclude(&board, board.suspicion_count);
    for (size_t i = 0; i < evidence.finding_count; i++)
        text_printf(&found, "%s@%s ", evidence.findings[i].kind, evidence.findings[i].location);
    cr_expect_str_eq(text_string(&found), expected);
    text_free(&found);
    arena_free(&evidence.arena);
}

Test(findings, a_dead_row_is_one_finding)
{
    test_blame(&board, "open", "U1.B1", "dark");
    test_blame(&board, "current", "U1.B2", "low");
    test_blame(&board, "open", "U1.B2", "dark");
    expect_findings("open@U1.B ");
}

Test(findings, a_cause_at_the_chip_hides_its_channels_but_not_a_weightier_one)
{
    test_blame(&board, "current", "U1.A1", "low");
    test_blame(&board, "iset", "U1", "wrong");
    test_blame(&board, "thermal", "U1.B2", "hot");
    expect_findings("thermal@U1.B2 iset@U1 ");
}

Test(findings, a_chip_does_not_hide_another_whose_name_begins_alike)
{
    test_blame(&board, "iset", "U1", "wrong");
    test_blame(&board, "open", "U10.LED1", "dark");
    expect_findings("iset@U1 open@U10.LED1 ");
}

Test(findings, a_symptom_is_reported_only_when_nothing_explains_it)
{
    test_symptom(test_blame(&board, "leak", "VLED", "high"));
    test_blame(&board, "current", "U1.A1", "low");
    expect_findings("current@U1.A1 ");
}

Test(findings, a_lone_symptom_is_reported)
{
    test_symptom(test_blame(&board, "leak", "VLED", "high"));
    expect_findings("leak@VLED ");
}

Test(findings, a_bridge_explains_its_far_side)
{
    test_blame(&board, "short", "U1.A2", "high");
    test_also(&board, test_blame(&board, "bridge", "U1.A1", "joined"), "U1.A2");
    expect_findings("bridge@U1.A1 ");
}
