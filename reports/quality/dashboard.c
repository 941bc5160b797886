/* What the dashboard shows of a day's runs. Its page draws it from the JSON. */
#include "db/contacts.h"
#include "db/outcomes.h"
#include "reports/quality/alerts.h"
#include "reports/stats/interval.h"

#include <math.h>
#include <stdlib.h>

enum { TOP_FINDINGS = 6, LATEST_LOTS = 6, REMEMBERED_DAYS = 7 };

struct wall {
    struct report *report;
    struct run_list first_runs;
    struct station_error *errors;
    size_t error_count;
    struct block *alerts;
    double now;
};

/* Which first attempts are counted. NULL is any station. */
struct slice {
    const char *station;
    double from, to;
};

/* A board passes if it does at every stage that is in the slice. */
static struct proportion first_passes(const struct wall *wall, struct slice slice)
{
    size_t room = (wall->first_runs.count + 1) * sizeof(struct brief_run);
    struct run_list all = {allocate(room), 0}, failed = {allocate(room), 0};
    for (size_t i = 0; i < wall->first_runs.count; i++) {
        const struct brief_run *run = &wall->first_runs.items[i];
        if (run->started < slice.from || run->started >= slice.to ||
            (slice.station && !text_equal(run->station, slice.station)))
            continue;
        all.items[all.count++] = *run;
        if (!run->passed)
            failed.items[failed.count++] = *run;
    }
    size_t boards = run_list_count_boards(all), failures = run_list_count_boards(failed);
    free(all.items);
    free(failed.items);
    return (struct proportion){boards - failures, boards};
}

static void add_figures(struct block *section, const struct wall *wall, const char *station)
{
    struct proportion day = first_passes(wall, (struct slice){station, -INFINITY, INFINITY});
    struct proportion hour =
        first_passes(wall, (struct slice){station, wall->now - HOUR_S, INFINITY});
    size_t errors = 0;
    for (size_t i = 0; i < wall->error_count; i++)
        errors +=
            !station || text_equal(wall->errors[i].station, station) ? wall->errors[i].runs : 0;
    ROW(page_add(section, BLOCK_FACTS, NULL, NULL), {"boards", NULL, as_count(day.of)},
        {"first_pass_yield", NULL, as_percent(day.of ? (double)day.hits / (double)day.of : NAN)},
        {"boards_last_hour", NULL, as_count(hour.of)}, {"errors", NULL, as_count(errors)});
}

static void add_station(struct block *list, const struct wall *wall, const struct contact *contact)
{
    struct period heard = {0};
    date_parse(contact->heard_at, wall->now, &heard, &(struct error){0});
    double silent_s = fmax(wall->now - heard.start, 0);
    struct block *section = page_add(list, BLOCK_SECTION, NULL, NULL);
    ROW(page_add(section, BLOCK_FACTS, NULL, NULL), {"station", NULL, as_text(contact->station)},
        {"last_contact_at", NULL, as_time(contact->heard_at)},
        {"silent_seconds", NULL, as_decimal(floor(silent_s), 1)});
    add_figures(section, wall, contact->station);
    if (silent_s > wall->report->request->silent_after_s)
        alert_to_silence(wall->alerts, contact->station, silent_s);
}

static bool add_stations(const struct wall *wall, struct error *err)
{
    struct report *report = wall->report;
    struct contact *contacts = NULL;
    size_t count;
    if (!db_contacts(report->db, timestamp_of(wall->now - REMEMBERED_DAYS * DAY_S),
                     report->request->filter.until, report->arena, &contacts, &count, err))
        return false;
    struct block *list = page_add(report->page, BLOCK_LIST, "stations", NULL);
    for (size_t i = 0; i < count; i++)
        add_station(list, wall, &contacts[i]);
    return true;
}

/* Every hour of the last day, with those in which nothing was tested. */
static void add_hours(const struct wall *wall)
{
    const struct report *report = wall->report;
    struct block *table = page_add(report->page, BLOCK_TABLE, "hours", NULL);
    for (int ago = DAY_S / HOUR_S - 1; ago >= 0; ago--) {
        double moment = floor(wall->now) - ago * HOUR_S;
        double start = moment - fmod(moment + zone_offset_s(report->zone, moment), HOUR_S);
        struct proportion hour = first_passes(wall, (struct slice){NULL, start, start + HOUR_S});
        ROW(table, {"hour", NULL, as_text(zone_show(report->zone, start, "%FT%H:00%z").text)},
            {"boards", NULL, as_count(hour.of)}, {"first_passes", NULL, as_count(hour.hits)});
    }
}

static bool add_findings(struct report *report, struct error *err)
{
    struct defects defects;
    if (!db_defects(report->db, report->arena, &defects, err))
        return false;
    struct block *table = page_add(report->page, BLOCK_TABLE, "findings", NULL);
    for (size_t i = 0; i < defects.count && i < TOP_FINDINGS; i++)
        ROW(table, {"product", NULL, as_text(defects.items[i].product)},
            {"kind", NULL, as_text(defects.items[i].kind)},
            {"location", NULL, as_text(defects.items[i].location)},
            {"count", NULL, as_count(defects.items[i].boards)});
    return true;
}

/* Latest first. */
static void add_lots(const struct wall *wall)
{
    struct arena *arena = wall->report->arena;
    struct block *table = page_add(wall->report->page, BLOCK_TABLE, "lots", NULL);
    const char **lots = NULL;
    double *last_seen = arena_alloc(arena, wall->first_runs.count * sizeof *last_seen);
    size_t count = 0;
    for (size_t i = 0; i < wall->first_runs.count; i++) {
        const struct brief_run *run = &wall->first_runs.items[i];
        if (!run->lot)
            continue;
        size_t lot = index_of_name(arena, &lots, &count, run->lot);
        last_seen[lot] = fmax(last_seen[lot], run->started);
    }
    while (table->row_count < count && table->row_count < LATEST_LOTS) {
        size_t latest = 0;
        for (size_t i = 1; i < count; i++)
            latest = last_seen[i] > last_seen[latest] ? i : latest;
        last_seen[latest] = 0;
        ROW(table, {"lot", NULL, as_text(lots[latest])});
    }
}

bool dashboard_report(struct report *report, struct error *err)
{
    struct wall wall = {.report = report, .now = report->request->now};
    if (!db_list_runs(report->db, FIRST_RUNS, report->arena, &wall.first_runs, err) ||
        !db_station_errors(report->db, report->arena, &wall.errors, &wall.error_count, err))
        return false;
    ROW(page_add(report->page, BLOCK_FACTS, NULL, NULL),
        {"made_at", NULL, as_time(timestamp_of(wall.now).text)});
    add_figures(report->page, &wall, NULL);
    wall.alerts = page_add(report->page, BLOCK_TABLE, "alerts", NULL);
    alert_to_yield_drops(wall.alerts, wall.first_runs);
    add_hours(&wall);
    add_lots(&wall);
    return alert_to_drift(report, wall.alerts, wall.first_runs, err) && add_stations(&wall, err) &&
           add_findings(report, err);
}
