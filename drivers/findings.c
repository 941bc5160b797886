/* From the results and suspicions of a test to the few findings that a repair bench needs. */
#include "drivers/test.h"

#include "base/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A fault of an earlier kind can cause the signs of a later one. */
static const char *const kinds_by_weight[] = {"supply",   "link",   "thermal", "iset",
                                              "ground",   "bridge", "open",    "short",
                                              "stuck-on", "leak",   "dac",     "current"};

/* Suspicions are sorted by these in turn, lowest first. */
enum {
    RANK_KIND,          /* its place in kinds_by_weight */
    RANK_CELLS_OUTSIDE, /* so a wider location comes first */
    RANK_UNNAMED,       /* 0 if a driver named the cause, 1 for a result outside its limits */
    RANK_AGE,
    RANKS,
};

struct suspicion {
    struct finding finding;
    struct names also;
    const struct cell *cell; /* if the location is one */
    bool symptom;
    size_t rank[RANKS];
};

static struct suspicion *suspect(struct test *test, const char *kind, const char *location,
                                 const char *message, bool named)
{
    const struct layout *layout = &test->plan->layout;
    struct arena *arena = &test->evidence->arena;
    struct suspicion *suspicion = ARENA_PUSH(arena, test->suspicions, test->suspicion_count);
    size_t others = layout->cell_count;
    for (size_t i = 0; i < layout->cell_count; i++) {
        others -= cell_is_at(&layout->cells[i], location);
        if (text_equal(layout->cells[i].location, location))
            suspicion->cell = &layout->cells[i];
    }
    int weight = name_index(kinds_by_weight, COUNT(kinds_by_weight), kind);
    suspicion->finding =
        (struct finding){.kind = kind, .location = arena_copy(arena, location), .message = message};
    suspicion->rank[RANK_KIND] = weight < 0 ? COUNT(kinds_by_weight) : (size_t)weight;
    suspicion->rank[RANK_CELLS_OUTSIDE] = others;
    suspicion->rank[RANK_UNNAMED] = !named;
    suspicion->rank[RANK_AGE] = test->suspicion_count;
    return suspicion;
}

struct suspicion *test_blame(struct test *test, const char *kind, const char *location,
                             const char *format, ...)
{
    va_list args;
    va_start(args, format);
    const char *message = arena_vprintf(&test->evidence->arena, format, args);
    va_end(args);
    return suspect(test, kind, location, message, true);
}

void test_candidate(struct test *test, struct suspicion *suspicion, const char *kind,
                    const char *location)
{
    struct arena *arena = &test->evidence->arena;
    struct finding *finding = &suspicion->finding;
    if (!finding->candidate_count)
        *ARENA_PUSH(arena, finding->candidates, finding->candidate_count) =
            (struct cause){finding->kind, finding->location};
    *ARENA_PUSH(arena, finding->candidates, finding->candidate_count) =
        (struct cause){kind, arena_copy(arena, location)};
    test_also(test, suspicion, location);
}

void test_also(struct test *test, struct suspicion *suspicion, const char *location)
{
    struct arena *arena = &test->evidence->arena;
    *ARENA_PUSH(arena, suspicion->also.items, suspicion->also.count) = arena_copy(arena, location);
}

void test_symptom(struct suspicion *suspicion)
{
    suspicion->symptom = true;
}

bool test_suspects(const struct test *test, const char *kind)
{
    for (size_t i = 0; i < test->suspicion_count; i++)
        if (text_equal(test->suspicions[i].finding.kind, kind))
            return true;
    return false;
}

bool test_has_result(const struct test *test, const char *name)
{
    for (size_t i = 0; i < test->evidence->result_count; i++)
        if (text_equal(test->evidence->results[i].name, name))
            return true;
    return false;
}

bool test_halt(struct error *err)
{
    return fail(err, BLAME_BOARD, "the board cannot be tested further");
}

bool test_record_as(struct test *test, size_t measure, const char *name, const char *location,
                    struct reading value)
{
    const struct measure *what = &test->step->kind->measures[measure];
    struct evidence *evidence = test->evidence;
    const struct expectation *expected = step_expectation(test->step, measure, location);
    if (!expected) {
        test->doubt = arena_printf(&evidence->arena, "no %s is planned at %s", name, location);
        return false;
    }
    struct limits limits = expected->limits;
    double guard = test->plan->guard_band * value.uncertainty;
    struct result *result = ARENA_PUSH(&evidence->arena, evidence->results, evidence->result_count);
    *result = (struct result){
        .step = test->step->name,
        .name = name,
        .unit = expected->unit,
        .location = arena_copy(&evidence->arena, location),
        .try_number = test->try_number,
        .value = value.value,
        .uncertainty = value.uncertainty,
        .limits = {limits.low + guard, limits.high - guard},
        .guard_band = test->plan->guard_band,
        .verdict = limits_judge(limits, value.value, guard),
    };
    test->recorded[measure]++;

    /* If the uncertainty is wider than the tolerance, nothing passes; a value far outside fails. */
    bool blind = fmax(value.uncertainty, guard) > limits_tolerance(limits);
    if (blind && limits_judge(limits, value.value, -value.uncertainty) != VERDICT_FAIL)
        result->verdict = VERDICT_ERROR;
    if (result->verdict == VERDICT_PASS)
        return true;

