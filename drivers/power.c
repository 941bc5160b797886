#include "drivers/power.h"

#include "base/text.h"
#include "drivers/levels.h"
#include "drivers/lighting.h"
#include "drivers/power_sequence.h"

#include <math.h>

enum { MOST_DOWN_OPS = 1 + FIXTURE_PINS + 4 * SEQUENCE_EDGES };

struct power {
    size_t edges;         /* how many of the sequence stand */
    bool actions_skipped; /* on the way up to a memory */
    bool switches_proven, by_hand, altered;
    bool pins_high[FIXTURE_PINS]; /* by the board's spare pins */
};

struct power *power_new(struct arena *arena)
{
    return arena_alloc(arena, sizeof(struct power));
}

static struct op pin_op(const struct test *test, const char *pin, bool high)
{
    int channel = name_index(test->instruments->wiring->pins, FIXTURE_PINS, pin);
    return (struct op){OP_PIN, .args = {(uint32_t)channel, high}};
}

void power_set_pin(struct test *test, const char *pin, bool high)
{
    const struct names *pins = &test->board->pins;
    test->power->pins_high[name_index(pins->items, pins->count, pin)] = high;
    timed_list_add_op(test->list, pin_op(test, pin, high));
}

static struct op bus_op(const struct test *test, enum bus bus)
{
    double khz = board_bus_hz(test->board, bus) / 1000;
    if (bus == BUS_I2C)
        return (struct op){
            OP_BUS, .args = {BUS_MODE_I2C, (uint32_t)(khz > 0 ? fmin(khz, I2C_MAX_KHZ) : 100)}};
    const struct device *first = plan_device(test->plan, board_part_on_spi(test->board, 1)->name);
    return (struct op){OP_BUS, .args = {first->chip->spi_mode, (uint32_t)khz}};
}

void power_select_bus(struct test *test, enum bus bus)
{
    timed_list_add_op(test->list, bus_op(test, bus));
}

static bool bus_stands(const struct test *test, const char *bus, size_t edges)
{
    const struct board_edge *sequence = test->plan->power->edges;
    for (size_t i = 0; i < edges; i++)
        if (sequence[i].kind == EDGE_BUS && text_equal(sequence[i].signal, bus))
            return true;
    return false;
}

bool power_spi_is_up(const struct test *test)
{
    return bus_stands(test, "SPI", test->power->edges);
}

/* The operation that takes the edge at this position of the sequence. */
static struct op edge_op(const struct test *test, size_t position, bool up)
{
    const struct board_edge *edge = &test->plan->power->edges[position];
    size_t standing = up ? position + 1 : position;
    switch (edge->kind) {
    case EDGE_RAIL:
        return rail_op(test->instruments->wiring, edge->signal, up);
    case EDGE_PIN:
        return pin_op(test, edge->signal, up);
    case EDGE_BUS:
        /* The controller may keep an idle bus's lines high until both buses are off. */
        if (!up)
            return (struct op){OP_BUS, .args = {BUS_MODE_OFF}};
        return bus_op(test, bus_stands(test, "SPI", standing) ? BUS_SPI : BUS_I2C);
    default:
        return (struct op){
            OP_CLOCKS, .args = {up ? edge->chip->clock_divider : 0, edge->chip->clocks_per_frame}};
    }
}

/* Takes the gate and the spare pins low. A step may have left them high, and they fall first. */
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
    const struct power_sequence *sequence = test->plan->power;
    struct op ops[MOST_DOWN_OPS];
    size_t count = release_ops(test, ops);
    for (size_t i = sequence->count; i-- > 0;) {
        const struct board_edge *edge = &sequence->edges[i];
        double wait_us = ceil(edge->down_wait_s * 1e6 * (1 + CONTROLLER_CLOCK_ERROR));
        ops[count++] = edge_op(test, i, false);
        if (edge->kind == EDGE_RAIL) {
            /* The meter's burden would slow the discharge. */
            ops[count++] = (struct op){OP_ROUTE, .args = {ROUTE_NONE}};
            ops[count++] =
                rail_fall_op(test->instruments->wiring, board_rail(test->board, edge->signal));
        }
        if (wait_us > 0)
            ops[count++] = (struct op){OP_WAIT, .args = {(uint32_t)wait_us}};
    }
    unsigned logic_rail = rail_op(test->instruments->wiring, sequence->logic_rail, true).args[0];
    return client_arm(test->instruments->client, ops, count, logic_rail, err);
}

