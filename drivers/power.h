/* Taking the board along its power sequence. No step can take it out of order. */
#ifndef DRIVERS_POWER_H
#define DRIVERS_POWER_H

#include "drivers/test.h"

enum stage {
    STAGE_OFF,
    STAGE_STANDBY, /* the chips have their supplies, and are held in reset */
    STAGE_AWAKE,   /* they answer; rails that feed only LEDs are still off */
    STAGE_LEDS_ON, /* every rail is on, and the chips' switches short none of them */
    STAGE_BY_HAND, /* and the chips are as general steps have left them */
};

struct power *power_new(struct arena *arena);
/* Checks lid, nest, supplies and logic levels, and gives the controller the power-down list. */
bool power_prepare(struct test *test, struct error *err);

enum stage power_stage(const struct test *test);
/*
 * Brings the board up at least this far. Below STAGE_BY_HAND every LED is then dark, and nothing
 * that a general step wrote is left in the chips.
 */
bool power_up_to(struct test *test, enum stage stage, struct error *err);
/* Takes it down, if it stands higher. */
bool power_down_to(struct test *test, enum stage stage, struct error *err);
/* Takes it to where the chips that this rail supplies are in reset. */
bool power_standby_of(struct test *test, const struct rail *rail, struct error *err);
/*
 * For an action of the power table: takes the board to standby, and back to where it stood. The
 * actions on the way run again, but not the caller.
 */
bool power_reset_chips(struct test *test, struct error *err);
/*
 * Brings up an EEPROM and its bus, with no more of the board than they need. The LED
 * drivers are not spoken to, so a dead one cannot keep the station from the memory.
 */
bool power_reach_memory(struct test *test, const struct part *memory, struct error *err);
/* Comes before any other work: chips that woke on the way are put back in reset. */
bool power_leave_memory(struct test *test, struct error *err);
/* Takes it down until no bus or clock is driven. The chips stay enabled, with their registers. */
bool power_silence(struct test *test, struct error *err);
/* Queues the way back to SPI without the table's actions. The next power_up_to resets the chips. */
void power_resume_spi(struct test *test);
/* Starts again from STAGE_OFF, after a collapse on which the controller powered down. */
bool power_recover(struct test *test, struct error *err);
/* Says that a register has been written by hand, so that the chips need a reset before a test. */
void power_note_alteration(struct test *test);

/* Queues a change of one of the board's spare pins, which holds whenever it is fully powered. */
void power_set_pin(struct test *test, const char *pin, bool high);
bool power_spi_is_up(const struct test *test);
/* Queues the controller's change to this bus. */
void power_select_bus(struct test *test, enum bus bus);
/* Runs the list, and blames the station if a supply has left its voltage, as in current limit. */
bool power_check_supplies(struct test *test, struct error *err);

#endif
