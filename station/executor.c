#include "station/executor.h"

#include "drivers/checks.h"
#include "station/failures.h"

#include <math.h>
#include <string.h>

struct execution {
    struct test test;
    const struct observer *observer;
    double costs_before[COST_COUNT], started;
    struct error error; /* why the run ended early */
    bool timed_out;
    struct failures failures;
};

static void begin_try(struct execution *run)
{
    memcpy(run->costs_before, timed_list_costs(run->test.list), sizeof run->costs_before);
    run->started = clock_now(run->test.instruments->clock);
}

/* Time that the timed list did not book goes to `rest`. */
static void end_try(struct execution *run, const char *step, unsigned number, enum verdict verdict,
                    enum cost rest)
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

/* What a step that found no fault must still show to earn its PASS. */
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

/* False if the run cannot go on. */
static bool try_step(struct execution *run, const struct step *step, unsigned number,
                     enum verdict *verdict)
{
    struct test *test = &run->test;
    size_t suspicions = test->suspicion_count;
    test->step = step;
    test->try_number = number;
    test->doubt = NULL;
    memset(test->recorded, 0, sizeof test->recorded);
    begin_try(run);
    double deadline = run->started + step->timeout_s;
    timed_list_set_deadline(test->list, deadline);

    bool ran = step->kind->run(test, step, &run->error);
    run->timed_out = ran && clock_now(test->instruments->clock) > deadline;
    if (run->timed_out)
        ran = fail(&run->error, BLAME_STATION, "the step ran past its timeout");
    if (!ran && timed_list_shorted_rail(test->list))
        test_blame(test, "supply", timed_list_shorted_rail(test->list), "%s", run->error.message);
    if (!ran)
        *verdict = verdict_of_error(&run->error);
    else
        *verdict = test->suspicion_count > suspicions ? VERDICT_FAIL : judge_complete(run, step);
    end_try(run, step->name, number, *verdict, COST_METER);
    return ran || fail_at(&run->error, "step %s", step->name);
}

static bool run_step(struct execution *run, const struct step *step, enum verdict *verdict)
{
    struct evidence *evidence = run->test.evidence;
    size_t suspicions = run->test.suspicion_count;
    if (run->observer->step_started)
        run->observer->step_started(run->observer->context, step);
    for (unsigned number = 1;; number++) {
        size_t first = evidence->result_count;
        if (!try_step(run, step, number, verdict))
            return false;
        if (*verdict == VERDICT_PASS || number > step->retries)
            return true;
        while (first < evidence->result_count)
            evidence->results[first++].retried = true;
        run->test.suspicion_count = suspicions;
    }
}

static enum verdict run_steps(struct execution *run, const struct recipe *recipe)
{
    enum verdict all = VERDICT_PASS;
    struct error doubt = {0};
    bool going = true;
    for (const struct step *step = recipe->steps; step < recipe->steps + recipe->step_count;
         step++) {
        enum verdict verdict;
        if (!going) {
            begin_try(run);
            end_try(run, step->name, 1, VERDICT_SKIPPED, COST_METER);
            continue;
        }
        going = run_step(run, step, &verdict);
        if (going || verdict == VERDICT_FAIL)
            failures_after_step(&run->failures, run->test.list, run->test.suspicion_count);
        if (going && verdict == VERDICT_ERROR)
            fail(&doubt, BLAME_STATION, "step %s: %s", step->name, run->test.doubt);
        else
            all = verdict_worse(all, verdict);
        going &= verdict != VERDICT_FAIL || !step->stop_on_fail;
    }
    /* A dark current of nothing is what a blown fuse gives too. */
    if (going && timed_list_meter_is_unproven(run->test.list)) {
        enum verdict verdict;
        try_step(run, &meter_check, 1, &verdict);
        all = verdict_worse(all, verdict);
    }
    /* A fault can leave later results unjudged, but on a faultless board that is the bench's doing.
     */
    if (all != VERDICT_PASS || !doubt.message[0])
        return all;
    run->error = doubt;
    return VERDICT_ERROR;
}

/* The power sequence shows among the steps, under names that no recipe's step can have. */
static enum verdict power_step(struct execution *run, const char *name, enum cost cost, bool done)
{
    enum verdict verdict = done ? VERDICT_PASS : verdict_of_error(&run->error);
    end_try(run, name, 1, verdict, cost);
    return verdict;
}

/* After a stop: whether the board had failed by then. Drops what the stop may have spoiled. */
static bool had_failed(struct execution *run)
{
    struct test *test = &run->test;
    enum breakoff breakoff = timed_list_breakoff(test->list);
    if (run->error.blame == BLAME_PERSON || run->timed_out)
        breakoff = BREAKOFF_CUT_OFF;
    test->suspicion_count = failures_standing(&run->failures, test->list, breakoff);
    return test->suspicion_count > 0;
}

void execute(const struct recipe *recipe, const struct instruments *instruments,
             const struct observer *observer, struct run *record)
{
    const struct plan *plan = &recipe->plan;
    struct evidence *evidence = &record->evidence;
    struct execution run = {
        .observer = observer,
        .test = {.plan = plan,
                 .board = &plan->board,
                 .instruments = instruments,
                 .list = timed_list_new(instruments, &plan->board, observer->interrupt),
                 .evidence = evidence,
                 .asker = observer->asker,
                 .state = arena_alloc(&evidence->arena, plan->chip->state_size)},
    };
    begin_try(&run);
    double started = run.started;
    enum verdict verdict =
        power_step(&run, "(bench check)", COST_LINK, test_prepare(&run.test, &run.error));
    if (verdict == VERDICT_PASS)
        verdict = run_steps(&run, recipe);

    const char *stop = NULL;
    if (verdict != VERDICT_PASS && verdict != VERDICT_FAIL) {
        stop = arena_copy(&evidence->arena, run.error.message);
        if (had_failed(&run))
            verdict = VERDICT_FAIL;
    }

    begin_try(&run);
    enum verdict down = power_step(&run, "(power down)", COST_SWITCHING,
                                   timed_list_power_down(run.test.list, &run.error));
    if (verdict_worse(verdict, down) != verdict) {
        stop = arena_copy(&evidence->arena, run.error.message);
        if (verdict != VERDICT_FAIL)
            verdict = down;
    }

    record->verdict = verdict;
    record->reason = stop;
    record->bench_seconds = clock_now(instruments->clock) - started;
    /* An ERROR or an ABORTED blames no board, so it has no findings. */
    if (verdict == VERDICT_FAIL) {
        test_conclude(&run.test);
        if (stop)
            record->reason =
                arena_printf(&evidence->arena, "cut short after the board had failed: %s", stop);
    }
    timed_list_free(run.test.list);
}