static bool is_right(const struct rail *rail, struct reading volts)
{
    return fabs(volts.value - rail->volts) <= rail->volts * rail->tolerance + volts.uncertainty;
}

static bool read_supplies(struct test *test, struct reading *supplies, struct error *err)
{
    for (size_t i = 0; i < test->board->rail_count; i++)
        timed_list_read_monitor(test->list, &test->board->rails[i], ADC_SUPPLY, &supplies[i]);
    return timed_list_run(test->list, err);
}

bool power_prepare(struct test *test, struct error *err)
{
    const struct board *board = test->board;
    struct reading supplies[FIXTURE_RAILS];
    uint32_t inputs = 0;
    timed_list_add_op(test->list, (struct op){OP_LAMPS, .args = {0}});
    timed_list_add_op(test->list, (struct op){OP_INPUTS, .value = &inputs});
    if (!read_supplies(test, supplies, err))
        return false;
    if (!(inputs & INPUT_LID_CLOSED))
        return fail(err, BLAME_PERSON, "the lid is open; close it and test again");
    if (!(inputs & INPUT_BOARD_PRESENT))
        return fail(err, BLAME_STATION, "the nest is empty; seat the board and test again");
    for (size_t i = 0; i < board->rail_count; i++) {
        const struct rail *rail = &board->rails[i];
        if (!is_right(rail, supplies[i]))
            return fail(err, BLAME_STATION, "the %s supply gives %s; set it to %s", rail->name,
                        quantity_show(supplies[i].value, "V").text,
                        quantity_show(rail->volts, "V").text);
    }
    struct fixture_levels levels;
    return fixture_levels_read(test->instruments->client, inputs, &levels, err) &&
           fixture_levels_suit(&levels, test->plan, err) && arm(test, err);
}

bool power_check_supplies(struct test *test, struct error *err)
{
    struct reading supplies[FIXTURE_RAILS];
    if (!read_supplies(test, supplies, err))
        return false;
    for (size_t i = 0; i < test->board->rail_count; i++) {
        const struct rail *rail = &test->board->rails[i];
        if (supplies[i].value < rail->volts && !is_right(rail, supplies[i]))
            return fail(err, BLAME_STATION,
                        "the %s supply has sagged to %s, as at its current limit of %s; light "
                        "fewer LEDs, or raise the limit on the supply and in the recipe",
                        rail->name, quantity_show(supplies[i].value, "V").text,
                        quantity_show(rail->current_limit_a, "A").text);
    }
    return true;
}

static void take_edge(struct test *test, size_t position, bool up)
{
    const struct board_edge *edge = &test->plan->power->edges[position];
    if (edge->kind == EDGE_RAIL)
        timed_list_switch_rail(test->list, board_rail(test->board, edge->signal), up);
    else
        timed_list_add_op(test->list, edge_op(test, position, up));
    timed_list_wait(test->list, up ? edge->up_wait_s : edge->down_wait_s, COST_DATASHEET);
    if (edge->kind == EDGE_RAIL)
        freshness_expire(test->freshness);
}

static bool fall_to(struct test *test, size_t edges, struct error *err)
{
    struct power *power = test->power;
    struct op ops[MOST_DOWN_OPS];
    if (power->edges <= edges)
        return true;
    lighting_go_dark(test);
    for (size_t i = 0, count = release_ops(test, ops); i < count; i++)
        timed_list_add_op(test->list, ops[i]);
    while (power->edges > edges)
        take_edge(test, --power->edges, false);
    power->by_hand = false;
    power->altered &= edges > test->plan->power->standby_edges;
    return timed_list_run(test->list, err);
}

static bool rise_to(struct test *test, size_t edges, struct error *err)
{
    const struct power_sequence *sequence = test->plan->power;
    struct power *power = test->power;
    if (power->edges >= edges)
        return true;
    while (power->edges < edges) {
        const struct board_edge *edge = &sequence->edges[power->edges];
        take_edge(test, power->edges++, true);
        for (size_t i = 0; i < edge->action_count; i++)
            if (!edge->actions[i].run(test, edge->actions[i].family, err))
                return false;
    }
    for (size_t i = 0; edges == sequence->count && i < test->board->pins.count; i++)
        if (power->pins_high[i])
            power_set_pin(test, test->board->pins.items[i], true);
    return timed_list_run(test->list, err);
}

static size_t edges_at(const struct test *test, enum stage stage)
{
    const struct power_sequence *sequence = test->plan->power;
    switch (stage) {
    case STAGE_OFF:
        return 0;
    case STAGE_STANDBY:
        return sequence->standby_edges;
    case STAGE_AWAKE:
        return sequence->awake_edges;
    default:
        return sequence->count;
    }
}

