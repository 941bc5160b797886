/* Planning a board: what holds for every chip, around each chip's own `lay_out` and `plan`. */
#include "drivers/plan.h"

#include "base/text.h"
#include "drivers/measure/metering.h"
#include "drivers/power_sequence.h"

#include <math.h>

static void add_name(struct plan *plan, struct names *names, const char *name)
{
    if (name && !names_have(names, name))
        *ARENA_PUSH(&plan->arena, names->items, names->count) = name;
}

void plan_warn(struct plan *plan, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    const char *warning = arena_vprintf(&plan->arena, format, args);
    va_end(args);
    if (name_index(plan->warnings, plan->warning_count, warning) < 0)
        *ARENA_PUSH(&plan->arena, plan->warnings, plan->warning_count) = warning;
}

const char *plan_location(struct plan *plan, const struct device *device, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    const char *name = arena_vprintf(&plan->arena, format, args);
    va_end(args);
    return arena_printf(&plan->arena, "%s.%s", device->name, name);
}

bool plan_refuse(const struct device *device, const char *key, struct error *err,
                 const char *format, ...)
{
    struct arena arena = {0};
    va_list args;
    va_start(args, format);
    fail(err, BLAME_INPUT, "parts.%s.%s: %s", device->name, key,
         arena_vprintf(&arena, format, args));
    va_end(args);
    arena_free(&arena);
    return false;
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
        if (!nearest_is_close(&nearest))
            return fail(err, BLAME_INPUT, "%s: this board has no \"%s\"", key, nearest.word);
        return fail(err, BLAME_INPUT, "%s: there is no \"%s\" here; did you mean \"%s\"?", key,
                    nearest.word, nearest.best);
    }
    return true;
}

bool plan_needs_current(const struct plan *plan, const struct rail *rail, double amps,
                        struct error *err)
{
    double needed_a = amps + rail_background_a(plan, rail);
    return rail->current_limit_a >= needed_a ||
           fail(err, BLAME_INPUT, "rails.%s.current_limit: the test needs at least %s", rail->name,
                quantity_show(needed_a, "A").text);
}

void plan_led(struct plan *plan, struct device *device, struct led led)
{
    *ARENA_PUSH(&plan->arena, plan->places.items, plan->places.count) = led.location;
    add_name(plan, &plan->pins, led.anode);
    add_name(plan, &plan->pins, led.sink);
    led.group = board_group(&plan->board, led.location);
    if (!led.group)
        return;
    led.device = device;
    led.rail = board_rail(&plan->board, led.group->rail);
    led.parallel = board_parallel(&plan->board, led.location);
    led.index = plan->leds.count;
    struct led *kept = arena_alloc(&plan->arena, sizeof *kept);
    *kept = led;
    leds_add(&plan->leds, kept, &plan->arena);
    leds_add(&device->leds, kept, &plan->arena);
}

static void join_family(struct plan *plan, struct device *device)
{
    struct family *family = plan->families;
    while (family->chip && family->chip != device->chip)
        family++;
    plan->family_count += !family->chip;
    family->chip = device->chip;
    ARENA_PUSH(&plan->arena, family->devices, family->count);
    size_t at = family->count - 1;
    for (; at > 0 && family->devices[at - 1]->part->position > device->part->position; at--)
        family->devices[at] = family->devices[at - 1];
    family->devices[at] = device;
    device->family = family;
}

static void list_devices(struct plan *plan)
{
    struct board *board = &plan->board;
    plan->devices = arena_alloc(&plan->arena, board->part_count * sizeof *plan->devices);
    plan->families = arena_alloc(&plan->arena, board->part_count * sizeof *plan->families);
    for (struct part *part = board->parts; part < board->parts + board->part_count; part++) {
        const struct chip *const *chip = known_chips;
        while (*chip && !text_equal((*chip)->name, part->chip))
            chip++;
        if (!*chip)
            continue;
        struct device *device = &plan->devices[plan->device_count];
        *device = (struct device){part->name, *chip, part, board, .index = plan->device_count};
        plan->device_count++;
        join_family(plan, device);
    }
}

