/*
 * Finds a remedy for each escape by applying one change after another to the recipe. One is offered
 * only if, with it, good boards pass and the fault is caught, at both ends of the tolerances.
 *
 * On a board with several chips, a change is tried on the faulty chip alone. The whole board then
 * has to pass with it once, and not again for each chip that needs the same change.
 */
#include "station/coverage/changes.h"
#include "station/coverage/study.h"
#include "station/coverage/variants.h"

/* The escapes of one part. */
struct remedy_search {
    const struct study *study;
    struct arena *arena;
    const char *place;   /* the part, if the steps are narrowed to it; or NULL */
    bool follows;        /* its trials' patterns are on other parts, which have been searched */
    struct trial **open; /* those with no remedy yet */
    size_t count;
};

/* The recipe with one change, on a bench of its own. */
struct candidate {
    struct remedy remedy;
    struct tester *tester; /* narrowed to the search's place */
    bool *added; /* by step: the one that it adds, which alone can catch more; or NULL for all */
    enum { UNCHECKED, HARMLESS, FAILS_GOOD_BOARDS } safety;
};

static bool passes_good_boards(const struct study *study, struct tester *tester, const char *focus)
{
    for (size_t end = 0; end < COVERAGE_ENDS; end++) {
        struct attempt attempt = {GOOD_SERIAL, .corner = {study->ends[end], focus}};
        if (tester_verdict(tester, attempt, NULL) != VERDICT_PASS)
            return false;
    }
    return true;
}

static bool whole_board_passes(const struct study *study, const char *change, const char *focus)
{
    struct error err;
    struct tester *tester = tester_new(study->config, change, &err);
    bool passes = tester && passes_good_boards(study, tester, focus);
    tester_free(tester);
    return passes;
}

static bool is_harmless(const struct remedy_search *search, const struct candidate *candidate,
                        const struct trial *trial)
{
    const char *change = candidate->remedy.change, *focus = trial->fault.location;
    if (!passes_good_boards(search->study, candidate->tester, focus))
        return false;
    bool passed_before = search->follows && text_equal(trial->pattern->remedy.change, change);
    return !search->place || passed_before || whole_board_passes(search->study, change, focus);
}

static bool catches(const struct study *study, const struct candidate *candidate,
                    const struct trial *trial)
{
    for (size_t end = 0; end < COVERAGE_ENDS; end++) {
        struct attempt attempt = study_attempt(study, trial, end);
        attempt.chosen = candidate->added;
        if (tester_verdict(candidate->tester, attempt, NULL) != VERDICT_FAIL)
            return false;
    }
    return true;
}

enum effect { UNTRIED, CATCHES, MISSES };

/* Unless the study is thorough, only the part's first escape of each pattern is run. */
static void try_on_escapes(struct remedy_search *search, struct candidate *candidate)
{
    const struct study *study = search->study;
    const struct coverage *coverage = study->coverage;
    enum effect *effects = arena_alloc(search->arena, coverage->count * sizeof *effects);
    size_t left = 0;
    for (size_t i = 0; i < search->count; i++) {
        struct trial *trial = search->open[i];
        enum effect *effect =
            &effects[(study->thorough ? trial : trial->pattern) - coverage->trials];
        if (*effect == UNTRIED && candidate->safety != FAILS_GOOD_BOARDS)
            *effect = catches(study, candidate, trial) ? CATCHES : MISSES;
        if (*effect == CATCHES && candidate->safety == UNCHECKED)
            candidate->safety =
                is_harmless(search, candidate, trial) ? HARMLESS : FAILS_GOOD_BOARDS;
        if (*effect == CATCHES && candidate->safety == HARMLESS)
            trial->remedy = candidate->remedy;
        else
            search->open[left++] = trial;
    }
    search->count = left;
}

/* A change that adds a step puts it last. */
static bool *find_added_step(const struct study *study, const struct recipe *changed,
                             struct arena *arena)
{
    size_t count = changed->step_count;
    if (study->thorough || count == study->recipe->step_count)
        return NULL;
    bool *added = arena_alloc(arena, count * sizeof *added);
    added[count - 1] = true;
    return added;
}

/* A change that the recipe or the bench refuses is no remedy. */
static void try_change(struct remedy_search *search, struct remedy remedy)
{
    const struct study *study = search->study;
    struct error err;
    struct recipe *changed = variant_of(study->recipe, remedy.change, &err);
    if (!changed)
        return;
    struct bench_config config = *study->config;
    config.recipe = changed;
    const char *narrowing =
        search->place ? variant_narrowing(changed, search->place, search->arena) : "\"steps\": {}";
    struct candidate candidate = {remedy, tester_new(&config, narrowing, &err),
                                  find_added_step(study, changed, search->arena), UNCHECKED};
    if (candidate.tester)
        try_on_escapes(search, &candidate);
    tester_free(candidate.tester);
    recipe_free(changed);
}

/* Parts that are searched at the same time. NULL stands for the rails. */
struct round {
    const struct study *study;
    bool follows;
    const struct part **parts;
    size_t count;
};

static void find_remedies(void *context, size_t index, struct tester *tester, struct arena *arena)
{
    (void)tester;
    const struct round *round = context;
    const struct study *study = round->study;
    const struct coverage *coverage = study->coverage;
    const struct plan *plan = &study->recipe->plan;
    const struct part *part = round->parts[index];
    struct remedy_search search = {study, arena, .follows = round->follows};
    if (!study->thorough && plan->device_count > 1 && part && plan_device(plan, part->name))
        search.place = part->name;
    for (struct trial *trial = coverage->trials; trial < coverage->trials + coverage->count;
         trial++)
        if (trial->verdict != VERDICT_FAIL && trial->part == part)
            *ARENA_PUSH(arena, search.open, search.count) = trial;
    struct changes changes = changes_for(study->recipe, part, &study->good.evidence, arena);
    for (size_t i = 0; i < changes.count && search.count > 0; i++)
        try_change(&search, changes.items[i]);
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

static bool has_escaped_pattern(const struct coverage *coverage, const struct part *part)
{
    for (const struct trial *trial = coverage->trials; trial < coverage->trials + coverage->count;
         trial++)
        if (trial->part == part && trial->pattern == trial && trial->verdict != VERDICT_FAIL)
            return true;
    return false;
}

void study_remedies(struct study *study)
{
    struct coverage *coverage = study->coverage;
    const struct board *board = &study->recipe->plan.board;
    struct round first = {.study = study}, rest = {study, .follows = true};
    for (size_t i = 0; i <= board->part_count; i++) {
        const struct part *part = i < board->part_count ? &board->parts[i] : NULL;
        struct round *round = has_escaped_pattern(coverage, part) ? &first : &rest;
        *ARENA_PUSH(&coverage->arena, round->parts, round->count) = part;
    }
    testers_share(&study->testers, "remedies", first.count, find_remedies, &first);
    testers_share(&study->testers, "remedies", rest.count, find_remedies, &rest);
    for (struct trial *trial = coverage->trials; trial < coverage->trials + coverage->count;
         trial++)
        if (trial->verdict != VERDICT_FAIL)
            trial->remedy = lasting_remedy(trial, &coverage->arena);
}
