#include "reports/quality/tally.h"

#include <math.h>

/* Without --by hour, the hours are shown only for a selection this short. */
enum { MOST_HOURS_UNASKED = 24 };

static const struct table_names {
    const char *table_key, *key, *title;
} names[GROUPINGS] = {[BY_DAY] = {"by_day", "day", "Day"},
                      [BY_HOUR] = {"by_hour", "hour", "Hour"},
                      [BY_LOT] = {"by_lot", "lot", "Lot"},
                      [BY_STATION] = {"by_station", "station", "Station"},
                      [BY_RECIPE] = {"by_recipe", "recipe", "Recipe"},
                      [BY_REVISION] = {"by_revision", "revision", "Revision"},
                      [BY_OPERATOR] = {"by_operator", "operator", "Operator"}};

static struct value as_warning_count(size_t count)
{
    return toned(as_count(count), count ? TONE_WARN : TONE_PLAIN);
}

/* `label` is NULL for the totals. */
static void add_tally(struct block *block, const struct table_names *group, const char *label,
                      const struct tally *tally, bool shows_incomplete)
{
    size_t boards = tally->boards.count;
    double timed = (double)tally->timed_attempts;
    ROW(block, {group->key, NULL, as_text(tally->name && *tally->name ? tally->name : NULL)},
        {NULL, group->title, as_text(label)}, {"boards", "Boards", as_count(boards)},
        {"first_pass_yield", "First-pass yield",
         as_percent(tally_yield(tally, tally->first_failures))},
        {"final_yield", "Final yield", as_percent(tally_yield(tally, tally->final_failures))},
        {"first_passes", NULL, as_count(boards - tally->first_failures.count)},
        {"final_passes", NULL, as_count(boards - tally->final_failures.count)},
        {"incomplete", shows_incomplete ? "Incomplete" : NULL,
         as_warning_count(tally->incomplete.count)},
        {"runs", NULL, as_count(tally->runs)}, {"attempts", NULL, as_count(tally->attempts)},
        {"retests", "Retests", as_count(tally->retests)},
        {"errors", "Station errors", as_warning_count(tally->errors)},
        {"aborted", "Aborted", as_count(tally->aborted)},
        {"attempts_per_hour", label ? "Attempts an hour" : NULL,
         as_decimal(tally_throughput(tally), 1)},
        {"mean_cycle_seconds", "Cycle time",
         as_quantity(timed > 0 ? tally->seconds / timed : NAN, "s", 3)},
        {"longest_cycle_seconds", NULL,
         as_quantity(timed > 0 ? tally->longest_seconds : NAN, "s", 3)});
}

static bool add_headline(struct report *report, struct tallies *tallies, struct error *err)
{
    const struct tally *all = &tallies->all;
    if (!tallies_count(report, tallies, err))
        return false;
    add_tally(page_add(report->page, BLOCK_FIGURES, NULL, NULL), &(struct table_names){0}, NULL,
              all, all->incomplete.count);
    if (report->selected.runs > all->runs)
        page_note(report->page, "Left out: %s of golden boards or studies.",
                  counted(report->selected.runs - all->runs, "run").text);
    if (all->runs && !all->boards.count)
        page_note(report->page, "No board completed its first attempt within this selection.");
    if (all->boards.count > all->new_boards.count)
        page_note(report->page,
                  "The lot includes %s first tested outside this selection. The first-pass yield "
                  "goes by that first attempt.",
                  counted(all->boards.count - all->new_boards.count, "board").text);
    return true;
}

static void add_fates(struct report *report, const struct tally *all)
{
    static const char *labels[] = {"passed first time", "failed first time", "not passed yet"};
    double *counts = arena_alloc(report->arena, COUNT(labels) * sizeof *counts);
    counts[0] = (double)(all->boards.count - all->first_failures.count);
    counts[1] = (double)all->first_failures.count;
    counts[2] = (double)all->final_failures.count;
    page_plot(report->page, "Boards",
              (struct plot){.count = COUNT(labels),
                            .x_to = 1,
                            .labels = labels,
                            .traces = {{.values = counts, .bars = true}}})
        ->half = true;
}

static void add_trend(struct report *report, const struct tallies *tallies, enum grouping period)
{
    const struct tally_list *list = &tallies->by[period];
    const char **labels = arena_alloc(report->arena, list->count * sizeof *labels);
    double *first = arena_alloc(report->arena, list->count * sizeof *first);
    double *final = arena_alloc(report->arena, list->count * sizeof *final);
    const char *format = list->count > MOST_HOURS_UNASKED ? "%m-%d %R" : "%R";
    size_t count = 0;
    for (const struct tally *tally = list->items; tally < list->items + list->count; tally++) {
        labels[count] =
            period == BY_HOUR
                ? arena_copy(report->arena, zone_show(report->zone, tally->start, format).text)
                : tally->name;
        first[count] = tally_yield(tally, tally->first_failures);
        final[count] = tally_yield(tally, tally->final_failures);
        count += tally->boards.count > 0;
    }
    page_plot(report->page, period == BY_HOUR ? "Yield by hour" : "Yield by day",
              (struct plot){.count = count,
                            .x_to = 1,
                            .labels = labels,
                            .y_unit = "ratio",
                            .y_ceiling = 1,
                            .traces = {{"First-pass yield", .values = first},
                                       {"Final yield", .values = final}}})
        ->half = true;
}

