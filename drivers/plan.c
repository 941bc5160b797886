/* What every chip's plan has in common. */
#include "drivers/chip.h"

#include "base/text.h"

#include <math.h>

void step_expect(struct step *step, size_t measure, size_t count, double low, double high)
{
    step->expected[measure] = count;
    step->limits[measure] = (struct limits){low, high};
}

void plan_warn(struct plan *plan, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    const char *warning = arena_vprintf(&plan->arena, format, args);
    va_end(args);
    *ARENA_PUSH(&plan->arena, plan->warnings, plan->warning_count) = warning;
}

void plan_cell(struct plan *plan, struct cell cell)
{
    const struct names *unused = &plan->board.unused;
    for (size_t i = 0; i < unused->count; i++)
        if (cell_is_at(&cell, unused->items[i]))
            return;
    *ARENA_PUSH(&plan->arena, plan->layout.cells, plan->layout.cell_count) = cell;
}

bool plan_known(const char *key, const struct names *given, const struct names *valid,
                struct error *err)
{
    for (size_t i = 0; i < given->count; i++) {
        struct nearest nearest = {.word = given->items[i]};
        if (names_have(valid, nearest.word))
            continue;
        for (size_t j = 0; j < valid->count; j++)
            nearest_offer(&nearest, valid->items[j]);
        if (!nearest.best)
            return fail(err, BLAME_INPUT, "%s: this board has no \"%s\"", key, nearest.word);
        return fail(err, BLAME_INPUT, "%s: there is no \"%s\" here; did you mean \"%s\"?", key,
                    nearest.word, nearest.best);
    }
    return true;
}

static bool check_rails(const struct plan *plan, struct error *err)
{
    const struct chip *chip = plan->chip;
    const char *rated[FIXTURE_RAILS], *given[FIXTURE_RAILS];
    struct names valid = {rated, 0}, present = {given, plan->board.rail_count};
    for (size_t i = 0; i < FIXTURE_RAILS && chip->rails[i].name; i++)
        rated[valid.count++] = chip->rails[i].name;
    for (size_t i = 0; i < present.count; i++)
        given[i] = plan->board.rails[i].name;
    if (!plan_known("rails", &present, &valid, err))
        return false;

    for (const struct rail_rating *rating = chip->rails; rating < chip->rails + valid.count;
         rating++) {
        const struct rail *rail = board_rail(&plan->board, rating->name);
        struct limits rated_v = {rating->least_v, rating->most_v};
        if (!rail)
            return fail(err, BLAME_INPUT, "rails: the %s needs %s", chip->name, rating->name);
        struct limits volts = limits_around(rail->volts, rail->tolerance);
        if (volts.low < rated_v.low - 1e-9 || volts.high > rated_v.high + 1e-9)
            return fail(err, BLAME_INPUT, "rails.%s: %s ± %s is outside the %s's rating of %s",
                        rail->name, show(rail->volts, "V").text,
                        show(rail->tolerance, "ratio").text, chip->name,
                        show_limits(rated_v, "V").text);
    }
    return true;
}

/* The recipe's clock is the most that the board takes; the controller may run slower. */
static bool fit_bus(struct board *board, struct error *err)
{
    bool i2c = board->bus == BUS_I2C;
    double least_hz = 1e3 * (i2c ? I2C_MIN_KHZ : SPI_MIN_KHZ);
    if (i2c)
        board->bus_hz = fmin(board->bus_hz, 1e3 * I2C_MAX_KHZ);
    return board->bus_hz >= least_hz ||
           fail(err, BLAME_INPUT, "bus_clock: the controller's slowest on this bus is %s",
                show(least_hz, "Hz").text);
}

bool plan_board(struct plan *plan, struct error *err)
{
    const struct chip *chip = plan->chip;
    if (plan->board.chips < 1 || plan->board.chips > chip->most_chips)
        return fail(err, BLAME_INPUT, "chips: a board can have at most %u of the %s",
                    chip->most_chips, chip->name);
    for (size_t i = 0; i < CHIP_EDGES && chip->power[i].signal; i++)
        if (names_have(&plan->board.pins, chip->power[i].signal))
            return fail(err, BLAME_INPUT,
                        "pins: %s belongs to the power sequence, which no recipe "
                        "may change",
                        chip->power[i].signal);
    if (!check_rails(plan, err) || !chip->plan(plan, err) || !fit_bus(&plan->board, err))
        return false;
    return plan->layout.cell_count || fail(err, BLAME_INPUT, "unused: no LED is left to test");
}
