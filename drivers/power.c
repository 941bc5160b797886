/* The power sequence. Only the chip's table decides it, and no step can take it out of order. */
#include "drivers/test.h"

#include "base/text.h"

#include <math.h>

enum { MOST_DOWN_OPS = 1 + FIXTURE_PINS + 4 * CHIP_EDGES };

static struct op pin_op(const struct test *test, const char *pin, bool high)
{
    int channel = name_index(test->instruments->wiring->pins, FIXTURE_PINS, pin);
    return (struct op){OP_PIN, .args = {(uint32_t)channel, high}};
}

void test_set_pin(struct test *test, const char *pin, bool high)
{
    const struct names *pins = &test->board->pins;
    test->pins_high[name_index(pins->items, pins->count, pin)] = high;
    timed_list_add_op(test->list, pin_op(test, pin, high));
}

static struct op edge_op(const struct test *test, const struct power_edge *edge, bool up)
{
    const struct chip *chip = test->plan->chip;
    enum bus_mode mode = test->board->bus == BUS_I2C ? BUS_MODE_I2C : chip->spi_mode;
    switch (edge->kind) {
    case EDGE_RAIL:
        return rail_op(test->instruments->wiring, edge->signal, up);
    case EDGE_PIN:
        return pin_op(test, edge->signal, up);
    case EDGE_BUS:
        return (struct op){
            OP_BUS, .args = {up ? mode : BUS_MODE_OFF, (uint32_t)(test->board->bus_hz / 1000)}};
    default:
        return (struct op){OP_CLOCKS,
                           .args = {up ? chip->clock_divider : 0, chip->clocks_per_frame}};
    }
}

static double up_wait_s(const struct plan *plan, const struct power_edge *edge)
{
    for (size_t i = 0; edge->up_wait_inferred && i < CHIP_INFERRED; i++)
        if (same(plan->chip->inferred[i].key, edge->up_wait_inferred))
            return plan->inferred[i].number;
    return edge->up_wait_us * 1e-6;
}

/* What steps may have left high, and which goes low before any edge does. */
static size_t release_ops(const struct test *test, struct op *ops)
{
    size_t count = 0;
    ops[count++] = (struct op){OP_GATE, .args = {0}};
    for (size_t i = 0; i < test->board->pins.count; i++)
        ops[count++] = pin_op(test, test->board->pins.items[i], false);
    return count;
}

static bool arm(struct test *test, struct error *err)
{
    const struct chip *chip = test->plan->chip;
    struct op ops[MOST_DOWN_OPS];
    size_t count = release_ops(test, ops);
    for (size_t i = CHIP_EDGES; i-- > 0;) {
        const struct power_edge *edge = &chip->power[i];
        double wait_us = ceil(edge->down_wait_us * (1 + CONTROLLER_CLOCK_ERROR));
        if (edge->signal)
            ops[count++] = edge_op(test, edge, false);
        if (edge->signal && edge->kind == EDGE_RAIL) {
            /* The meter's burden would slow the discharge. */
            ops[count++] = (struct op){OP_ROUTE, .args = {ROUTE_NONE}};
            ops[count++] =
                rail_fall_op(test->instruments->wiring, board_rail(test->board, edge->signal));
        }
        if (wait_us > 0)
            ops[count++] = (struct op){OP_WAIT, .args = {(uint32_t)wait_us}};
    }
    unsigned logic_rail = rail_op(test->instruments->wiring, chip->logic_rail, true).args[0];
    return client_arm(test->instruments->client, ops, count, logic_rail, err);
}

static bool is_right(const struct rail *rail, struct reading volts)
{
    return fabs(volts.value - rail->volts) <= rail->volts * rail->tolerance + volts.uncertainty;
}

bool test_prepare(struct test *test, struct error *err)
{
    const struct board *board = test->board;
    struct reading supplies[FIXTURE_RAILS];
    uint32_t inputs = 0;
    timed_list_add_op(test->list, (struct op){OP_LAMPS, .args = {0}});
    timed_list_add_op(test->list, (struct op){OP_INPUTS, .value = &inputs});
    for (size_t i = 0; i < board->rail_count; i++)
        timed_list_read_monitor(test->list, &board->rails[i], ADC_SUPPLY, &supplies[i]);
    if (!timed_list_run(test->list, err))
        return false;
    if (!(inputs & INPUT_LID_CLOSED))
        return fail(err, BLAME_PERSON, "the lid is open; close it and test again");
    if (!(inputs & INPUT_BOARD_PRESENT))
        return fail(err, BLAME_STATION, "the nest is empty; seat the board and test again");
    for (size_t i = 0; i < board->rail_count; i++) {
        const struct rail *rail = &board->rails[i];
        if (!is_right(rail, supplies[i]))
            return fail(err, BLAME_STATION, "the %s supply gives %s; set it to %s", rail->name,
                        show(supplies[i].value, "V").text, show(rail->volts, "V").text);
    }
    return arm(test, err);
}

static void take_edge(struct test *test, const struct power_edge *edge, bool up)
{
    if (edge->kind == EDGE_RAIL)
        timed_list_switch_rail(test->list, board_rail(test->board, edge->signal), up);
    else
        timed_list_add_op(test->list, edge_op(test, edge, up));
    double wait_s = up ? up_wait_s(test->plan, edge) : edge->down_wait_us * 1e-6;
    timed_list_wait(test->list, wait_s, COST_DATASHEET);
}

bool test_power(struct test *test, size_t edges, struct error *err)
{
    const struct power_edge *sequence = test->plan->chip->power;
    if (test->powered == edges)
        return true;
    if (test->powered > edges) {
        struct op ops[MOST_DOWN_OPS];
        for (size_t i = 0, count = release_ops(test, ops); i < count; i++)
            timed_list_add_op(test->list, ops[i]);
    }
    while (test->powered > edges)
        take_edge(test, &sequence[--test->powered], false);
    while (test->powered < edges)
        take_edge(test, &sequence[test->powered++], true);
    bool whole = edges == CHIP_EDGES || !sequence[edges].signal;
    for (size_t i = 0; whole && i < test->board->pins.count; i++)
        if (test->pins_high[i])
            test_set_pin(test, test->board->pins.items[i], true);
    return timed_list_run(test->list, err);
}