    struct shown shown = quantity_show(value.value, result->unit);
    if (result->verdict == VERDICT_ERROR) {
        test->doubt = arena_printf(&evidence->arena, "%s %s (%s ± %s) cannot be judged against %s",
                                   location, name, shown.text,
                                   quantity_show(fmax(value.uncertainty, guard), result->unit).text,
                                   show_limits(limits, result->unit).text);
        return false;
    }
    const char *message = arena_printf(&evidence->arena, "%s is %s and should be %s", name,
                                       shown.text, show_limits(result->limits, result->unit).text);
    suspect(test, what->finding, location, message, false)->symptom = what->symptom;
    return false;
}

bool test_record(struct test *test, size_t measure, const char *location, struct reading value)
{
    return test_record_as(test, measure, test->step->kind->measures[measure].name, location, value);
}

bool test_record_fails(struct test *test, size_t measure, const char *location,
                       struct reading value)
{
    size_t suspicions = test->suspicion_count;
    test_record(test, measure, location, value);
    return test->suspicion_count > suspicions;
}

/* The first of the first `count` suspicions that is of this kind, at this cell; or NULL. */
static const struct suspicion *suspicion_at(const struct test *test, size_t count,
                                            const struct cell *cell, const char *kind)
{
    for (size_t i = 0; i < count; i++) {
        const struct suspicion *suspicion = &test->suspicions[i];
        if (suspicion->cell == cell && !suspicion->symptom &&
            text_equal(suspicion->finding.kind, kind))
            return suspicion;
    }
    return NULL;
}

/*
 * When every LED of a row, a column or a chip fails alike, blames that parent. It is called for
 * each of those LEDs, and acts only for the first.
 */
static void roll_up(struct test *test, size_t index, size_t suspects, const char *parent)
{
    const struct layout *layout = &test->plan->layout;
    const struct suspicion *first = &test->suspicions[index];
    size_t cells = 0;
    for (size_t i = 0; i < layout->cell_count; i++) {
        const struct cell *cell = &layout->cells[i];
        if (!cell_is_at(cell, parent))
            continue;
        const struct suspicion *alike = suspicion_at(test, suspects, cell, first->finding.kind);
        if (!alike || (cells == 0 && alike != first))
            return;
        cells++;
    }
    if (cells > 1)
        test_blame(test, first->finding.kind, parent, "all %zu LEDs on it alike; at %s, %s", cells,
                   first->finding.location, first->finding.message);
}

static bool is_within(const struct suspicion *suspicion, const char *location)
{
    const char *own = suspicion->finding.location;
    size_t length = strlen(location);
    if (suspicion->cell)
        return cell_is_at(suspicion->cell, location);
    return strncmp(own, location, length) == 0 && (!own[length] || own[length] == '.');
}

static bool explains(const struct suspicion *cause, const struct suspicion *effect)
{
    /* A kind outside the table has no known effects. */
    if (cause->rank[RANK_KIND] == COUNT(kinds_by_weight) &&
        !text_equal(cause->finding.kind, effect->finding.kind))
        return false;
    for (size_t i = 0; i < cause->also.count; i++)
        if (is_within(effect, cause->also.items[i]))
            return true;
    return is_within(effect, cause->finding.location);
}

static int by_rank(const void *a, const void *b)
{
    const size_t *x = ((const struct suspicion *)a)->rank, *y = ((const struct suspicion *)b)->rank;
    for (size_t i = 0; i < RANKS; i++)
        if (x[i] != y[i])
            return x[i] < y[i] ? -1 : 1;
    return 0;
}

/* It adds to the suspicions, sorts them, and drops those that others explain. */
static void reduce_to_findings(struct test *test)
{
    struct evidence *evidence = test->evidence;
    size_t suspects = test->suspicion_count, kept = 0;
    bool only_symptoms = true;
    for (size_t i = 0; i < suspects; i++) {
        const struct cell *cell = test->suspicions[i].cell;
        only_symptoms &= test->suspicions[i].symptom;
        for (size_t j = 0; cell && j < CELL_PARENTS && cell->parents[j]; j++)
            roll_up(test, i, suspects, cell->parents[j]);
    }
    if (suspects)
        qsort(test->suspicions, test->suspicion_count, sizeof *test->suspicions, by_rank);
    for (size_t i = 0; i < test->suspicion_count; i++) {
        struct suspicion suspicion = test->suspicions[i];
        bool hidden = suspicion.symptom && !only_symptoms;
        for (size_t j = 0; j < kept && !hidden; j++)
            hidden = explains(&test->suspicions[j], &suspicion);
        if (!hidden) {
            test->suspicions[kept++] = suspicion;
            *ARENA_PUSH(&evidence->arena, evidence->findings, evidence->finding_count) =
                suspicion.finding;
        }
    }
}

void test_conclude(struct test *test, size_t suspicions)
{
    struct evidence *evidence = test->evidence;
    struct test copy = *test;
    copy.suspicions = NULL;
    copy.suspicion_count = 0;
    for (size_t i = 0; i < suspicions; i++)
        *ARENA_PUSH(&evidence->arena, copy.suspicions, copy.suspicion_count) = test->suspicions[i];
    evidence->findings = NULL;
    evidence->finding_count = 0;
    reduce_to_findings(&copy);
}
