#include "station/sequencer.h"

#include "drivers/steps/cross_check.h"
#include "drivers/steps/steps.h"
#include "station/rounds.h"
#include "station/trim_seal.h"

#include <math.h>

/* The first round may differ from the rest, so an estimate goes by the last of these. */
enum { ESTIMATED_ROUNDS = 3 };
/* What has been measured is stored before a step that waits this long. An estimate omits it. */
#define LONG_STEP_S 10.0

/* How the steps have gone so far. Retrying a group restores this to what it was before. */
struct outcome {
    enum verdict verdict; /* the worst of the steps that could be judged */
    size_t not_passed;    /* how many steps failed, or could not be judged */
    size_t failures;      /* how many of those failed */
    struct error doubt;   /* the reason of the last step that could not be judged */
    bool stopped;         /* by `on_fail` */
};

struct sequencer {
    struct execution *run;
    const struct recipe *recipe;
    unsigned *tries; /* so far, by step */
    struct outcome outcome;
    bool broken;               /* the run cannot go on */
    unsigned retriable_groups; /* how many of the groups under way have a retry left */
};

static bool is_going(const struct sequencer *sequencer)
{
    return !sequencer->broken && !sequencer->outcome.stopped;
}

static double now(const struct sequencer *sequencer)
{
    return clock_now(sequencer->run->test.instruments->clock);
}

static bool save(struct sequencer *sequencer)
{
    if (execution_save(sequencer->run))
        return true;
    sequencer->broken = true;
    sequencer->outcome.verdict = verdict_worse(sequencer->outcome.verdict, VERDICT_ERROR);
    return false;
}

/* How long the recipe has the step wait, if at all. */
static double time_of(const struct step *step)
{
    for (size_t i = 0; i < STEP_PARAMS && step->kind->params[i].key; i++)
        if (text_equal(step->kind->params[i].key, "time"))
            return step->args[i].number;
    return 0;
}

static void skip_steps(struct sequencer *sequencer, size_t first, size_t end)
{
    for (size_t i = first; i < end; i++) {
        execution_begin_try(sequencer->run);
        execution_end_try(sequencer->run, sequencer->recipe->steps[i].name, ++sequencer->tries[i],
                          VERDICT_SKIPPED, COST_METER);
    }
}

/* Takes back the results and suspicions that came after these counts. */
static void replace_since(struct test *test, size_t results, size_t suspicions)
{
    while (results < test->evidence->result_count)
        test->evidence->results[results++].retried = true;
    test->suspicion_count = suspicions;
}

static enum verdict try_with_retries(struct sequencer *sequencer, size_t index)
{
    struct execution *run = sequencer->run;
    const struct step *step = &sequencer->recipe->steps[index];
    size_t results = run->test.evidence->result_count, suspicions = run->test.suspicion_count;
    run->test.next_step = index + 1 < sequencer->recipe->step_count ? step + 1 : NULL;
    for (unsigned retries = step->retries;; retries--) {
        enum verdict verdict;
        sequencer->broken = !execution_try_step(run, step, ++sequencer->tries[index], &verdict);
        if (sequencer->broken || verdict == VERDICT_PASS || !retries)
            return verdict;
        replace_since(&run->test, results, suspicions);
    }
}

