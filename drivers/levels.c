#include "drivers/levels.h"

#include "base/memory.h"

bool fixture_levels_read(struct client *client, struct fixture_levels *levels, struct error *err)
{
    uint32_t inputs, logic, i2c, analog;
    const struct op samples[] = {{OP_SAMPLE, {ADC_LOGIC_LEVEL}, .value = &logic},
                                 {OP_SAMPLE, {ADC_I2C_LEVEL}, .value = &i2c},
                                 {OP_SAMPLE, {ADC_ANALOG_SUPPLY}, .value = &analog}};
    *levels = (struct fixture_levels){0};
    if (!client_run(client, &(struct op){OP_INPUTS, .value = &inputs}, 1, err))
        return false;
    if (!(inputs & INPUT_LEVELS_MONITORED))
        return true;
    if (!client_run(client, samples, COUNT(samples), err))
        return false;
    *levels = (struct fixture_levels){.monitored = true,
                                      .logic_v = logic * LEVEL_FULL_SCALE_V / ADC_COUNTS,
                                      .i2c_v = i2c * LEVEL_FULL_SCALE_V / ADC_COUNTS,
                                      .analog_supply_v =
                                          analog * ANALOG_SUPPLY_FULL_SCALE_V / ADC_COUNTS};
    return true;
}
