/*
 * Finds a remedy for each escape by applying one change after another to the recipe. One is offered
 * only if, with it, good boards pass and the fault is caught, at both ends of the tolerances.
 */
#include "station/coverage/changes.h"
#include "station/coverage/study.h"

/* The recipe with one change, on its own bench. */
struct variant {
    struct tester *tester;
    bool *added; /* by step: the one that it adds, which alone can catch more; or NULL for all */
    bool passes_good_boards;
};

static bool passes_good_boards(const struct study *study, struct variant *variant,
                               const char *focus)
{
    for (size_t end = 0; !variant->passes_good_boards && end < COVERAGE_ENDS; end++) {
        struct attempt attempt = {"good", .corner = {study->ends[end], focus}};
        if (tester_verdict(variant->tester, attempt, NULL) != VERDICT_PASS)
            return false;
    }
    variant->passes_good_boards = true;
    return true;
}

static bool catches(const struct study *study, const struct variant *variant,
                    const struct trial *trial)
{
    for (size_t end = 0; end < COVERAGE_ENDS; end++) {
        struct attempt attempt = study_attempt(study, trial, end);
        attempt.chosen = variant->added;
        if (tester_verdict(variant->tester, attempt, NULL) != VERDICT_FAIL)
            return false;
    }
    return true;
}

/* The escapes of one part. */
struct search {
    const struct study *study;
    struct arena *arena;
    struct trial **open; /* those with no remedy yet */
    size_t count;
};

enum effect { UNTRIED, CATCHES, MISSES };

/* The part's first escape of each pattern speaks for the others, unless the study is thorough. */
static void try_change(struct search *search, struct variant *variant, struct remedy remedy)
{
    const struct study *study = search->study;
    const struct coverage *coverage = study->coverage;
    enum effect *effects = arena_alloc(search->arena, coverage->count * sizeof *effects);
    bool harms = false;
    size_t left = 0;
    for (size_t i = 0; i < search->count; i++) {
        struct trial *trial = search->open[i];
        enum effect *effect =
            &effects[(study->thorough ? trial : trial->pattern) - coverage->trials];
        if (*effect == UNTRIED && !harms)
            *effect = catches(study, variant, trial) ? CATCHES : MISSES;
        if (*effect == CATCHES && !harms)
            harms = !passes_good_boards(study, variant, trial->fault.location);
        if (*effect == CATCHES && !harms)
            trial->remedy = remedy;
        else
            search->open[left++] = trial;
    }
    search->count = left;
}

/* A change that adds a step puts it last. */
static bool *find_added_step(const struct study *study, const struct tester *tester,
                             struct arena *arena)
{
    size_t count = tester_step_count(tester);
    if (study->thorough || count == study->recipe->step_count)
        return NULL;
    bool *added = arena_alloc(arena, count * sizeof *added);
    added[count - 1] = true;
    return added;
}

/* The index is a part's, or the one after the last for the rails. */
static void find_remedies(void *context, size_t index, struct tester *tester, struct arena *arena)
{
    (void)tester;
    const struct study *study = context;
    const struct coverage *coverage = study->coverage;
    const struct board *board = &study->recipe->plan.board;
    const struct part *part = index < board->part_count ? &board->parts[index] : NULL;
    struct search search = {study, .arena = arena};
    for (struct trial *trial = coverage->trials; trial < coverage->trials + coverage->count;
         trial++)
        if (trial->verdict != VERDICT_FAIL && trial->part == part)
            *ARENA_PUSH(arena, search.open, search.count) = trial;
    struct changes changes = changes_for(study->recipe, part, &study->good.evidence, arena);
    for (size_t i = 0; i < changes.count && search.count > 0; i++) {
        struct error err;
        struct variant variant = {.tester =
                                      tester_new(study->config, changes.items[i].change, &err)};
        if (!variant.tester)
            continue;
        variant.added = find_added_step(study, variant.tester, arena);
        try_change(&search, &variant, changes.items[i]);
        tester_free(variant.tester);
    }
}

static struct remedy lasting_remedy(const struct trial *trial, struct arena *arena)
{
    const char *advice = trial->remedy.advice;
    if (!advice)
        advice = "no step, probe or rail setting that was tried catches it; inspect for it by "
                 "other means";
    if (trial->verdict != VERDICT_PASS)
        advice = arena_printf(arena, "it ends as %s, not FAIL (%s); %s",
                              verdict_name(trial->verdict), trial->note, advice);
    return (struct remedy){arena_copy(arena, advice), arena_copy(arena, trial->remedy.change)};
}

void study_remedies(struct study *study)
{
    struct coverage *coverage = study->coverage;
    testers_share(&study->testers, "remedies", study->recipe->plan.board.part_count + 1,
                  find_remedies, study);
    for (struct trial *trial = coverage->trials; trial < coverage->trials + coverage->count;
         trial++)
        if (trial->verdict != VERDICT_FAIL)
            trial->remedy = lasting_remedy(trial, &coverage->arena);
}
