/* What timed_list.c gathers and acquisition.c runs. */
#ifndef DRIVERS_MEASURE_TIMED_LIST_STATE_H
#define DRIVERS_MEASURE_TIMED_LIST_STATE_H

#include "base/memory.h"
#include "drivers/measure/playback.h"

/* Readings become operations only as the list runs, since an overload changes how. */
struct entry {
    struct op op; /* no code for a meter reading */
    double seconds;
    enum cost cost;
    struct reading *reading; /* for a meter reading, a sample or a count */
    double per_count;        /* volts for a sample, hertz for a count */
    bool *acknowledged;
    bool after_small_step;      /* so that the method's short wait will do */
    bool may_end_early;         /* the writes that follow need wait only for the end of its pulse */
    bool is_leakage;            /* absorption.c sees to what the rail's capacitors add */
    const struct rail *rising;  /* the rail that it switches on, */
    const struct rail *falling; /* or whose fall it waits for */
    uint32_t number;            /* what came back */
};

/* What a rail's capacitors may still draw: at most `most_coulombs` over the time since. */
struct absorption {
    double charged_at, most_coulombs;
};

/* What a test has found out about one rail. */
struct rail_knowledge {
    double most_farads;       /* from the recipe, */
    unsigned corrections;     /* and raised this often, as the rail settled too slowly for that */
    double spare_v;           /* by which its supply is surely above the low end of its tolerance */
    double burden_over_table; /* once the meter has taken more than was allowed; else 0 */
    const struct meter_range *range;      /* of its last readings */
    const struct meter_range *seen_range; /* the one whose drop the monitors have shown, */
    double seen_ohms;                     /* and the most resistance that this allows */
    struct seen_settling settling;
    struct absorption absorption;
};

struct timed_list {
    struct playback playback;
    struct arena arena; /* holds the entries and their bytes */
    struct entry *entries;
    size_t count, readings;
    struct metering need;
    struct method method;
    struct metering usual_need;      /* of most of the test's readings, */
    const struct meter_range *usual; /* and its range, once that has been worked out */
    unsigned wanted_route;           /* for the coming readings */
    double watchdog_s;
    struct rail_knowledge *rails; /* in the board's order */
    struct meter_use meter_use;
    bool changing_range; /* the meter has been told to, and may not be done */
    bool take_again;     /* the method proved wrong for this rail, and another must be chosen */
    bool unproven;       /* none of the last currents read above zero */
    bool cut_short;      /* the meter may still be waiting for triggers */
};

struct rail_knowledge *timed_list_rail_named(const struct timed_list *list, const char *name);
/* Of the rail that the meter is set up for. */
struct rail_knowledge *timed_list_rail(const struct timed_list *list);

/* meter_setup.c */
/* Adds the operation that puts the meter there, unless it is there. */
void setup_route(struct playback *playback, unsigned to);
void setup_feed_watchdog(struct timed_list *list);
/* Chooses the method for the list's need, going by all that is known by now. */
void setup_choose(struct timed_list *list);
/* Keeps to the method's setup, but works its waits out again. */
void setup_retime(struct timed_list *list);
/* Goes up a range. False if there is none. */
bool setup_range_up(struct timed_list *list);
/* Sends the method's setup, and then adds the route. */
bool setup_send(struct timed_list *list, bool new_range, unsigned to, struct error *err);

/* acquisition.c */
/* After a failure: whether it was the meter's, and the meter has come back for another try. */
bool acquisition_recover(struct timed_list *list, unsigned tries, struct error *err);
/* Notes that the controller or the meter could not finish the work, and gives false. */
bool acquisition_break_off(struct timed_list *list);

/* delivery.c: hands each result of a list that has run to its caller. */
bool timed_list_deliver(struct timed_list *list, const double *numbers, double began,
                        struct error *err);

/* absorption.c */
void absorption_begin(struct absorption *absorption, const struct rail *rail, double charged_at);
double absorption_most_a(const struct absorption *absorption, double time);
/* Lowers the bound by a reading of the rail's current at that time. */
void absorption_learn(struct absorption *absorption, double time, struct reading amps);
/* Adds a wait until it cannot spoil the differences between the coming readings. */
void absorption_outwait(struct timed_list *list);

/* burden.c */
struct burden_sample {
    uint32_t supply, rail; /* the two monitors */
};
void burden_note_supply(struct rail_knowledge *known, const struct rail *rail,
                        struct reading volts);
/* The need, with the burden that this supply and this meter really allow. */
struct metering burden_adjusted(const struct timed_list *list, struct metering need);
/* Adds the operations that sample it. */
void burden_sample(struct timed_list *list, struct burden_sample *sample);
/* Sets `take_again` if another range should serve. Fails if no sound bench drops that much. */
bool burden_learn(struct timed_list *list, struct burden_sample sample, double amps,
                  struct error *err);

/* settling.c. Of the watched readings, all but the first have an early one before them. */
enum { MOST_WATCHED = 3 };
/* How many of this list's first readings should be watched; 0 once the rail is known. */
size_t settling_readings_to_watch(const struct timed_list *list);
double settling_early_wait_s(const struct timed_list *list);
/* False if the rail is slower than was allowed for. The next method then allows more. */
bool settling_learn(struct timed_list *list, const double *settled, const double *early,
                    size_t count);

#endif
