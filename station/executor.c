#include "station/executor.h"

#include "drivers/power.h"
#include "station/sequencer.h"
#include "station/trim_seal.h"

/* Records the station's own work as a step. No recipe's step can have a name in parentheses. */
static enum verdict end_own_step(struct execution *run, const char *name, enum cost cost, bool done)
{
    enum verdict verdict = done ? VERDICT_PASS : verdict_of_error(&run->error);
    execution_end_try(run, name, 1, verdict, cost);
    return verdict;
}

/* After a stop, drops the suspicions that its cause may explain. True if any are left. */
static bool had_failed(struct execution *run)
{
    struct test *test = &run->test;
    enum breakoff breakoff = timed_list_breakoff(test->list);
    if (run->error.blame == BLAME_PERSON || run->cut_off)
        breakoff = BREAKOFF_CUT_OFF;
    test->suspicion_count = failures_standing(&run->failures, test->list, breakoff);
    return test->suspicion_count > 0;
}

static bool prepare(struct execution *run)
{
    const struct instruments *instruments = run->test.instruments;
    bool fed = supplies_feed_board(instruments->supplies, run->test.board, &run->error);
    run->supplies_checked_at = clock_now(instruments->clock);
    return fed && power_prepare(&run->test, &run->error);
}

/* The supplies go off after the controller's switches have opened, and even if that failed. */
static bool power_down(struct execution *run)
{
    struct error later;
    bool down = timed_list_power_down(run->test.list, &run->error);
    return supplies_switch_off(run->test.instruments->supplies, down ? &run->error : &later) &&
           down;
}

static void begin(struct execution *run, const struct recipe *recipe,
                  const struct instruments *instruments, const struct observer *observer,
                  struct run *record)
{
    const struct plan *plan = &recipe->plan;
    *run = (struct execution){
        .observer = observer,
        .record = record,
        .test = {.plan = plan,
                 .board = &plan->board,
                 .instruments = instruments,
                 .list = timed_list_new(instruments, &plan->board, observer->interrupt),
                 .evidence = &record->evidence,
                 .asker = observer->asker,
                 .serial = record->serial ? record->serial : "",
                 .simulated = record->simulated},
    };
    record->verdict = VERDICT_ERROR;
    test_start(&run->test);
    trim_seal_begin(run, recipe);
}

static void end(struct execution *run)
{
    test_end(&run->test);
    timed_list_free(run->test.list);
}

enum image_state execute(const struct recipe *recipe, const struct instruments *instruments,
                         const struct observer *observer, struct run *record)
{
    struct evidence *evidence = &record->evidence;
    struct execution run;
    begin(&run, recipe, instruments, observer, record);
    execution_begin_try(&run);
    double started = run.started;
    enum verdict verdict = end_own_step(&run, "(bench check)", COST_LINK, prepare(&run));
    if (verdict == VERDICT_PASS)
        verdict = observer->conduct ? observer->conduct(observer->context, &run)
                                    : sequencer_run(&run, recipe);
    if (verdict == VERDICT_PASS && instruments->supplies) {
        execution_begin_try(&run);
        verdict = end_own_step(&run, "(supply check)", COST_LINK, execution_check_supplies(&run));
    }
    if (verdict == VERDICT_PASS)
        verdict = trim_seal_apply(&run, recipe);

    const char *stop = NULL;
    if (verdict != VERDICT_PASS && verdict != VERDICT_FAIL) {
        stop = arena_copy(&evidence->arena, run.error.message);
        if (had_failed(&run))
            verdict = VERDICT_FAIL;
    }

    execution_begin_try(&run);
    enum verdict down = end_own_step(&run, "(power down)", COST_SWITCHING, power_down(&run));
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
        test_conclude(&run.test, run.test.suspicion_count);
        if (stop)
            record->reason =
                arena_printf(&evidence->arena, "cut short after the board had failed: %s", stop);
    }
    end(&run);
    return run.image;
}

bool execute_voiding(const struct recipe *recipe, const struct instruments *instruments)
{
    const struct observer nobody = {0};
    struct run record = {0};
    struct execution run;
    enum verdict verdict;
    begin(&run, recipe, instruments, &nobody, &record);
    if (prepare(&run))
        trim_seal_void(&run, recipe, &verdict);
    power_down(&run);
    end(&run);
    run_free(&record);
    return run.image == IMAGE_VOID;
}
