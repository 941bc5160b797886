/* What `doctor` finds, and the checks that it makes on an open controller and meter. */
#ifndef STATION_DOCTOR_CHECKUP_H
#define STATION_DOCTOR_CHECKUP_H

#include "base/quantity.h"
#include "drivers/meters/meter.h"
#include "fixtures/board.h"
#include "fixtures/client.h"

enum health { HEALTH_OK, HEALTH_NOTE, HEALTH_PROBLEM };

struct checkup {
    struct client *client; /* either is NULL if it would not open */
    struct meter *meter;
    const struct wiring *wiring;
    size_t problems;
};

/* Prints a line of the report. A problem's text ends with its fix. */
void checkup_report(struct checkup *checkup, enum health health, const char *subject,
                    const char *format, ...) PRINTF_LIKE(4);

#define LEAST_SUPPLY_V 1.0 /* below which a rail counts as having none */

/* The controller's inputs, and the monitors in ADC counts. */
struct fixture_state {
    uint32_t inputs, supplies[FIXTURE_RAILS], rails[FIXTURE_RAILS];
};

double checkup_volts(const struct checkup *checkup, uint32_t counts);
struct shown checkup_rail_title(const struct checkup *checkup, unsigned rail);
/* Reads the state. Unless the nest is empty and the lid closed, it reports a problem. */
bool checkup_nest_is_empty(struct checkup *checkup, struct fixture_state *state);

/* The lid, the nest, each supply and the fixture's own voltages. */
void check_fixture(struct checkup *checkup);
/* One reading, and the figures that are assumed. */
void check_meter(struct checkup *checkup);
void check_trigger_loop(struct checkup *checkup);
/* Switches each supplied rail on, first by its bypass and then through the meter. */
void check_rail_paths(struct checkup *checkup);

#endif