/* The devices' grids, one below the other. */
static void draw_layout(struct plan *plan)
{
    struct layout *layout = &plan->layout;
    struct arena *arena = &plan->arena;
    for (size_t i = 0; i < plan->device_count; i++) {
        const struct device *device = &plan->devices[i];
        for (size_t j = 0; j < device->leds.count; j++) {
            const struct led *led = device->leds.items[j];
            *ARENA_PUSH(arena, layout->cells, layout->cell_count) = (struct cell){
                led->location,
                {device->name, led->anode, led->anode ? led->sink : NULL},
                (unsigned)layout->rows + led->row,
                led->column,
            };
        }
        if (!device->row_names.count)
            *ARENA_PUSH(arena, layout->row_labels, layout->rows) = device->name;
        for (size_t row = 0; row < device->row_names.count; row++) {
            const char *name = device->row_names.items[row];
            *ARENA_PUSH(arena, layout->row_labels, layout->rows) =
                plan->device_count > 1 ? plan_location(plan, device, "%s", name) : name;
        }
        for (size_t column = layout->columns; column < device->column_names.count; column++)
            *ARENA_PUSH(arena, layout->column_labels, layout->columns) =
                plan->family_count > 1 ? arena_printf(arena, "%zu", column + 1)
                                       : device->column_names.items[column];
    }
}

static bool check_rail(const struct device *device, const struct rail *rail,
                       const struct rail_rating *rating, struct error *err)
{
    struct limits volts = rail_volts(rail), rated = {rating->least_v, rating->most_v};
    if (volts.low >= rated.low - 1e-9 && volts.high <= rated.high + 1e-9)
        return true;
    return fail(err, BLAME_INPUT, "rails.%s: %s ± %s is outside the %s's rating of %s", rail->name,
                quantity_show(rail->volts, "V").text, quantity_show(rail->tolerance, "ratio").text,
                device->chip->name, show_limits(rated, "V").text);
}

static bool check_rails(const struct device *device, struct error *err)
{
    const struct chip *chip = device->chip;
    for (size_t i = 0; i < FIXTURE_RAILS && chip->rails[i].name; i++) {
        const struct rail_rating *rating = &chip->rails[i];
        const struct rail *rail = board_supply(device->board, device->part, rating->name);
        if (rail && !check_rail(device, rail, rating, err))
            return false;
        for (size_t j = 0; !rail && j < device->leds.count; j++)
            if (!check_rail(device, device->leds.items[j]->rail, rating, err))
                return false;
    }
    return true;
}

static bool check_wiring(struct plan *plan, const struct device *device, struct error *err)
{
    const struct chip *chip = device->chip;
    const struct part *part = device->part;
    struct names optional = {0};
    for (const char *const *pin = chip->optional_pins; *pin; pin++)
        add_name(plan, &optional, *pin);
    const char *key = arena_printf(&plan->arena, "parts.%s.unconnected", part->name);
    if (!plan_known(key, &part->unconnected, &optional, err))
        return false;
    for (const struct tie *tie = part->straps; tie < part->straps + part->strap_count; tie++)
        if (!text_equal(tie->pin, chip->strap.pin) || !text_equal(tie->to, chip->strap.to))
            return plan_refuse(device, "straps", err, "the %s cannot have %s tied to %s",
                               chip->name, tie->pin, tie->to);
    for (size_t i = 0; i < device->leds.count; i++)
        if (device->leds.items[i]->parallel && chip->topology != TOPOLOGY_CHANNELS)
            return fail(err, BLAME_INPUT, "parallel: the %s's dots cannot share a string",
                        chip->name);
    if (part->bus == BUS_SPI && board_part_on_spi(device->board, 2) &&
        (chip->most_chips < 2 || board_parts_on(device->board, BUS_SPI) != device->family->count))
        return plan_refuse(device, "bus", err,
                           "the fixture has one SPI select line, which the %s cannot share with "
                           "these parts; put it on I2C",
                           chip->name);
    return true;
}

/* The recipe's clock is the most that the part takes; the controller may run slower. */
static bool fit_bus(const struct device *device, struct error *err)
{
    struct part *part = device->part;
    bool i2c = part->bus == BUS_I2C;
    double least_hz = 1e3 * (i2c ? I2C_MIN_KHZ : SPI_MIN_KHZ);
    if (i2c)
        part->bus_hz = fmin(part->bus_hz, 1e3 * I2C_MAX_KHZ);
    return part->bus_hz >= least_hz ||
           plan_refuse(device, "bus_clock", err, "the controller's slowest on this bus is %s",
                       quantity_show(least_hz, "Hz").text);
}

