/* Choosing the runs that a report or an export covers, in a file or on a server. */
#ifndef DB_SELECT_H
#define DB_SELECT_H

#include "base/text.h"
#include "db/db.h"

enum { FILTER_MOST_FIELDS = 8 };

/* NULL or empty matches every run. */
struct run_filter {
    const char *serial, *recipe, *lot, *station, *product, *stage;
    const char *revision, *operator_name, *purpose;
    const char *meter;             /* its whole identity, or one part, such as its serial number */
    struct timestamp since, until; /* since <= started_at < until */
    struct wanted_field {
        char name[64];
        const char *value;
    } fields[FILTER_MOST_FIELDS]; /* the factory's own */
    size_t field_count;
};

/* "lot L7, from 2026-01-31 00:00 UTC", or "all runs". */
void run_filter_describe(struct text *out, const struct run_filter *filter);
/* The same, with the caller's wording of its two times. */
void run_filter_describe_with(struct text *out, const struct run_filter *filter, const char *since,
                              const char *until);
/* Whether it names a lot, and narrows that by product and stage at most. */
bool run_filter_is_whole_lot(const struct run_filter *filter);

/*
 * Opens a file or a PostgreSQL address for reading. Only the functions of this header, and those
 * that read what it selects, may be used on a server. They need no right but SELECT.
 */
struct db *db_open_reader(const char *address, struct error *err);

struct selected {
    size_t runs;
    struct timestamp first, last; /* when the first and the last of them started */
};

/*
 * Makes {selected} in SQL stand for the runs `r` that match, leaving out those that are under way.
 * The filter must last until db_deselect or db_close. Until then, queries see the database as it
 * is now. That holds up no other connection, but this one must not write meanwhile.
 */
bool db_select(struct db *db, const struct run_filter *filter, struct selected *selected,
               struct error *err);
void db_deselect(struct db *db);

/* The run is freed after the visit. */
typedef bool run_visitor(void *context, const struct run *run, struct error *err);
/* Loads each selected run, oldest first. */
bool db_each_selected(struct db *db, run_visitor *visit, void *context, struct error *err);
/* The same for the runs whose numbers a query gives. It ends the query. */
struct query;
bool db_each_listed(struct db *db, struct query *numbers, run_visitor *visit, void *context,
                    struct error *err);

#endif
