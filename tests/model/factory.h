/* Three stations and a centre, made of the product's real line, simulator, store and sync. */
#ifndef TESTS_MODEL_FACTORY_H
#define TESTS_MODEL_FACTORY_H

#include "db/sync.h"
#include "station/line/line.h"
#include "tests/model/model.h"

enum { STATIONS = 3, CENTRE = STATIONS, DATABASES };
/* The one whose file says to test a board that it does not know. */
enum { TRUSTING_STATION = 2 };

extern const char *const stage_names[STAGES];
const char *product_name(bool routed);

struct station {
    struct clock calendar; /* first, as in clock.h */
    const struct factory *factory;
    double clock_error_s;
    bool clock_was_ahead; /* and has not been vouched for since */
    char path[24];
    struct db *db;
    struct sync_target *centre;
    struct line lines[2][STAGES]; /* without and with the route; they borrow `db` */
};

struct factory {
    double true_time;
    struct station stations[STATIONS];
    struct db *centre;
    struct db *nowhere; /* takes what a killed process would never have written */
};

/* In the working folder. They abort on failure, as does `must`. */
void factory_open(struct factory *factory);
void factory_close(struct factory *factory);
struct db *factory_database(const struct factory *factory, unsigned database);
void must(bool ok, const struct error *err);

struct trial {
    const char *serial, *lot, *fault, *override_by; /* the last two may be NULL */
    bool routed, study;
    unsigned stage;
    enum { RUNS_ON, STOPPED, KILLED } end;
    unsigned steps_before_end;

    /* What came of it. */
    bool admitted, ended_early, step_failed;
    enum verdict shown;
    char run_id[UUID_SIZE];
};

void factory_test(struct factory *factory, struct station *station, struct trial *trial);

#endif