static void run_step(struct sequencer *sequencer, size_t index)
{
    struct execution *run = sequencer->run;
    struct outcome *outcome = &sequencer->outcome;
    const struct step *step = &sequencer->recipe->steps[index];
    bool is_long = is_going(sequencer) && time_of(step) >= LONG_STEP_S;
    if (is_long && run->observer->seconds_left_out && text_equal(step->kind->name, "wait")) {
        *run->observer->seconds_left_out += time_of(step);
        return;
    }
    if (is_long)
        save(sequencer);
    bool may_be_marked = !outcome->not_passed && run->image != IMAGE_UNTOUCHED;
    if (!is_going(sequencer) || (step->kind->marks_as_passed && !may_be_marked)) {
        skip_steps(sequencer, index, index + 1);
        return;
    }
    if (run->observer->step_started)
        run->observer->step_started(run->observer->context, step);
    enum verdict verdict = try_with_retries(sequencer, index);
    execution_end_step(run, !sequencer->broken, verdict, !sequencer->retriable_groups);
    if (!sequencer->broken && verdict == VERDICT_ERROR)
        fail(&outcome->doubt, BLAME_STATION, "step %s: %s", step->name, run->test.doubt);
    else
        outcome->verdict = verdict_worse(outcome->verdict, verdict);
    outcome->not_passed += verdict != VERDICT_PASS;
    outcome->failures += verdict == VERDICT_FAIL;
    outcome->stopped |= verdict == VERDICT_FAIL && step->stop_on_fail;

    /* A failure is saved at once, so that killing the station cannot hide it. */
    if (is_going(sequencer) && execution_has_unsaved_failure(run))
        save(sequencer);
}

static void run_group(struct sequencer *sequencer, const struct step_group *group);

/* Runs the steps from `first` to `end`. `group` is the first group that may begin among them. */
static void run_steps(struct sequencer *sequencer, size_t first, size_t end, size_t group)
{
    const struct recipe *recipe = sequencer->recipe;
    while (first < end) {
        while (group < recipe->group_count && recipe->groups[group].first < first)
            group++;
        if (group < recipe->group_count && recipe->groups[group].first == first) {
            run_group(sequencer, &recipe->groups[group]);
            first = recipe->groups[group].end;
        } else {
            run_step(sequencer, first++);
        }
    }
}

static void run_round(struct sequencer *sequencer, const struct step_group *group)
{
    struct test *test = &sequencer->run->test;
    const struct outcome before = sequencer->outcome;
    size_t results = test->evidence->result_count, suspicions = test->suspicion_count;
    for (unsigned retries = group->retries;; retries--) {
        sequencer->retriable_groups += retries > 0;
        run_steps(sequencer, group->first, group->end,
                  (size_t)(group - sequencer->recipe->groups) + 1);
        sequencer->retriable_groups -= retries > 0;
        if (sequencer->broken || sequencer->outcome.not_passed == before.not_passed || !retries)
            return;
        replace_since(test, results, suspicions);
        sequencer->outcome = before;
    }
}

/* Bench time, with what an estimate has left out. */
static double full_time(const struct sequencer *sequencer)
{
    const double *left_out = sequencer->run->observer->seconds_left_out;
    return now(sequencer) + (left_out ? *left_out : 0);
}

/* How many more rounds are due, if each takes as long as the last. */
static double rounds_left(const struct step_group *group, unsigned done, double seconds,
                          double last_seconds)
{
    if (group->repeat)
        return group->repeat - done;
    return seconds >= group->duration_s ? 0 : ceil((group->duration_s - seconds) / last_seconds);
}

/* The rounds end as soon as the board cannot pass, since more of them could only harm it. */
static void run_rounds(struct sequencer *sequencer, const struct step_group *group)
{
    double *left_out = sequencer->run->observer->seconds_left_out;
    double began = full_time(sequencer);
    struct rounds rounds = {0};
    for (unsigned done = 1;; done++) {
        double round_began = full_time(sequencer);
        rounds_begin(&rounds, &sequencer->run->test);
        run_round(sequencer, group);
        if (!is_going(sequencer) || sequencer->outcome.not_passed || !save(sequencer))
            return;
        if (sequencer->run->observer->save || left_out)
            rounds_end(&rounds, &sequencer->run->test);

        double seconds = full_time(sequencer) - round_began;
        double left = rounds_left(group, done, full_time(sequencer) - began, seconds);
        if (left == 0)
            return;
        if (left_out && done == ESTIMATED_ROUNDS) {
            *left_out += left * seconds;
            return;
        }
    }
}

