#include "drivers/chip.h"
#include "drivers/steps/steps.h"

/* In the order in which a recipe does well to list them. */
static const struct step_kind *const shared_kinds[] = {
    &step_supply_current,
    &step_regulator,
    &step_registers,
    &step_oscillator,
    &step_dark_current,
    &step_current,
    &step_flags,
    &step_pin_voltages,
    &step_dac_bits,
    &step_imax,
    &step_top_level,
    &step_pwm,
    &step_pwm_bits,
    &step_trim,
    &step_headroom,
    &step_heat,
    &step_thermal,
    &step_verify_trims,
    &step_store_trims,
    /* The general steps. */
    &step_light,
    &step_dark,
    &step_write_register,
    &step_read_register,
    &step_set_pin,
    &step_wait,
    &step_measure_voltage,
    &step_measure_current,
    &step_ask,
};

const struct step_kind *step_kind_at(size_t index)
{
    if (index < COUNT(shared_kinds))
        return shared_kinds[index];
    index -= COUNT(shared_kinds);
    for (const struct chip *const *chip = known_chips; *chip; chip++)
        for (const struct step_kind *const *kind = (*chip)->steps; kind && *kind; kind++)
            if (index-- == 0)
                return *kind;
    return NULL;
}
