#include "reports/quality/grouped_test.h"

#include <stddef.h>

static const struct {
    const char *word;
    size_t offset;
} groupings[] = {{"station", offsetof(struct brief_run, station)},
                 {"revision", offsetof(struct brief_run, revision)},
                 {"lot", offsetof(struct brief_run, lot)},
                 {"meter", offsetof(struct brief_run, meter)},
                 {"operator", offsetof(struct brief_run, operator_name)}};

static void add_value(struct grouped_test *test, struct quantity *quantity, size_t group,
                      double value)
{
    if (!quantity->by_group)
        quantity->by_group = arena_alloc(test->arena, test->group_count * sizeof(struct series));
    series_add(&quantity->by_group[group], value);
}

struct board_reader {
    struct grouped_test *test;
    struct run_list passes;
    size_t *group_of_pass;
    /* By measurement: the first value seen at that place, which is subtracted from every value.
       Places differ in level, so a missing one would otherwise shift a board's mean. */
    double *origins;
    struct board_mean {
        double sum;
        size_t places;
    } * board; /* by family */
};

static void note_spec(struct board_reader *reader, const struct spec *spec, double value)
{
    struct grouped_test *test = reader->test;
    struct quantity *place = &test->places[spec->measurement], *mean = &test->means[spec->family];
    if (place->spec == spec)
        return;
    test->limits_changed |= place->spec != NULL;
    if (!place->spec) {
        reader->origins[spec->measurement] = value;
        struct quantity *both[] = {mean, place};
        for (size_t i = 0; i < COUNT(both); i++) {
            series_add(&both[i]->widths, spec->limits.high - spec->limits.low);
            series_add(&both[i]->uncertainties, test->uncertainties[spec - test->specs->items]);
        }
    }
    place->kind = OF_PLACE;
    place->spec = mean->spec = spec;
}

static void read_board(void *context, const struct samples *samples)
{
    struct board_reader *reader = context;
    struct grouped_test *test = reader->test;
    const struct sample *end = samples->items + samples->count;
    size_t group = reader->group_of_pass[samples->run];
    progress_show(&test->progress, samples->run);
    for (const struct sample *sample = samples->items; sample < end; sample++) {
        const struct spec *spec = &test->specs->items[sample->spec];
        note_spec(reader, spec, sample->value);
        reader->board[spec->family].sum += sample->value - reader->origins[spec->measurement];
        reader->board[spec->family].places++;
    }
    for (const struct sample *sample = samples->items; sample < end; sample++) {
        const struct spec *spec = &test->specs->items[sample->spec];
        const struct board_mean *mean = &reader->board[spec->family];
        if (mean->places > 1)
            add_value(test, &test->places[spec->measurement], group,
                      sample->value - mean->sum / (double)mean->places);
    }
    for (const struct sample *sample = samples->items; sample < end; sample++) {
        size_t family = test->specs->items[sample->spec].family;
        struct board_mean *mean = &reader->board[family];
        if (mean->places)
            add_value(test, &test->means[family], group, mean->sum / (double)mean->places);
        *mean = (struct board_mean){0};
    }
}

/* Adds the origins back, so that a mean is a true level and a place is an offset from it. */
static void restore_origins(struct grouped_test *test, const double *origins)
{
    for (size_t i = 0; i < test->specs->count; i++) {
        struct quantity *mean = &test->means[i];
        struct series origin = {0};
        size_t end = i;
        for (; mean->by_group && end < test->specs->count && test->specs->items[end].family == i;
             end++)
            if (test->places[end].spec)
                series_add(&origin, origins[end]);
        for (size_t group = 0; mean->by_group && group < test->group_count; group++) {
            mean->by_group[group].mean += origin.mean;
            for (size_t place = i; place < end; place++)
                if (test->places[place].by_group)
                    test->places[place].by_group[group].mean -= origin.mean;
        }
    }
}

/* If all the runs are from one bench, its errors cancel, and the uncertainties stay 0. */
static bool read_uncertainties(struct db *db, struct grouped_test *test, struct run_list passes,
                               struct error *err)
{
    bool one_bench = true;
    for (size_t i = 1; i < passes.count; i++)
        one_bench &= text_equal(passes.items[i].station, passes.items->station) &&
                     text_equal(passes.items[i].meter, passes.items->meter);
    test->uncertainties = arena_alloc(test->arena, test->specs->count * sizeof(double));
    return one_bench || db_read_uncertainties(db, passes, test->specs, test->uncertainties, err);
}

static bool read_test(struct report *report, struct grouped_test *test, struct error *err)
{
    size_t specs = test->specs->count;
    struct arena scratch = {0};
    struct board_reader reader = {
        .test = test,
        .passes.items = arena_alloc(&scratch, test->runs.count * sizeof(struct brief_run)),
        .group_of_pass = arena_alloc(&scratch, test->runs.count * sizeof(size_t)),
        .origins = arena_alloc(&scratch, specs * sizeof(double)),
        .board = arena_alloc(&scratch, specs * sizeof(struct board_mean))};
    test->means = arena_alloc(test->arena, specs * sizeof *test->means);
    test->places = arena_alloc(test->arena, specs * sizeof *test->places);
    test->yield.kind = OF_YIELD;
    for (size_t i = 0; i < test->runs.count; i++) {
        add_value(test, &test->yield, test->group_of_run[i], test->runs.items[i].passed);
        reader.group_of_pass[reader.passes.count] = test->group_of_run[i];
        reader.passes.items[reader.passes.count] = test->runs.items[i];
        reader.passes.count += test->runs.items[i].passed;
    }
    test->progress = report_progress(report, "compare", reader.passes.count);
    bool ok = test->group_count < 2 ||
              (read_uncertainties(report->db, test, reader.passes, err) &&
               db_each_samples(report->db, reader.passes, test->specs, read_board, &reader, err));
    progress_end(&test->progress);
    restore_origins(test, reader.origins);
    arena_free(&scratch);
    return ok;
}

static bool find_groups(struct grouped_test *test, size_t grouping, struct error *err)
{
    test->group_of_run = arena_alloc(test->arena, test->runs.count * sizeof(size_t));
    for (size_t i = 0; i < test->runs.count; i++) {
        const char *run = (const char *)&test->runs.items[i];
        const char *name = *(const char *const *)(run + groupings[grouping].offset);
        test->group_of_run[i] =
            index_of_name(test->arena, &test->groups, &test->group_count, name ? name : "(none)");
        if (test->group_count > COMPARED_MOST_GROUPS)
            return fail(err, BLAME_INPUT,
                        "more than %d groups by %s are too many to compare; choose with --since",
                        COMPARED_MOST_GROUPS, groupings[grouping].word);
    }
    return true;
}

static size_t grouping_named(const char *by)
{
    size_t grouping = 0;
    while (grouping < COUNT(groupings) && !text_equal(groupings[grouping].word, by))
        grouping++;
    return grouping;
}

bool grouping_check(const char *by, struct error *err)
{
    return grouping_named(by) < COUNT(groupings) ||
           fail(err, BLAME_INPUT,
                "a comparison is by station, revision, lot, meter or operator, not \"%s\"", by);
}

bool grouped_test_read(struct report *report, struct grouped_test *test, const char *by,
                       struct error *err)
{
    return grouping_check(by, err) && find_groups(test, grouping_named(by), err) &&
           read_test(report, test, err);
}
