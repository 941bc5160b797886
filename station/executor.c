#include "station/executor.h"

#include "station/sequencer.h"

/* The power sequence shows among the steps, under names that no recipe's step can have. */
static enum verdict power_step(struct execution *run, const char *name, enum cost cost, bool done)
{
    enum verdict verdict = done ? VERDICT_PASS : verdict_of_error(&run->error);
    execution_end_try(run, name, 1, verdict, cost);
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
    execution_begin_try(&run);
    double started = run.started;
    enum verdict verdict =
        power_step(&run, "(bench check)", COST_LINK, test_prepare(&run.test, &run.error));
    if (verdict == VERDICT_PASS)
        verdict = sequencer_run(&run, recipe);

    const char *stop = NULL;
    if (verdict != VERDICT_PASS && verdict != VERDICT_FAIL) {
        stop = arena_copy(&evidence->arena, run.error.message);
        if (had_failed(&run))
            verdict = VERDICT_FAIL;
    }

    execution_begin_try(&run);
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