enum stage power_stage(const struct test *test)
{
    const struct power *power = test->power;
    if (power->edges == test->plan->power->count && power->switches_proven)
        return power->by_hand ? STAGE_BY_HAND : STAGE_LEDS_ON;
    if (power->edges >= edges_at(test, STAGE_AWAKE))
        return STAGE_AWAKE;
    return power->edges ? STAGE_STANDBY : STAGE_OFF;
}

static bool prove_switches(struct test *test, struct error *err)
{
    for (size_t i = 0; i < test->plan->device_count; i++) {
        const struct device *device = &test->plan->devices[i];
        if (device->chip->prove_switches && !device->chip->prove_switches(test, device, err))
            return false;
    }
    test->power->switches_proven = true;
    return true;
}

static void hand_over(struct test *test)
{
    for (size_t i = 0; i < test->plan->device_count; i++) {
        const struct device *device = &test->plan->devices[i];
        device->chip->hand_over(test, device);
        test_device(test, device)->in_use = true;
    }
    test->power->by_hand = true;
}

/* Only a reset surely undoes what was written by hand. */
static bool take_back(struct test *test, struct error *err)
{
    if (test->power->altered)
        return fall_to(test, edges_at(test, STAGE_STANDBY), err);
    lighting_go_dark(test);
    test->power->by_hand = false;
    return true;
}

bool power_up_to(struct test *test, enum stage stage, struct error *err)
{
    struct power *power = test->power;
    if (stage == STAGE_BY_HAND && power->by_hand)
        return true;
    if (!take_back(test, err) || !rise_to(test, edges_at(test, stage), err))
        return false;
    if (stage >= STAGE_LEDS_ON && !power->switches_proven && !prove_switches(test, err))
        return false;
    if (stage == STAGE_BY_HAND)
        hand_over(test);
    return true;
}

bool power_down_to(struct test *test, enum stage stage, struct error *err)
{
    return fall_to(test, edges_at(test, stage), err);
}

/* One chip's supply may be another's LED rail, which comes on only after the other has woken. */
bool power_standby_of(struct test *test, const struct rail *rail, struct error *err)
{
    const struct power_sequence *sequence = test->plan->power;
    size_t edges = power_sequence_position(sequence, rail);
    while (edges < sequence->count && sequence->edges[edges].kind == EDGE_RAIL)
        edges++;
    return fall_to(test, edges, err) && rise_to(test, edges, err);
}

bool power_reset_chips(struct test *test, struct error *err)
{
    size_t edges = test->power->edges;
    if (!fall_to(test, edges_at(test, STAGE_STANDBY), err) || !rise_to(test, edges - 1, err))
        return false;
    take_edge(test, test->power->edges++, true);
    return true;
}

bool power_reach_memory(struct test *test, const struct part *memory, struct error *err)
{
    struct power *power = test->power;
    const struct rail *rail = board_supply(test->board, memory, "VCC");
    size_t rail_position = power_sequence_position(test->plan->power, rail);
    if (!take_back(test, err))
        return false;
    while (power->edges <= rail_position || !bus_stands(test, "I2C", power->edges)) {
        take_edge(test, power->edges++, true);
        power->actions_skipped = true;
    }
    return timed_list_run(test->list, err);
}

bool power_leave_memory(struct test *test, struct error *err)
{
    bool skipped = test->power->actions_skipped;
    test->power->actions_skipped = false;
    return !skipped || power_down_to(test, STAGE_STANDBY, err);
}

bool power_silence(struct test *test, struct error *err)
{
    const struct power_sequence *sequence = test->plan->power;
    size_t edges = 0;
    while (edges < sequence->count && sequence->edges[edges].kind != EDGE_BUS)
        edges++;
    return fall_to(test, edges, err);
}

void power_resume_spi(struct test *test)
{
    while (!power_spi_is_up(test))
        take_edge(test, test->power->edges++, true);
    test->power->altered = true;
}

bool power_recover(struct test *test, struct error *err)
{
    test->power->edges = 0;
    test->power->by_hand = test->power->altered = false;
    for (size_t i = 0; i < test->plan->device_count; i++)
        test->devices[i].in_use = false;
    timed_list_bypass_meter(test->list);
    return power_prepare(test, err);
}

void power_note_alteration(struct test *test)
{
    test->power->altered = true;
}
