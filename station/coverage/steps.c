/* Looks for a fault that the recipe catches, and that escapes once one step is taken out. */
#include "station/coverage/study.h"

struct proving {
    const struct study *study;
    size_t *steps; /* by proof */
};

struct search {
    const struct study *study;
    struct tester *tester;
    struct arena *arena;
    size_t step;
    bool *others; /* by step: all but that one */
};

static size_t count_failed(const struct study *study, const bool *failed)
{
    size_t count = 0;
    for (size_t i = 0; i < study->recipe->step_count; i++)
        count += failed[i];
    return count;
}

static bool escapes_without(const struct search *search, struct attempt attempt)
{
    attempt.chosen = search->others;
    return tester_verdict(search->tester, attempt, NULL) != VERDICT_FAIL;
}

/*
 * Where one step alone fails, it may only have been the first to power the board, or have stopped
 * the test. So the fault is tried without it, once for each pattern.
 */
static const char *find_plain_fault(const struct search *search)
{
    const struct study *study = search->study;
    const struct coverage *coverage = study->coverage;
    bool *tried = arena_alloc(search->arena, coverage->count * sizeof *tried);
    for (const struct trial *trial = coverage->trials; trial < coverage->trials + coverage->count;
         trial++) {
        for (size_t end = 0; end < COVERAGE_ENDS; end++) {
            bool *pattern_tried = &tried[trial->pattern - coverage->trials];
            if (trial->verdict != VERDICT_FAIL || *pattern_tried ||
                !trial->failed[end][search->step] || count_failed(study, trial->failed[end]) > 1)
                continue;
            *pattern_tried = true;
            if (escapes_without(search, study_attempt(study, trial, end)))
                return trial->fault.spec;
        }
    }
    return NULL;
}

static bool is_wait(const struct recipe *recipe, const char *name)
{
    for (size_t i = 0; i < recipe->step_count; i++)
        if (same(recipe->steps[i].name, name))
            return same(recipe->steps[i].kind->name, "wait");
    return false;
}

/* The middle of the last `wait` before the step's last try on a good board; or 0 for none. */
static double middle_of_wait_before(const struct study *study, const char *step)
{
    const struct evidence *good = &study->good.evidence;
    double now = 0, middle = 0, found = 0;
    for (const struct step_try *tried = good->tries; tried < good->tries + good->try_count;
         tried++) {
        if (is_wait(study->recipe, tried->step))
            middle = now + tried->seconds / 2;
        if (same(tried->step, step))
            found = middle;
        now += tried->seconds;
    }
    return found;
}

/* A step that repeats an earlier one after a soak is there for faults that begin meanwhile. */
static const char *find_late_fault(const struct search *search)
{
    const struct study *study = search->study;
    const struct coverage *coverage = study->coverage;
    double after_s = middle_of_wait_before(study, study->recipe->steps[search->step].name);
    for (const struct trial *trial = coverage->trials;
         after_s > 0 && trial < coverage->trials + coverage->count; trial++) {
        if (trial->pattern != trial || trial->verdict != VERDICT_FAIL)
            continue;
        struct attempt attempt = study_attempt(study, trial, 0);
        attempt.fault = arena_printf(search->arena, "%s,after=%.4gs", trial->fault.spec, after_s);
        if (escapes_without(search, attempt) &&
            tester_verdict(search->tester, attempt, NULL) == VERDICT_FAIL)
            return attempt.fault;
    }
    return NULL;
}

static void prove(void *context, size_t index, struct tester *tester, struct arena *arena)
{
    const struct proving *proving = context;
    const struct study *study = proving->study;
    size_t count = study->recipe->step_count;
    struct search search = {study, tester, arena, proving->steps[index],
                            arena_alloc(arena, count * sizeof(bool))};
    for (size_t i = 0; i < count; i++)
        search.others[i] = i != search.step;
    const char *fault = find_plain_fault(&search);
    study->coverage->proofs[index].only_catches = fault ? fault : find_late_fault(&search);
}

static bool judges(const struct step *step)
{
    for (size_t i = 0; i < STEP_MEASURES; i++)
        if (step->expected[i])
            return true;
    return false;
}

void study_steps(struct study *study)
{
    struct coverage *coverage = study->coverage;
    const struct recipe *recipe = study->recipe;
    struct proving proving = {study,
                              arena_alloc(&coverage->arena, recipe->step_count * sizeof(size_t))};
    for (size_t i = 0; i < recipe->step_count; i++) {
        if (!judges(&recipe->steps[i]))
            continue;
        proving.steps[coverage->proof_count] = i;
        ARENA_PUSH(&coverage->arena, coverage->proofs, coverage->proof_count)->step =
            recipe->steps[i].name;
    }
    testers_share(&study->testers, "steps", coverage->proof_count, prove, &proving);
    for (size_t i = 0; i < coverage->proof_count; i++)
        coverage->proofs[i].only_catches =
            arena_copy(&coverage->arena, coverage->proofs[i].only_catches);
}
