#include "reports/quality/alerts.h"

#include "reports/quality/comparison.h"

#include <math.h>

/* How many of a station's latest boards are judged. */
enum { YIELD_BOARDS = 50, DRIFT_BOARDS = 200 };
/* The dashboard checks thousands of times a day, so a drop must be large and nearly certain. */
static const double least_yield_drop = 0.10, yield_risk = 0.001;

static void add_alert(struct block *alerts, const char *kind, const char *station,
                      const char *message)
{
    ROW(alerts, {"kind", "Kind", as_text(kind)}, {"station", "Station", as_text(station)},
        {"message", "Alert", as_prose(message)});
}

/* " (lamp, ict)", where there are several products or stages to tell apart. */
static const char *which_test(struct arena *arena, struct test_naming naming, const char *product,
                              const char *stage)
{
    const char *name = as_test(arena, naming, product, stage).text;
    return name ? arena_printf(arena, " (%s)", name) : "";
}

static struct shown show_yield(struct proportion passes)
{
    return show_resolved((double)passes.hits / (double)passes.of, "ratio", 1, 0.01);
}

static void check_yield(struct block *alerts, struct run_list runs, const char *station,
                        struct test_naming naming)
{
    struct proportion latest = {0}, rest = {0};
    for (size_t i = runs.count; i--;) {
        bool is_latest = latest.of < YIELD_BOARDS && text_equal(runs.items[i].station, station);
        struct proportion *into = is_latest ? &latest : &rest;
        into->of++;
        into->hits += runs.items[i].passed;
    }
    if (latest.of < COMPARED_LEAST_BOARDS || rest.of < YIELD_BOARDS)
        return;
    struct interval change = difference_of_proportions(latest, rest, yield_risk);
    if (change.high < 0 && change.estimate <= -least_yield_drop)
        add_alert(
            alerts, "yield", station,
            arena_printf(alerts->arena,
                         "First-pass yield%s is %s on its last %zu boards, against %s for the "
                         "day's others",
                         which_test(alerts->arena, naming, runs.items->product, runs.items->stage),
                         show_yield(latest).text, latest.of, show_yield(rest).text));
}

void alert_to_yield_drops(struct block *alerts, struct run_list runs)
{
    struct test_naming naming = test_naming_of(runs);
    while (runs.count) {
        struct run_list alike = run_list_take_test(&runs);
        const char **stations = NULL;
        size_t count = 0;
        for (size_t i = 0; i < alike.count; i++)
            index_of_name(alerts->arena, &stations, &count, alike.items[i].station);
        for (size_t i = 0; i < count; i++)
            check_yield(alerts, alike, stations[i], naming);
    }
}

/* Adds to `kept` each station's latest boards. `runs` are of one product and stage. */
static void keep_latest(struct arena *arena, struct run_list runs, struct run_list *kept)
{
    const char **stations = NULL;
    size_t count = 0, *left = arena_alloc(arena, runs.count * sizeof *left);
    for (size_t i = 0; i < runs.count; i++)
        left[index_of_name(arena, &stations, &count, runs.items[i].station)]++;
    for (size_t i = 0; i < runs.count; i++)
        if (left[index_of_name(arena, &stations, &count, runs.items[i].station)]-- <= DRIFT_BOARDS)
            *ARENA_PUSH(arena, kept->items, kept->count) = runs.items[i];
}

/* Whether this is its station's largest difference, as a share of the tolerance. */
static bool leads_its_station(const struct comparison *comparison, const struct difference *own)
{
    for (size_t i = 0; i < comparison->difference_count; i++) {
        const struct difference *other = &comparison->differences[i];
        double lead = fmax(fabs(difference_share(other)), 0) - fmax(fabs(difference_share(own)), 0);
        if (other->differs && other->spec && text_equal(other->group, own->group) &&
            (lead > 0 || (lead == 0 && other < own)))
            return false;
    }
    return true;
}

bool alert_to_drift(struct report *report, struct block *alerts, struct run_list runs,
                    struct error *err)
{
    struct arena *arena = report->arena;
    struct run_list latest = {0};
    struct comparison comparison;
    while (runs.count)
        keep_latest(arena, run_list_take_test(&runs), &latest);
    if (!comparison_make(report, "station", latest, &comparison, err))
        return false;
    for (size_t i = 0; i < comparison.difference_count; i++) {
        const struct difference *drift = &comparison.differences[i];
        if (!drift->differs || !drift->spec || !leads_its_station(&comparison, drift))
            continue;
        double size = drift->interval.estimate, share = fabs(difference_share(drift));
        add_alert(
            alerts, "drift", drift->group,
            arena_printf(arena, "%s%s reads %s %s than on %s%s",
                         drift->at_one_place ? spec_title(arena, drift->spec) : drift->spec->name,
                         which_test(arena, comparison.naming, drift->product, drift->stage),
                         quantity_show(fabs(size), drift->spec->unit).text,
                         size > 0 ? "higher" : "lower", drift->against,
                         isfinite(share)
                             ? arena_printf(arena, " (%.0f %% of the tolerance)", 100 * share)
                             : ""));
    }
    return true;
}

void alert_to_silence(struct block *alerts, const char *station, double silent_s)
{
    struct shown span = silent_s < 2 * HOUR_S  ? counted((size_t)(silent_s / MINUTE_S), "minute")
                        : silent_s < 2 * DAY_S ? counted((size_t)(silent_s / HOUR_S), "hour")
                                               : counted((size_t)(silent_s / DAY_S), "day");
    add_alert(alerts, "silent", station,
              arena_printf(alerts->arena, "No run and no sync for %s", span.text));
}
