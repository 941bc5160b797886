/*
 * Yield counts, in all and by group.
 *
 * A board counts in the hour, station and so on of its first attempt, so that a retest can never be
 * taken for a first pass. A lot, though, is a set of boards: it has each that had an attempt in it.
 */
#ifndef REPORTS_QUALITY_TALLY_H
#define REPORTS_QUALITY_TALLY_H

#include "db/outcomes.h"
#include "reports/quality/common.h"

enum grouping {
    BY_DAY,
    BY_HOUR,
    BY_LOT,
    BY_STATION,
    BY_RECIPE,
    BY_REVISION,
    BY_OPERATOR,
    GROUPINGS
};

/* A board with several stages has several first attempts, and is still counted once. */
struct board_count {
    size_t count, last_board;
};

struct tally {
    const char *name; /* "" for none */
    double start;     /* of an hour, in Unix seconds; else 0 */
    struct board_count boards, first_failures, final_failures, incomplete;
    struct board_count new_boards; /* those with a first attempt here */
    size_t runs, attempts, retests, errors, aborted;
    size_t timed_attempts;
    double seconds, longest_seconds;
    int64_t *busy; /* the quarter hours in which an attempt started, in order */
    size_t busy_count;
};

struct tallies {
    struct tally all;
    struct tally_list {
        struct tally *items; /* in order of time, or else of name */
        size_t count;
    } by[GROUPINGS];
};

bool tallies_count(const struct report *report, struct tallies *tallies, struct error *err);

/* The share of its boards that are not among these. NAN without boards. */
double tally_yield(const struct tally *tally, struct board_count failures);
/* Attempts for each hour of testing, leaving out the quarter hours that had none. */
double tally_throughput(const struct tally *tally);

#endif