static void run_group(struct sequencer *sequencer, const struct step_group *group)
{
    size_t failures = sequencer->outcome.failures;
    if (!is_going(sequencer) || (group->skip_if_failed && sequencer->outcome.not_passed))
        skip_steps(sequencer, group->first, group->end);
    else if (step_group_repeats(group))
        run_rounds(sequencer, group);
    else
        run_round(sequencer, group);
    sequencer->outcome.stopped |=
        group->on_fail == ON_FAIL_STOP && sequencer->outcome.failures > failures;
}

/* Whether a chip that has shut down or gone silent may only have been reset by a blowing fuse. */
static bool fuse_may_have_reset_a_chip(const struct sequencer *sequencer)
{
    const struct test *test = &sequencer->run->test;
    bool has_lost_a_chip = test_suspects(test, "thermal") || test_suspects(test, "link");
    return sequencer->outcome.verdict == VERDICT_FAIL && has_lost_a_chip &&
           !test_suspects(test, "supply") && timed_list_rail_may_have_dipped(test->list) &&
           timed_list_meter_use(test->list).runs_with_current > 0;
}

/* If the last currents all read as zero, or a chip was lost, the meter's fuse may have blown. */
static void check_meter(struct sequencer *sequencer)
{
    const struct step *check;
    if (is_going(sequencer) && timed_list_meter_is_unproven(sequencer->run->test.list))
        check = &meter_check;
    else if (fuse_may_have_reset_a_chip(sequencer))
        check = &fuse_check;
    else
        return;
    enum verdict verdict;
    sequencer->broken |= !execution_try_step(sequencer->run, check, 1, &verdict);
    sequencer->outcome.verdict = verdict_worse(sequencer->outcome.verdict, verdict);
}

static bool needs_cross_check(const struct sequencer *sequencer)
{
    const struct test *test = &sequencer->run->test;
    const struct outcome *outcome = &sequencer->outcome;
    if (outcome->verdict != VERDICT_PASS && outcome->verdict != VERDICT_FAIL)
        return false;
    return outcome->not_passed ? cross_check_is_due_after_failure(test, sequencer->broken)
                               : cross_check_is_due_after_pass(test);
}

/* If it finds the bench or an inferred fact wrong, nothing that the board has failed stands. */
static void run_cross_check(struct sequencer *sequencer)
{
    struct execution *run = sequencer->run;
    enum verdict verdict;
    if (execution_has_unsaved_failure(run) && !save(sequencer))
        return;
    bool ran = execution_run_step(run, &cross_check, 1, &verdict);
    if (ran && verdict == VERDICT_ERROR) {
        run->failures = (struct failures){0};
        fail(&run->error, BLAME_STATION, "step %s: %s", cross_check.name, run->test.doubt);
    }
    sequencer->outcome.verdict = verdict_worse(sequencer->outcome.verdict, verdict);
}

enum verdict sequencer_run(struct execution *run, const struct recipe *recipe)
{
    struct sequencer sequencer = {
        .run = run,
        .recipe = recipe,
        .tries = arena_alloc(&run->test.evidence->arena, recipe->step_count * sizeof(unsigned)),
        .outcome.verdict = VERDICT_PASS,
    };
    struct outcome *outcome = &sequencer.outcome;
    sequencer.broken = !trim_seal_void(run, recipe, &outcome->verdict);
    if (outcome->verdict == VERDICT_FAIL)
        outcome->not_passed = outcome->failures = 1;
    run_steps(&sequencer, 0, recipe->step_count, 0);
    check_meter(&sequencer);
    if (needs_cross_check(&sequencer))
        run_cross_check(&sequencer);

    /* A result that could not be judged is an ERROR, unless the board has failed anyway. */
    if (outcome->verdict != VERDICT_PASS || !outcome->doubt.message[0])
        return outcome->verdict;
    run->error = outcome->doubt;
    return VERDICT_ERROR;
}
