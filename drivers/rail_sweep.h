/* Moving a rail's voltage with its programmable supply, and finding where something changes. */
#ifndef DRIVERS_RAIL_SWEEP_H
#define DRIVERS_RAIL_SWEEP_H

#include "drivers/step.h"
#include "drivers/test.h"

/* For a step's `plan`: the rail must be on a programmable supply, which may go this high. */
void rail_sweep_plan(struct plan *plan, const struct rail *rail, double most_v);
/*
 * The same for the rail of each of the step's LEDs that has a probe; a `most_v` of 0 stands for
 * the rail's own voltage. It plans a result of the first measure for each of those LEDs.
 */
bool rail_sweep_plan_leds(struct plan *plan, struct step *step, double most_v, struct limits limits,
                          struct error *err);
/* Those LEDs on one rail, in scratch memory. */
struct leds rail_sweep_leds(struct test *test, const struct step *step, const struct rail *rail);

/* Runs the list first. The rail is not watched for a collapse until it is restored. */
bool rail_sweep_to(struct test *test, const struct rail *rail, double volts, struct error *err);
bool rail_sweep_restore(struct test *test, const struct rail *rail, struct error *err);

/* What was seen of one comparator at one setting of the supply. */
struct sighting {
    bool above;           /* its input was above its threshold */
    struct reading volts; /* at its input */
};

/* The nearest sightings on either side of a threshold, with the settings that gave them. */
struct threshold {
    struct sighting below, above;
    double below_setting_v, above_setting_v; /* infinite if there was no such sighting */
};

struct threshold_search {
    const struct rail *rail;
    struct limits settings_v; /* between which every threshold should lie */
    double resolution_v;      /* at the comparators' inputs */
    size_t count;             /* of comparators */
    /* Moves the rail to that setting, and gives a sighting of each comparator. */
    bool (*look)(struct test *test, const struct threshold_search *search, double setting_v,
                 struct sighting *sightings, struct error *err);
    const void *context;
};

/* Bisects for all of them at once, and restores the rail. The result is in scratch memory. */
struct threshold *thresholds_find(struct test *test, const struct threshold_search *search,
                                  struct error *err);
/* Whether the comparator was seen on both sides. If so, this is its threshold. */
bool threshold_volts(const struct threshold *threshold, struct reading *volts);

#endif
