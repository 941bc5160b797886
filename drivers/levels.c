#include "drivers/levels.h"

#include "base/quantity.h"

#include <math.h>

#define READING_SHARE 0.01 /* the ADC's gain error */
#define READING_COUNTS 2
#define MOST_LEVEL_V 5.0      /* that the fixture's regulators give */
#define ANALOG_HEADROOM_V 0.5 /* for the followers and multiplexers, above any rail */

/* A 24Cxx takes 70 % of its supply as high, and stands half a volt above it. */
#define EEPROM_HIGH_SHARE 0.7
#define EEPROM_OVER_V 0.5

bool fixture_levels_read(struct client *client, uint32_t inputs, struct fixture_levels *levels,
                         struct error *err)
{
    uint32_t logic, i2c, analog;
    const struct op samples[] = {{OP_SAMPLE, {ADC_LOGIC_LEVEL}, .value = &logic},
                                 {OP_SAMPLE, {ADC_I2C_LEVEL}, .value = &i2c},
                                 {OP_SAMPLE, {ADC_ANALOG_SUPPLY}, .value = &analog}};
    *levels = (struct fixture_levels){0};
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

static void narrow(struct limits *window, struct limits part)
{
    *window = (struct limits){fmax(window->low, part.low), fmin(window->high, part.high)};
}

static struct limits eeprom_logic_high(const struct board *board, const struct part *part)
{
    struct limits supply_v = rail_volts(board_supply(board, part, "VCC"));
    return (struct limits){EEPROM_HIGH_SHARE * supply_v.high, supply_v.low + EEPROM_OVER_V};
}

/* Every LED driver has a control pin, which is at V_L whatever its bus. */
struct level_needs level_needs_of(const struct plan *plan)
{
    const struct board *board = &plan->board;
    struct level_needs needs = {{0, INFINITY}, {0, INFINITY}, LEAST_ANALOG_SUPPLY_V};
    for (const struct part *part = board->parts; part < board->parts + board->part_count; part++) {
        const struct device *device = plan_device(plan, part->name);
        if (device)
            narrow(&needs.logic_v, device->logic_high);
        if (part->bus == BUS_I2C)
            narrow(&needs.i2c_v, device ? device->logic_high : eeprom_logic_high(board, part));
    }
    for (size_t i = 0; i < board->rail_count; i++) {
        double most_v = fmax(rail_volts(&board->rails[i]).high, plan->swept_to_v[i]);
        needs.least_analog_supply_v = fmax(needs.least_analog_supply_v, most_v + ANALOG_HEADROOM_V);
    }
    return needs;
}

double level_setting(struct limits window)
{
    if (isinf(window.high))
        return 0;
    return fmin(fmin(window.high, (window.low + window.high) / 2), MOST_LEVEL_V);
}

static double uncertainty_of(double volts, double full_scale_v)
{
    return READING_SHARE * volts + READING_COUNTS * full_scale_v / ADC_COUNTS;
}

static bool level_suits(const char *name, const char *trimmer, double volts, struct limits window,
                        struct error *err)
{
    double uncertainty = uncertainty_of(volts, LEVEL_FULL_SCALE_V);
    bool too_low = window.low <= window.high && volts + uncertainty < window.low;
    if (!too_low && volts - uncertainty <= window.high)
        return true;
    return fail(err, BLAME_STATION,
                "the fixture's %s is %.2f V, too %s for this board; set it to %.2f V with %s", name,
                volts, too_low ? "low" : "high", level_setting(window), trimmer);
}

bool fixture_levels_suit(const struct fixture_levels *levels, const struct plan *plan,
                         struct error *err)
{
    if (!levels->monitored)
        return true;
    struct level_needs needs = level_needs_of(plan);
    /* A supply beyond the monitor's scale cannot be judged. */
    double analog_v = levels->analog_supply_v;
    if (analog_v + uncertainty_of(analog_v, ANALOG_SUPPLY_FULL_SCALE_V) <
        fmin(needs.least_analog_supply_v, ANALOG_SUPPLY_FULL_SCALE_V))
        return fail(err, BLAME_STATION,
                    "the fixture's analog supply is %.1f V, and this board needs %.1f V; switch it "
                    "on, or turn it up",
                    analog_v, needs.least_analog_supply_v);
    return level_suits("V_L", "RV1", levels->logic_v, needs.logic_v, err) &&
           level_suits("V_I2C", "RV2", levels->i2c_v, needs.i2c_v, err);
}
