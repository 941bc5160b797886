/* What the dashboard shows of a day's runs. Its page draws it from the JSON. */
#include "db/contacts.h"
#include "reports/quality/alerts.h"
#include "reports/quality/tally.h"

#include <math.h>

enum { TOP_FINDINGS = 6, LATEST_LOTS = 6, REMEMBERED_DAYS = 7 };

struct wall {
    struct report *report;
    struct tallies tallies;
    struct run_list first_runs;
    struct block *alerts;
    double now;
};

/* Of one station, or with NULL of all. */
static size_t boards_in_last_hour(const struct wall *wall, const char *station)
{
    size_t boards = 0;
    for (size_t i = 0; i < wall->first_runs.count; i++) {
        const struct brief_run *run = &wall->first_runs.items[i];
        boards += run->started >= wall->now - HOUR_S && (!station || same(run->station, station));
    }
    return boards;
}

static void add_figures(struct block *section, const struct wall *wall, const struct tally *tally,
                        const char *station)
{
    ROW(page_add(section, BLOCK_FACTS, NULL, NULL), {"boards", NULL, as_count(tally->boards.count)},
        {"first_pass_yield", NULL, as_percent(tally_yield(tally, tally->first_failures))},
        {"boards_last_hour", NULL, as_count(boards_in_last_hour(wall, station))},
        {"attempts_per_hour", NULL, as_decimal(tally_throughput(tally), 1)},
        {"retests", NULL, as_count(tally->retests)}, {"errors", NULL, as_count(tally->errors)});
}

static void add_station(struct block *list, const struct wall *wall, const struct contact *contact)
{
    const struct tally_list *stations = &wall->tallies.by[BY_STATION];
    const struct tally idle = {0}, *tally = &idle;
    for (size_t i = 0; i < stations->count; i++)
        if (same(stations->items[i].name, contact->station))
            tally = &stations->items[i];
    struct period heard = {0};
    date_parse(contact->heard_at, wall->now, &heard, &(struct error){0});
    double silent_s = fmax(wall->now - heard.start, 0);
    struct block *section = page_add(list, BLOCK_SECTION, NULL, NULL);
    ROW(page_add(section, BLOCK_FACTS, NULL, NULL), {"station", NULL, as_text(contact->station)},
        {"last_contact_at", NULL, as_time(contact->heard_at)},
        {"silent_seconds", NULL, as_decimal(floor(silent_s), 1)});
    add_figures(section, wall, tally, contact->station);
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
    const struct tally_list *hours = &wall->tallies.by[BY_HOUR];
    struct block *table = page_add(report->page, BLOCK_TABLE, "hours", NULL);
    for (int ago = DAY_S / HOUR_S - 1; ago >= 0; ago--) {
        double moment = wall->now - ago * HOUR_S;
        const struct tally idle = {0}, *tally = &idle;
        for (size_t i = 0; i < hours->count; i++)
            if (hours->items[i].start <= moment && moment < hours->items[i].start + HOUR_S)
                tally = &hours->items[i];
        ROW(table, {"hour", NULL, as_text(zone_show(report->zone, moment, "%FT%H:00%z").text)},
            {"boards", NULL, as_count(tally->boards.count)},
            {"first_passes", NULL, as_count(tally->boards.count - tally->first_failures.count)});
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

static int64_t last_busy(const struct tally *tally)
{
    return tally->busy_count ? tally->busy[tally->busy_count - 1] : 0;
}

/* Latest first. */
static void add_lots(const struct wall *wall)
{
    const struct tally_list *lots = &wall->tallies.by[BY_LOT];
    struct block *table = page_add(wall->report->page, BLOCK_TABLE, "lots", NULL);
    bool *added = arena_alloc(wall->report->arena, lots->count * sizeof *added);
    while (table->row_count < LATEST_LOTS) {
        const struct tally *latest = NULL;
        for (size_t i = 0; i < lots->count; i++)
            if (!added[i] && *lots->items[i].name &&
                (!latest || last_busy(&lots->items[i]) > last_busy(latest)))
                latest = &lots->items[i];
        if (!latest)
            return;
        added[latest - lots->items] = true;
        ROW(table, {"lot", NULL, as_text(latest->name)},
            {"boards", NULL, as_count(latest->boards.count)});
    }
}

bool dashboard_report(struct report *report, struct error *err)
{
    struct wall wall = {.report = report, .now = report->request->now};
    if (!tallies_count(report, false, &wall.tallies, err) ||
        !db_list_runs(report->db, FIRST_RUNS, report->arena, &wall.first_runs, err))
        return false;
    ROW(page_add(report->page, BLOCK_FACTS, NULL, NULL),
        {"made_at", NULL, as_time(timestamp_of(wall.now).text)});
    add_figures(report->page, &wall, &wall.tallies.all, NULL);
    wall.alerts = page_add(report->page, BLOCK_TABLE, "alerts", NULL);
    alert_to_yield_drops(wall.alerts, wall.first_runs);
    add_hours(&wall);
    add_lots(&wall);
    return alert_to_drift(report, wall.alerts, wall.first_runs, err) && add_stations(&wall, err) &&
           add_findings(report, err);
}
