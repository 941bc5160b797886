#include "station/execution.h"

#include <string.h>

/* While steps pass, the supplies are checked only this often. A check takes up to 0.25 s a rail. */
#define SUPPLY_CHECK_INTERVAL_S 5.0

void execution_begin_try(struct execution *run)
{
    memcpy(run->costs_before, timed_list_costs(run->test.list), sizeof run->costs_before);
    run->started = clock_now(run->test.instruments->clock);
}

void execution_end_try(struct execution *run, const char *step, unsigned number,
                       enum verdict verdict, enum cost rest)
{
    struct evidence *evidence = run->test.evidence;
    struct step_try *tried = ARENA_PUSH(&evidence->arena, evidence->tries, evidence->try_count);
    *tried = (struct step_try){step, number, verdict,
                               clock_now(run->test.instruments->clock) - run->started};
    double costs[COST_COUNT], booked = 0;
    for (size_t i = 0; i < COST_COUNT; i++) {
        costs[i] = timed_list_costs(run->test.list)[i] - run->costs_before[i];
        booked += costs[i];
    }
    costs[rest] += tried->seconds - booked;
    if (run->observer->step_tried)
        run->observer->step_tried(run->observer->context, tried, evidence, costs);
}

/* A step that found no fault passes only if it judged every result that was planned. */
static enum verdict judge_complete(struct execution *run, const struct step *step)
{
    struct test *test = &run->test;
    for (size_t i = 0; !test->doubt && i < STEP_MEASURES; i++)
        if (test->recorded[i] != step->expected[i])
            test->doubt =
                arena_printf(&test->evidence->arena, "%zu of %zu results for %s", test->recorded[i],
                             step->expected[i], step->kind->measures[i].name);
    return test->doubt ? VERDICT_ERROR : VERDICT_PASS;
}

bool execution_check_supplies(struct execution *run)
{
    const struct instruments *instruments = run->test.instruments;
    bool sound = supplies_check(instruments->supplies, &run->error);
    run->supplies_checked_at = clock_now(instruments->clock);
    run->cut_off |= !sound;
    return sound;
}

/*
 * After a failure the supplies are checked, since a wrong one may have caused it. If the board has
 * halted the step, it may itself hold a supply in current limit, so only the settings are checked.
 */
static bool supplies_are_sound(struct execution *run, bool ran, bool failed)
{
    const struct instruments *instruments = run->test.instruments;
    if (!ran) {
        bool wrong = run->error.blame == BLAME_BOARD &&
                     !supplies_check_settings(instruments->supplies, &run->error);
        run->cut_off |= wrong;
        return !wrong;
    }
    double since_s = clock_now(instruments->clock) - run->supplies_checked_at;
    return (!failed && since_s < SUPPLY_CHECK_INTERVAL_S) || execution_check_supplies(run);
}

bool execution_try_step(struct execution *run, const struct step *step, unsigned number,
                        enum verdict *verdict)
{
    struct test *test = &run->test;
    size_t suspicions = test->suspicion_count;
    execution_begin_try(run);
    double deadline = run->started + step->timeout_s;
    timed_list_set_deadline(test->list, deadline);

    bool ran = test_run_step(test, step, number, &run->error);
    if (ran && clock_now(test->instruments->clock) > deadline) {
        run->cut_off = true;
        ran = fail(&run->error, BLAME_STATION, "the step ran past its timeout");
    }
    if (!supplies_are_sound(run, ran, test->suspicion_count > suspicions))
        ran = false;
    else if (!ran && timed_list_shorted_rail(test->list))
        test_blame(test, "supply", timed_list_shorted_rail(test->list), "%s", run->error.message);
    if (!ran)
        *verdict = verdict_of_error(&run->error);
    else
        *verdict = test->suspicion_count > suspicions ? VERDICT_FAIL : judge_complete(run, step);
    execution_end_try(run, step->name, number, *verdict, COST_METER);
    return ran || fail_at(&run->error, "step %s", step->name);
}

void execution_end_step(struct execution *run, bool ran, enum verdict verdict, bool is_final)
{
    if (!ran && verdict != VERDICT_FAIL)
        return; /* a step that was cut short adds no finding */
    size_t suspicions = is_final || !ran ? run->test.suspicion_count : run->failures.found;
    failures_after_step(&run->failures, run->test.list, suspicions);
}

bool execution_run_step(struct execution *run, const struct step *step, unsigned number,
                        enum verdict *verdict)
{
    bool ran = execution_try_step(run, step, number, verdict);
    execution_end_step(run, ran, *verdict, true);
    return ran;
}

static size_t standing_suspicions(const struct execution *run)
{
    return failures_standing(&run->failures, run->test.list, BREAKOFF_CUT_OFF);
}

bool execution_has_unsaved_failure(const struct execution *run)
{
    return run->record->verdict != VERDICT_FAIL && standing_suspicions(run) > 0;
}

bool execution_save(struct execution *run)
{
    const struct observer *observer = run->observer;
    if (!observer->save)
        return true;
    if (standing_suspicions(run) > 0) {
        run->record->verdict = VERDICT_FAIL;
        test_conclude(&run->test, standing_suspicions(run));
    }
    bool saved = observer->save(observer->context, &run->error);
    run->test.evidence->finding_count = 0;
    run->cut_off |= !saved;
    return saved || fail_at(&run->error, "the readings so far could not be saved");
}
