/* Looks for a fault that the recipe catches, and that escapes once one step is taken out. */
#include "station/coverage/study.h"

#include <math.h>

#define LAST_MOMENT_S 0.05

struct proving {
    const struct study *study;
    size_t *steps; /* by proof */
};

struct proof_search {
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

static bool escapes_without(const struct proof_search *search, struct attempt attempt)
{
    attempt.chosen = search->others;
    return tester_verdict(search->tester, attempt, NULL) != VERDICT_FAIL;
}

/*
 * Where one step alone fails, it may only have been the first to power the board, or have stopped
 * the test. So the fault is tried without it, once for each pattern.
 */
static const char *find_plain_fault(const struct proof_search *search)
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

/* The step itself must fail. Otherwise noise at another step's limit could pass for a proof. */
static bool is_caught_by_step(const struct proof_search *search, struct attempt attempt)
{
    bool *failed = arena_alloc(search->arena, search->study->recipe->step_count * sizeof *failed);
    return tester_verdict(search->tester, attempt, failed) == VERDICT_FAIL && failed[search->step];
}

/* At its usual size a fault may fail several steps, and at its smallest only the keenest. */
static const char *find_small_fault(const struct proof_search *search)
{
    const struct coverage *coverage = search->study->coverage;
    for (size_t i = 0; i < coverage->sensitivity_count; i++) {
        const struct sensitivity *size = &coverage->sensitivities[i];
        for (size_t end = 0; isfinite(size->smallest) && end < COVERAGE_ENDS; end++) {
            struct attempt attempt = study_attempt(search->study, size->trial, end);
            attempt.fault = size->hardest;
            if (escapes_without(search, attempt) && is_caught_by_step(search, attempt))
                return attempt.fault;
        }
    }
    return NULL;
}

static bool is_soak(const struct recipe *recipe, const char *name)
{
    for (const struct step *step = recipe->steps; step < recipe->steps + recipe->step_count; step++)
        if (text_equal(step->name, name))
            return text_equal(step->kind->name, "wait") || text_equal(step->kind->name, "heat");
    return false;
}

/*
 * On the good board: the time just before the end of the first `wait` or `heat` that this step
 * follows with no other between them. It is 0 if the step follows none.
 */
static double end_of_soak_before(const struct study *study, const char *step)
{
    const struct evidence *good = &study->good.evidence;
    double now = 0, found = 0;
    for (const struct step_try *tried = good->tries; tried < good->tries + good->try_count;
         tried++) {
        if (text_equal(tried->step, step) && found > 0)
            return found;
        now += tried->seconds;
        if (is_soak(study->recipe, tried->step) && !text_equal(tried->step, step))
            found = now - fmin(tried->seconds / 2, LAST_MOMENT_S);
    }
    return 0;
}

/* A step that comes after a soak is there for faults that begin during the soak. */
static const char *find_late_fault(const struct proof_search *search)
{
    const struct study *study = search->study;
    double after_s = end_of_soak_before(study, study->recipe->steps[search->step].name);
    for (size_t i = 0; after_s > 0 && i < study->patterns.count; i++) {
        const struct trial *trial = study->patterns.items[i];
        if (trial->verdict != VERDICT_FAIL)
            continue;
        const char *fault =
            arena_printf(search->arena, "%s,after=%.3fs", trial->fault.spec, after_s);
        struct attempt quick = {GOOD_SERIAL, .fault = fault};
        struct attempt in_full = {GOOD_SERIAL, fault, .every_round = true};
        if (escapes_without(search, quick) && is_caught_by_step(search, quick) &&
            escapes_without(search, in_full))
            return fault;
    }
    return NULL;
}

static void prove(void *context, size_t index, struct tester *tester, struct arena *arena)
{
    const struct proving *proving = context;
    const struct study *study = proving->study;
    size_t count = study->recipe->step_count;
    struct proof_search search = {study, tester, arena, proving->steps[index],
                                  arena_alloc(arena, count * sizeof(bool))};
    for (size_t i = 0; i < count; i++)
        search.others[i] = i != search.step;
    const char *fault = find_plain_fault(&search);
    if (!fault)
        fault = find_small_fault(&search);
    if (!fault)
        fault = find_late_fault(&search);
    study->coverage->proofs[index].only_catches = fault;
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
