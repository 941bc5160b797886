#include "db/clock.h"

#include "db/connection.h"

double db_now(const struct db *db)
{
    return db->calendar ? clock_now(db->calendar) : unix_now();
}

void db_use_calendar(struct db *db, const struct clock *calendar)
{
    db->calendar = calendar;
}

static int64_t tick_of(double unix_s)
{
    return (int64_t)(unix_s * 1000);
}

bool db_latest_time(struct db *db, const char *station, struct latest_time *latest,
                    struct error *err)
{
    struct query *q = QUERY(db, "clock:latest", sql_text(station));
    *latest = (struct latest_time){0};
    if (query_next(q))
        *latest = (struct latest_time){query_real(q, 0) / 1000, query_int(q, 1)};
    return query_end(q, err);
}

static bool set_latest(struct db *db, const char *station, bool even_if_earlier, struct error *err)
{
    bool own_write = !db->files.has_turn;
    if (own_write && !db_begin_write(db, err))
        return false;
    bool ok = EXECUTE(db, "clock:set_latest", err, sql_text(station), sql_int(tick_of(db_now(db))),
                      sql_int(even_if_earlier));
    return own_write ? db_end_write(db, ok, err) : ok;
}

bool db_note_time(struct db *db, const char *station, struct error *err)
{
    return set_latest(db, station, false, err);
}

bool db_trust_time(struct db *db, const char *station, struct error *err)
{
    return set_latest(db, station, true, err);
}

static bool find_last_tick(struct db *db, const char *serial, int64_t *tick, struct error *err)
{
    struct query *q = QUERY(db, "clock:last_tick", sql_text(serial));
    *tick = query_next(q) ? query_int(q, 0) : 0;
    return query_end(q, err);
}

bool db_next_moment(struct db *db, const char *station, const char *serial, struct moment *moment,
                    struct error *err)
{
    double now = db_now(db);
    struct latest_time latest;
    int64_t last_tick;
    if (!db_latest_time(db, station, &latest, err) || !find_last_tick(db, serial, &last_tick, err))
        return false;
    *moment = (struct moment){.at = timestamp_of(now), .tick = tick_of(now)};
    if (moment->tick <= last_tick)
        moment->tick = last_tick + 1;
    if (now < EARLIEST_TRUE_TIME_S)
        moment->doubt = "the station's clock had not been set";
    else if (latest.unix_s > now + CLOCK_TOLERANCE_S)
        moment->doubt = "the station's clock had gone back";
    else if (last_tick > tick_of(now + CLOCK_TOLERANCE_S))
        moment->doubt = "an earlier record of the board bears a later time";
    return true;
}

bool db_doubt_arrival(struct db *db, const char *serial, int64_t tick, const char **doubt,
                      struct error *err)
{
    int64_t last_tick, latest_true = tick_of(db_now(db) + CLOCK_TOLERANCE_S);
    if (!find_last_tick(db, serial, &last_tick, err))
        return false;
    if (!*doubt && tick > latest_true)
        *doubt = "it reached the centre before the time that it bears";
    if (!*doubt && last_tick > latest_true)
        *doubt = "an earlier record of the board bears a later time";
    return true;
}
