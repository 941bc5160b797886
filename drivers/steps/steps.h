/* The kinds of step: a file for each procedure, written once for every chip. */
#ifndef DRIVERS_STEPS_STEPS_H
#define DRIVERS_STEPS_STEPS_H

#include "drivers/step.h"

/* Every kind, those of single chips included. NULL for the one after the last. */
const struct step_kind *step_kind_at(size_t index);

extern const struct step_kind step_supply_current, step_regulator, step_registers, step_oscillator,
    step_dark_current, step_current, step_flags, step_pin_voltages, step_dac_bits, step_imax,
    step_pwm, step_trim, step_headroom, step_verify_trims, step_store_trims, step_thermal,
    step_heat, step_top_level, step_pwm_bits;

/* The general steps, for checks that need no C. */
extern const struct step_kind step_light, step_dark, step_write_register, step_read_register,
    step_set_pin, step_wait, step_measure_voltage, step_measure_current, step_ask;

/* Shows that current can flow through the meter. It follows a recipe whose own steps have not. */
extern const struct step meter_check;
/* The same reading after a chip has been lost, when reading nothing proves nothing. */
extern const struct step fuse_check;

#endif
