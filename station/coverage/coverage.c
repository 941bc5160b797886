#include "station/coverage/study.h"

#include <string.h>

enum { GOOD_BOARDS_AT_AN_END = 2 };

static bool passes_a_good_board(struct study *study, struct error *err)
{
    struct run *run = &study->good;
    tester_run(study->testers.items[0], (struct attempt){.serial = GOOD_SERIAL}, run);
    const struct finding *first = run->evidence.findings;
    if (run->verdict == VERDICT_PASS)
        return true;
    if (run->evidence.finding_count)
        return fail(err, BLAME_INPUT, "the recipe fails a good board (%s: %s); mend that first",
                    first->location, first->message);
    return fail(err, BLAME_STATION, "a good board ends as ERROR: %s", run->reason);
}

/* An end at which good boards fail is no use: every fault would count as caught there. */
static bool passes_good_boards_at(struct study *study, enum sim_end end)
{
    struct coverage *coverage = study->coverage;
    const struct layout *layout = &study->recipe->plan.layout;
    bool passed = true;
    for (size_t i = 0; passed && i < GOOD_BOARDS_AT_AN_END; i++) {
        const char *focus = i && layout->cell_count ? layout->cells[0].location : NULL;
        struct run run;
        tester_run(study->testers.items[0],
                   (struct attempt){focus ? focus : GOOD_SERIAL, .corner = {end, focus}}, &run);
        const struct finding *first = run.evidence.finding_count ? run.evidence.findings : NULL;
        passed = run.verdict == VERDICT_PASS;
        if (!passed)
            *ARENA_PUSH(&coverage->arena, coverage->warnings.items, coverage->warnings.count) =
                arena_printf(&coverage->arena,
                             "a good board at the %s end of its tolerances does not pass (%s: %s), "
                             "so ordinary boards stand in for that end",
                             end == SIM_END_LOW ? "low" : "high", first ? first->location : "ERROR",
                             first ? first->message : run.reason);
        run_free(&run);
    }
    return passed;
}

/* KIND[@PLACE][=VALUE], where a place takes in all that lies within it. */
static bool is_listed_as(const struct board *board, const struct sim_fault *fault,
                         const char *entry, struct arena *arena)
{
    char *rest = arena_copy(arena, entry);
    char *kind = strsep(&rest, "="), *value = rest, *place = kind;
    const char *own_value = strchr(fault->spec, '=');
    strsep(&place, "@");
    return text_equal(kind, fault->kind) &&
           (!value || (own_value && text_equal(value, own_value + 1))) &&
           (!place || text_equal(place, fault->location) ||
            board_within(board, place, fault->location));
}

static void judge_escapes(struct coverage *coverage)
{
    const struct recipe *recipe = coverage->recipe;
    struct trial *end = coverage->trials + coverage->count;
    for (struct trial *trial = coverage->trials; trial < end; trial++)
        trial->accepted = trial->fault.set > recipe->fault_set;
    for (size_t i = 0; i < recipe->accepted_escapes.count; i++) {
        const char *entry = recipe->accepted_escapes.items[i];
        bool needed = false;
        for (struct trial *trial = coverage->trials; trial < end; trial++)
            if (trial->verdict != VERDICT_FAIL &&
                is_listed_as(&recipe->plan.board, &trial->fault, entry, &coverage->arena))
                needed = trial->accepted = true;
        if (!needed)
            *ARENA_PUSH(&coverage->arena, coverage->warnings.items, coverage->warnings.count) =
                arena_printf(&coverage->arena,
                             "accepted_escapes lists \"%s\", and no such fault escapes", entry);
    }
}

static void choose_ends(struct study *study)
{
    static const enum sim_end ends[COVERAGE_ENDS] = {SIM_END_HIGH, SIM_END_LOW};
    for (size_t i = 0; i < COVERAGE_ENDS; i++)
        study->ends[i] = passes_good_boards_at(study, ends[i]) ? ends[i] : SIM_END_NEITHER;
}

bool coverage_measure(const struct bench_config *config, bool thorough, struct coverage *coverage,
                      struct error *err)
{
    struct study study = {coverage, config->recipe, config, .thorough = thorough};
    *coverage = (struct coverage){.recipe = config->recipe};
    bool ready = testers_open(&study.testers, config, err) && passes_a_good_board(&study, err);
    if (ready) {
        choose_ends(&study);
        study_faults(&study);
        judge_escapes(coverage);
        study_sizes(&study);
        study_steps(&study);
        study_remedies(&study);
    }
    run_free(&study.good);
    testers_free(&study.testers);
    return ready;
}
