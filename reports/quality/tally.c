#include "reports/quality/tally.h"

#include <math.h>
#include <string.h>

struct counter {
    const struct report *report;
    struct tallies *tallies;
    /* The last quarter hour seen, which the next outcome often shares. */
    int64_t quarter_hour;
    struct shown day, hour;
    double hour_start;
};

static void count_boards_once(struct board_count *count, const struct outcome *outcome, bool counts)
{
    if (!counts || (outcome->board && count->last_board == outcome->board))
        return;
    count->count += outcome->runs;
    count->last_board = outcome->board;
}

static void note_busy(struct arena *arena, struct tally *tally, int64_t quarter_hour)
{
    size_t low = 0, high = tally->busy_count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (tally->busy[middle] == quarter_hour)
            return;
        if (tally->busy[middle] < quarter_hour)
            low = middle + 1;
        else
            high = middle;
    }
    (void)ARENA_PUSH(arena, tally->busy, tally->busy_count);
    memmove(&tally->busy[low + 1], &tally->busy[low],
            (tally->busy_count - 1 - low) * sizeof *tally->busy);
    tally->busy[low] = quarter_hour;
}

static void tally_add(struct arena *arena, struct tally *tally, const struct outcome *outcome,
                      bool is_lot)
{
    tally->runs += outcome->runs;
    tally->errors += outcome->verdict == VERDICT_ERROR ? outcome->runs : 0;
    tally->aborted += outcome->verdict == VERDICT_ABORTED ? outcome->runs : 0;
    if (outcome->verdict != VERDICT_PASS && outcome->verdict != VERDICT_FAIL)
        return;
    tally->attempts += outcome->runs;
    tally->retests += outcome->first ? 0 : outcome->runs;
    note_busy(arena, tally, outcome->quarter_hour);
    if (outcome->timed_runs) {
        tally->timed_attempts += outcome->timed_runs;
        tally->seconds += outcome->seconds;
        tally->longest_seconds = fmax(tally->longest_seconds, outcome->longest_seconds);
    }
    if (!outcome->first && !is_lot)
        return;
    count_boards_once(&tally->boards, outcome, true);
    count_boards_once(&tally->new_boards, outcome, outcome->first);
    count_boards_once(&tally->first_failures, outcome, !outcome->first_passed);
    count_boards_once(&tally->final_failures, outcome, outcome->costs_yield);
    count_boards_once(&tally->incomplete, outcome, outcome->incomplete);
}

static struct tally *tally_named(struct arena *arena, struct tally_list *list, double start,
                                 const char *name)
{
    size_t low = 0, high = list->count;
    while (low < high) {
        struct tally *middle = &list->items[(low + high) / 2];
        int order =
            start != middle->start ? (start < middle->start ? -1 : 1) : strcmp(name, middle->name);
        if (order == 0)
            return middle;
        if (order < 0)
            high = (low + high) / 2;
        else
            low = (low + high) / 2 + 1;
    }
    (void)ARENA_PUSH(arena, list->items, list->count);
    struct tally *tally = &list->items[low];
    memmove(tally + 1, tally, (list->count - 1 - low) * sizeof *tally);
    *tally = (struct tally){.name = arena_copy(arena, name), .start = start};
    return tally;
}

/* An hour is named with its offset from UTC, since the clocks show one twice each autumn. */
static void find_time(struct counter *counter, int64_t quarter_hour)
{
    const struct zone *zone = counter->report->zone;
    double moment = (double)quarter_hour * QUARTER_HOUR_S;
    if (counter->day.text[0] && quarter_hour == counter->quarter_hour)
        return;
    counter->quarter_hour = quarter_hour;
    counter->day = zone_show(zone, moment, "%F");
    counter->hour = zone_show(zone, moment, "%FT%H:00%z");
    counter->hour_start = moment - fmod(moment + zone_offset_s(zone, moment), HOUR_S);
}

static void count_outcome(void *context, const struct outcome *outcome)
{
    struct counter *counter = context;
    struct arena *arena = counter->report->arena;
    find_time(counter, outcome->quarter_hour);
    const char *names[GROUPINGS] = {[BY_DAY] = counter->day.text,
                                    [BY_HOUR] = counter->hour.text,
                                    [BY_LOT] = outcome->lot,
                                    [BY_STATION] = outcome->station,
                                    [BY_RECIPE] = outcome->recipe,
                                    [BY_REVISION] = outcome->revision,
                                    [BY_OPERATOR] = outcome->operator_name};
    tally_add(arena, &counter->tallies->all, outcome, counter->report->request->filter.lot);
    for (size_t i = 0; i < GROUPINGS; i++) {
        struct tally *tally =
            tally_named(arena, &counter->tallies->by[i], i == BY_HOUR ? counter->hour_start : 0,
                        names[i] ? names[i] : "");
        tally_add(arena, tally, outcome, i == BY_LOT && outcome->lot);
    }
}

bool tallies_count(const struct report *report, struct tallies *tallies, struct error *err)
{
    *tallies = (struct tallies){0};
    struct counter counter = {.report = report, .tallies = tallies};
    return db_each_outcome(report->db, report->request->filter.stage, count_outcome, &counter, err);
}

double tally_yield(const struct tally *tally, struct board_count failures)
{
    size_t boards = tally->boards.count;
    return boards ? (double)(boards - failures.count) / (double)boards : NAN;
}

double tally_throughput(const struct tally *tally)
{
    double hours = (double)tally->busy_count * QUARTER_HOUR_S / HOUR_S;
    return tally->busy_count ? (double)tally->attempts / hours : NAN;
}