static bool has_few_hours(const struct tallies *tallies)
{
    const struct tally_list *hours = &tallies->by[BY_HOUR];
    return hours->count > 1 && hours->items[hours->count - 1].start - hours->items[0].start <=
                                   MOST_HOURS_UNASKED * HOUR_S;
}

static bool is_shown(const struct report *report, const struct tallies *tallies, enum grouping by)
{
    if (report->request->by)
        return text_equal(report->request->by, names[by].key);
    if (by == BY_REVISION || by == BY_OPERATOR)
        return tallies->by[by].count > 1;
    return by != BY_HOUR || has_few_hours(tallies);
}

static struct block *add_table(struct report *report, const struct tallies *tallies,
                               enum grouping by)
{
    bool of_time = by == BY_DAY || by == BY_HOUR;
    const char *title =
        of_time ? arena_printf(report->arena, "By %s (%s)", names[by].key, zone_name(report->zone))
                : arena_printf(report->arena, "By %s", names[by].key);
    struct block *table = page_add(report->page, BLOCK_TABLE, names[by].table_key, title);
    table->hidden = !is_shown(report, tallies, by);
    for (size_t i = 0; i < tallies->by[by].count && !(table->hidden && report->for_people); i++) {
        const struct tally *tally = &tallies->by[by].items[i];
        struct shown hour = zone_show(report->zone, tally->start, "%F %R %Z");
        const char *name = *tally->name ? tally->name : "(none)";
        add_tally(table, &names[by], by == BY_HOUR ? hour.text : name, tally,
                  tallies->all.incomplete.count);
    }
    return table;
}

static bool add_steps(struct report *report, struct error *err)
{
    struct step_outcome *steps = NULL;
    size_t count;
    if (!db_step_outcomes(report->db, report->arena, &steps, &count, err))
        return false;
    bool one_test = !count || (text_equal(steps[0].product, steps[count - 1].product) &&
                               text_equal(steps[0].stage, steps[count - 1].stage));
    struct block *table = page_add(report->page, BLOCK_TABLE, "by_step", "By step");
    table->caption = "Of the first attempts that reached the step. Its time includes its retries.";
    for (const struct step_outcome *step = steps; step < steps + count; step++)
        ROW(table, {"product", one_test ? NULL : "Product", as_text(step->product)},
            {"stage", one_test ? NULL : "Stage", as_text(step->stage)},
            {"step", "Step", as_text(step->step)}, {"runs", "Runs", as_count(step->runs)},
            {"failures", "Failed", as_warning_count(step->failures)},
            {"yield", "Yield", as_percent(1 - (double)step->failures / (double)step->runs)},
            {"retries", "Retries", as_count(step->retries)},
            {"mean_seconds", "Time", as_quantity(step->seconds / (double)step->runs, "s", 3)});
    return true;
}

static bool add_station_errors(struct report *report, bool any, struct error *err)
{
    struct station_error *errors = NULL;
    size_t count = 0;
    if (any && !db_station_errors(report->db, report->arena, &errors, &count, err))
        return false;
    struct block *table = page_add(report->page, BLOCK_TABLE, "station_errors", "Station errors");
    table->most_shown = report_top(report, 10);
    for (size_t i = 0; i < count; i++)
        ROW(table, {"runs", "Runs", as_count(errors[i].runs)},
            {"station", "Station", as_text(errors[i].station)},
            {"reason", "Reason", as_prose(errors[i].reason)});
    return true;
}

static bool check_by(const char *by, struct error *err)
{
    for (size_t i = 0; i < GROUPINGS; i++)
        if (text_equal(by, names[i].key))
            return true;
    return !by || text_equal(by, "step") ||
           fail(err, BLAME_INPUT,
                "yield is by day, hour, lot, station, recipe, revision, operator or step, not "
                "\"%s\"",
                by);
}

bool yield_report(struct report *report, struct error *err)
{
    const char *by = report->request->by;
    struct tallies tallies;
    if (!check_by(by, err) || !add_headline(report, &tallies, err))
        return false;
    if (tallies.all.boards.count) {
        add_fates(report, &tallies.all);
        add_trend(report, &tallies, is_shown(report, &tallies, BY_HOUR) ? BY_HOUR : BY_DAY);
    }
    struct block *last_shown = NULL;
    for (enum grouping grouping = 0; grouping < GROUPINGS; grouping++) {
        struct block *table = add_table(report, &tallies, grouping);
        last_shown = table->hidden ? last_shown : table;
    }
    if (last_shown)
        last_shown->caption =
            "A board counts where its first attempt was made, and in each lot that it was tested "
            "in. Its final yield follows its standing now. Station errors and aborted runs are not "
            "attempts. Cycle time is the mean bench time of an attempt; attempts an hour leave out "
            "the quarter hours that had none.";
    return (!text_equal(by, "step") || add_steps(report, err)) &&
           add_station_errors(report, tallies.all.errors, err);
}

bool yield_summary(struct report *report, struct error *err)
{
    struct tallies tallies;
    return add_headline(report, &tallies, err);
}