/* A 24Cxx takes 400 kHz, or 100 kHz below 2.5 V. Alone on its bus, it is given the slower. */
static void fit_eeproms(struct board *board)
{
    bool has_clock = board_bus_hz(board, BUS_I2C) > 0;
    for (struct part *part = board->parts; part < board->parts + board->part_count; part++) {
        if (part->kind != PART_EEPROM)
            continue;
        bool fast = has_clock && rail_volts(board_supply(board, part, "VCC")).low >= 2.5;
        double most_hz = (fast ? 400e3 : 100e3) / (1 + CONTROLLER_CLOCK_ERROR);
        part->bus_hz = part->bus_hz > 0 ? fmin(part->bus_hz, most_hz) : most_hz;
    }
}

static bool plan_one_device(struct plan *plan, struct device *device, struct error *err)
{
    if (!check_rails(device, err) || !check_wiring(plan, device, err) ||
        !device->chip->plan(plan, device, err))
        return false;
    /* The datasheets' limits are for an exact resistor. */
    device->current.low /= 1 + device->part->riset_tolerance;
    device->current.high /= 1 - device->part->riset_tolerance;
    return fit_bus(device, err);
}

/* Goes on after a refusal, so that each part's first is listed. */
static bool plan_devices(struct plan *plan, struct error *err)
{
    bool planned = true;
    for (size_t i = 0; i < plan->device_count; i++) {
        struct error own;
        if (plan_one_device(plan, &plan->devices[i], &own))
            continue;
        if (planned)
            *err = own;
        else if (!text_equal(own.message, err->message))
            add_name(plan, &plan->refusals, arena_copy(&plan->arena, own.message));
        planned = false;
    }
    return planned;
}

static bool check_names(struct plan *plan, struct error *err)
{
    const struct board *board = &plan->board;
    struct names unusable = {0}, points = {0};
    for (size_t i = 0; i < plan->places.count; i++)
        *ARENA_PUSH(&plan->arena, unusable.items, unusable.count) = plan->places.items[i];
    for (size_t i = 0; i < plan->pins.count; i++) {
        *ARENA_PUSH(&plan->arena, unusable.items, unusable.count) = plan->pins.items[i];
        *ARENA_PUSH(&plan->arena, points.items, points.count) = plan->pins.items[i];
    }
    for (size_t i = 0; i < plan->device_count; i++) {
        const struct device *device = &plan->devices[i];
        for (const char *const *pin = device->chip->optional_pins; *pin; pin++)
            add_name(plan, &unusable, plan_location(plan, device, "%s", *pin));
        if (device->chip->regulator_pin)
            add_name(plan, &points, plan_location(plan, device, "%s", device->chip->regulator_pin));
    }
    for (size_t i = 0; i < board->rail_count; i++)
        add_name(plan, &points, board->rails[i].name);
    return plan_known("unused", &board->unused, &unusable, err) &&
           plan_known("probes", &board->probes, &plan->pins, err) &&
           plan_known("test_points", &board->test_points, &points, err);
}

/* The fixture drives every input of the board to one level. */
static bool check_logic_levels(const struct plan *plan, struct error *err)
{
    for (const struct device *a = plan->devices; a < plan->devices + plan->device_count; a++)
        for (const struct device *b = plan->devices; b < plan->devices + plan->device_count; b++)
            if (a != b && a->logic_high.low > b->logic_high.high + 1e-9)
                return fail(err, BLAME_INPUT,
                            "parts: the fixture has one logic level, but %s needs at least %s and "
                            "%s takes at most %s; give them the same logic supply",
                            a->name, quantity_show(a->logic_high.low, "V").text, b->name,
                            quantity_show(b->logic_high.high, "V").text);
    return true;
}

bool plan_board(struct plan *plan, struct error *err)
{
    list_devices(plan);
    for (size_t i = 0; i < plan->device_count; i++)
        if (!plan->devices[i].chip->lay_out(plan, &plan->devices[i], err))
            return false;
    draw_layout(plan);
    if (!check_names(plan, err))
        return false;
    if (!plan->leds.count)
        return fail(err, BLAME_INPUT, "unused: no LED is left to test");
    if (!plan_devices(plan, err) || !check_logic_levels(plan, err))
        return false;
    fit_eeproms(&plan->board);
    plan->power = power_sequence_merge(plan, err);
    return plan->power != NULL;
}
