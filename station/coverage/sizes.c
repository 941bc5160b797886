/*
 * The smallest fault of each kind that is caught everywhere, at both ends of the tolerances.
 *
 * Sizes come from the E12 series. Each pattern is searched for its own, and so is its first escape.
 * Every other location is then tried at the largest of those, and searched only if that escapes.
 */
#include "station/coverage/study.h"

#include <math.h>

/* A size is tried at this fraction of itself: one at the very limit is caught only by luck. */
#define NOISE_ALLOWANCE 0.9

static const double e12[] = {1, 1.2, 1.5, 1.8, 2.2, 2.7, 3.3, 3.9, 4.7, 5.6, 6.8, 8.2};

/* A departure is a current, or a fraction of the good value. */
struct scale {
    double least;
    int steps;
};

static struct scale scale_of(const struct sim_fault *fault, bool below)
{
    enum { DECADE = COUNT(e12) };
    if (fault->good_size == 0)
        return (struct scale){1e-7, 6 * DECADE + 1};
    return (struct scale){0.01, 2 * DECADE + (below ? 0 : 1)};
}

static double departure_at(struct scale scale, int step)
{
    int decade = step / (int)COUNT(e12);
    return scale.least * e12[step % (int)COUNT(e12)] * pow(10, decade);
}

static const char *spec_at(const struct sim_fault *fault, bool below, double departure,
                           struct arena *arena)
{
    double size = fault->good_size * (below ? 1 - departure : 1 + departure);
    return sim_fault_at_size(fault, fault->good_size == 0 ? departure : size, arena);
}

/* One fault, to one side of its good value. */
struct size_search {
    const struct workplace *workplace;
    const struct trial *trial;
    bool below;
};

static bool is_caught(const struct size_search *search, int step)
{
    const struct workplace *workplace = search->workplace;
    const struct trial *trial = search->trial;
    double departure = NOISE_ALLOWANCE * departure_at(scale_of(&trial->fault, search->below), step);
    const char *spec = spec_at(&trial->fault, search->below, departure, workplace->arena);
    for (size_t end = 0; end < COVERAGE_ENDS; end++) {
        struct attempt quick, whole = study_attempt(workplace->study, trial, end);
        bool has_shortcut = study_shortcut(workplace->study, trial, end, &quick);
        quick.fault = whole.fault = spec;
        if (has_shortcut && tester_verdict(workplace->narrowed, quick, NULL) == VERDICT_FAIL)
            continue;
        if (tester_verdict(workplace->whole, whole, NULL) != VERDICT_FAIL)
            return false;
    }
    return true;
}

/* The first step from this one on at which it is caught; or `steps` if there is none. */
static int first_caught(const struct size_search *search, int step, int steps)
{
    if (step == steps || is_caught(search, step))
        return step;
    int escapes = step, caught = steps;
    while (caught - escapes > 1) {
        int middle = (escapes + caught) / 2;
        if (is_caught(search, middle))
            caught = middle;
        else
            escapes = middle;
    }
    return caught;
}

/* The search's progress. The index 0 is for sizes above the good value, and 1 for those below. */
struct sizing {
    const struct coverage *coverage;
    int (*steps)[2]; /* by trial: the E12 step to start at, and then the one that suffices */
};

static int count_sides(const struct sim_fault *fault)
{
    return !fault->unit ? 0 : fault->good_size == 0 ? 1 : 2;
}

static void size_fault(void *context, const struct workplace *workplace, struct trial *trial)
{
    const struct sizing *sizing = context;
    for (int below = 0; below < count_sides(&trial->fault); below++) {
        int *step = &sizing->steps[trial - sizing->coverage->trials][below];
        *step = first_caught(&(struct size_search){workplace, trial, below}, *step,
                             scale_of(&trial->fault, below).steps);
    }
}

/* Among the trials of the kind that starts at `first`: the one that needs the largest size. */
static size_t find_hardest(const struct sizing *sizing, size_t first, int below)
{
    const struct coverage *coverage = sizing->coverage;
    size_t hardest = first;
    for (size_t i = first; i < coverage->count && text_equal(coverage->trials[i].fault.kind,
                                                             coverage->trials[first].fault.kind);
         i++)
        if (sizing->steps[i][below] > sizing->steps[hardest][below])
            hardest = i;
    return hardest;
}

static bool starts_a_kind(const struct coverage *coverage, size_t index)
{
    return index == 0 ||
           !text_equal(coverage->trials[index].fault.kind, coverage->trials[index - 1].fault.kind);
}

static void start_followers(struct sizing *sizing, int below)
{
    const struct coverage *coverage = sizing->coverage;
    int largest = 0;
    for (size_t i = 0; i < coverage->count; i++) {
        if (starts_a_kind(coverage, i))
            largest = sizing->steps[find_hardest(sizing, i, below)][below];
        if (coverage->trials[i].pattern != &coverage->trials[i])
            sizing->steps[i][below] = largest;
    }
}

static struct sensitivity sensitivity_of(const struct sizing *sizing, size_t first, int below,
                                         struct arena *arena)
{
    size_t hardest = find_hardest(sizing, first, below);
    const struct sim_fault *fault = &sizing->coverage->trials[hardest].fault;
    struct scale scale = scale_of(fault, below);
    struct sensitivity found = {fault->kind, fault->good_size == 0 ? fault->unit : "ratio",
                                below,       NAN,
                                fault->spec, &sizing->coverage->trials[hardest]};
    if (sizing->steps[hardest][below] < scale.steps) {
        found.smallest = departure_at(scale, sizing->steps[hardest][below]);
        found.hardest = spec_at(fault, below, found.smallest, arena);
    }
    return found;
}

/* The patterns, and the first escape of each, which is likely to need a larger size. */
static struct trials trials_to_search_first(const struct study *study)
{
    struct coverage *coverage = study->coverage;
    bool *has_escape = arena_alloc(&coverage->arena, coverage->count * sizeof *has_escape);
    struct trials chosen = {0};
    for (struct trial *trial = coverage->trials; trial < coverage->trials + coverage->count;
         trial++) {
        bool *seen = &has_escape[trial->pattern - coverage->trials];
        bool first_escape = trial->verdict != VERDICT_FAIL && !*seen;
        *seen |= first_escape;
        if (first_escape || trial->pattern == trial)
            *ARENA_PUSH(&coverage->arena, chosen.items, chosen.count) = trial;
    }
    return chosen;
}

void study_sizes(struct study *study)
{
    struct coverage *coverage = study->coverage;
    struct arena *arena = &coverage->arena;
    struct sizing sizing = {coverage, arena_alloc(arena, coverage->count * sizeof *sizing.steps)};
    study_each_of(study, trials_to_search_first(study), "sizes", size_fault, &sizing);
    start_followers(&sizing, false);
    start_followers(&sizing, true);
    study_each_follower(study, "sizes", size_fault, &sizing);
    for (size_t i = 0; i < coverage->count; i++)
        for (int below = count_sides(&coverage->trials[i].fault) - 1;
             below >= 0 && starts_a_kind(coverage, i); below--)
            *ARENA_PUSH(arena, coverage->sensitivities, coverage->sensitivity_count) =
                sensitivity_of(&sizing, i, below, arena);
}
