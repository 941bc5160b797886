/* `doctor`'s loopback test, against a simulated plug with one thing wrong at a time. */
#include "station/doctor/loopback.h"

#include "tests/station/dry_bench.h"

#include <criterion/criterion.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static struct rig rig;
static char report[8000];

static void open_bench(void)
{
    rig = rig_open("matrix-8x16"); /* for its three rails */
}

static void close_bench(void)
{
    rig_close(&rig);
}

TestSuite(loopback, .init = open_bench, .fini = close_bench);

/* Gives the count of problems, and leaves what was printed in `report`. */
static size_t problems_with(const char *fault)
{
    struct error err;
    struct sim *sim = bench_sim(rig.bench);
    cr_assert(sim_insert(sim, "plug", 0, (const char *[]){"loopback", fault}, 2, &err), "%s",
              err.message);
    struct checkup checkup = {
        .client = client_open(sim_controller_link(sim), sim_clock(sim), &err),
        .meter = meter_open(sim_meter_link(sim), sim_clock(sim), &rig.station->meter, 50, &err),
        .wiring = &rig.station->wiring};
    cr_assert(checkup.client && checkup.meter, "%s", err.message);

    FILE *printed = tmpfile();
    int terminal = dup(STDOUT_FILENO);
    dup2(fileno(printed), STDOUT_FILENO);
    check_loopback(&checkup);
    dup2(terminal, STDOUT_FILENO);
    close(terminal);
    rewind(printed);
    report[fread(report, 1, sizeof report - 1, printed)] = '\0';
    fclose(printed);

    meter_close(checkup.meter);
    client_close(checkup.client);
    cr_assert_null(sim_violation(sim), "%s: %s", fault, sim_violation(sim));
    return checkup.problems;
}

static void expect_first_problem(const char *fault, const char *words)
{
    cr_assert_gt(problems_with(fault), 0, "%s was missed", fault);
    char *problem = strstr(report, "PROBLEM");
    problem[strcspn(problem, "\n")] = '\0';
    cr_expect(strstr(problem, words), "%s: %s", fault, problem);
}

Test(loopback, a_whole_fixture_passes_at_any_logic_level_and_without_level_monitors)
{
    const char *const settings[] = {"logic-level=2V", "logic-level=5V", "supply@VBAT=3.1V",
                                    "supply@VBAT=14V", "no-level-monitors"};
    for (size_t i = 0; i < COUNT(settings); i++)
        cr_expect_eq(problems_with(settings[i]), 0, "%s: %s", settings[i], report);
}

Test(loopback, each_cut_probe_is_named_and_no_other)
{
    for (unsigned probe = 1; probe <= FIXTURE_PROBES; probe++) {
        char fault[32], words[32];
        snprintf(fault, sizeof fault, "loopback@PROBE%u", probe);
        snprintf(words, sizeof words, "probe %u reads", probe);
        cr_assert_eq(problems_with(fault), 1, "%s", report);
        cr_expect(strstr(report, words), "%s", report);
    }
}

Test(loopback, each_cut_signal_and_each_failed_relay_is_named)
{
    static const char *const cases[][2] = {{"loopback@PIN1", "control pin 1 does"},
                                           {"loopback@PIN2", "control pin 2 does"},
                                           {"loopback@PIN3", "control pin 3 does"},
                                           {"loopback@PIN4", "control pin 4 does"},
                                           {"loopback@POINT1", "test point 1"},
                                           {"loopback@POINT2", "test point 2"},
                                           {"loopback@POINT3", "test point 3"},
                                           {"loopback@POINT4", "test point 4"},
                                           {"loopback@GATE", "gate"},
                                           {"loopback@SELECT", "SELECT"},
                                           {"loopback@STATUS", "STATUS"},
                                           {"loopback@SCK", "SCK"},
                                           {"loopback@MOSI", "MOSI"},
                                           {"loopback@MISO", "MISO"},
                                           {"loopback@SDA", "SDA"},
                                           {"loopback@SCL", "SCL"},
                                           {"loopback@FRAME", "FRAME"},
                                           {"loopback@FAST_CLOCK", "FAST_CLOCK"},
                                           {"loopback@CLOCK_IN", "CLOCK_IN"},
                                           {"loopback@RAIL1", "rail 1's switch and wire"},
                                           {"loopback@RAIL2", "rail 2"},
                                           {"loopback@RAIL3", "rail 3"},
                                           {"bypass-stuck@VINSW", "bypass relay opens"},
                                           {"meter-fuse", "current fuse"},
                                           {"meter-reversed", "swap its I and LO"},
                                           {"supply@VBAT=2V", "needs 3 V or more"}};
    for (size_t i = 0; i < COUNT(cases); i++)
        expect_first_problem(cases[i][0], cases[i][1]);
}
