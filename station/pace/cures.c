#include "station/pace/cures.h"

#include "base/json.h"

/* What the shipped boards have on an LED rail, and what their buses run at. */
static const double usual_farads = 10e-6, usual_i2c_hz = 400e3, usual_spi_hz = 2e6;
static const double more_headroom_v = 0.5;

void cures_add(struct cures *cures, const char *cause, const char *advice, const char *change)
{
    *ARENA_PUSH(cures->arena, cures->items, cures->count) = (struct cure){cause, advice, change};
}

/* The change that gives these members to one entry of `rails`, `parts` or `groups`. */
static const char *board_change(struct arena *arena, const char *list, const char *name,
                                const char *members)
{
    return arena_printf(arena, "\"board\": {\"%s\": {%s: {%s}}}", list, json_quoted(arena, name),
                        members);
}

/* A board describes its chips under `parts`, or one of them directly. One form will be refused. */
static void add_for_part(struct cures *cures, const struct device *device, const char *cause,
                         const char *advice, const char *members)
{
    cures_add(cures, cause, advice, board_change(cures->arena, "parts", device->name, members));
    cures_add(cures, cause, advice, arena_printf(cures->arena, "\"board\": {%s}", members));
}

/* A scanned chip's optional pins are those by which its frames are timed. */
static void add_timing_pins(struct cures *cures, const struct device *device)
{
    const struct names *open = &device->part->unconnected;
    if (!device->chip->clock_pin || !open->count)
        return;
    const char *pins =
        open->count == 1 ? open->items[0]
                         : arena_printf(cures->arena, "%s and %s", open->items[0], open->items[1]);
    add_for_part(
        cures, device,
        arena_printf(cures->arena, "Without %s's %s, each reading must average many frames",
                     device->name, pins),
        arena_printf(cures->arena, "wire %s to the fixture", pins), "\"unconnected\": null");
}

static void add_bus_clock(struct cures *cures, const struct board *board, enum bus bus)
{
    double hz = board_bus_hz(board, bus), usual_hz = bus == BUS_I2C ? usual_i2c_hz : usual_spi_hz;
    struct text parts = {0};
    if (!(hz > 0 && hz < usual_hz))
        return;
    const char *clock = arena_printf(cures->arena, "\"bus_clock\": \"%g kHz\"", usual_hz / 1e3);
    const char *cause = arena_printf(cures->arena, "%s runs at only %s",
                                     bus == BUS_I2C ? "I2C" : "SPI", quantity_show(hz, "Hz").text);
    const char *advice =
        arena_printf(cures->arena, "raise bus_clock to %s", quantity_show(usual_hz, "Hz").text);
    for (const struct part *part = board->parts; part < board->parts + board->part_count; part++)
        if (part->bus == bus)
            text_printf(&parts, "%s%s: {%s}", parts.length ? ", " : "",
                        json_quoted(cures->arena, part->name), clock);
    cures_add(cures, cause, advice,
              arena_printf(cures->arena, "\"board\": {\"parts\": {%s}}", parts.data));
    cures_add(cures, cause, advice, arena_printf(cures->arena, "\"board\": {%s}", clock));
    text_free(&parts);
}

static void add_for_rail(struct cures *cures, const struct rail *rail, const char *cause,
                         const char *advice, const char *members)
{
    cures_add(cures, cause, advice, board_change(cures->arena, "rails", rail->name, members));
}

static void add_other_load(struct cures *cures, const struct rail *rail)
{
    struct arena *arena = cures->arena;
    if (rail->other_load.varies_a > 0)
        add_for_rail(
            cures, rail,
            arena_printf(arena,
                         "The other load on %s varies, so readings are repeated to average it out",
                         rail->name),
            "hold that load still during the test", "\"other_load\": {\"varies\": null}");
    if (rail->other_load.most_a > 0)
        add_for_rail(
            cures, rail,
            arena_printf(arena, "The other load on %s forces a coarse and noisy range", rail->name),
            "switch that load off during the test, or feed it from another rail",
            "\"other_load\": null");
}

static void add_headroom(struct cures *cures, const struct rail *rail)
{
    double volts = rail->volts + more_headroom_v;
    add_for_rail(
        cures, rail,
        arena_printf(
            cures->arena,
            "%s leaves so little voltage for the meter that it needs a coarse and noisy range",
            rail->name),
        arena_printf(cures->arena, "test with %s at %g V", rail->name, volts),
        arena_printf(cures->arena, "\"voltage\": \"%g V\"", volts));
}

static void add_capacitance(struct cures *cures, const struct rail *rail)
{
    if (rail->capacitance_f > usual_farads)
        add_for_rail(cures, rail,
                     arena_printf(cures->arena, "The %s on %s settles slowly behind the meter",
                                  quantity_show(rail->capacitance_f, "F").text, rail->name),
                     arena_printf(cures->arena,
                                  "test before all but %s of it is fitted or connected",
                                  quantity_show(usual_farads, "F").text),
                     arena_printf(cures->arena, "\"capacitance\": \"%g uF\"", usual_farads * 1e6));
}

void cures_add_for_board(struct cures *cures, const struct recipe *recipe)
{
    const struct plan *plan = &recipe->plan;
    const struct board *board = &plan->board;
    const struct rail *rails_end = board->rails + board->rail_count;
    add_bus_clock(cures, board, BUS_I2C);
    add_bus_clock(cures, board, BUS_SPI);
    for (size_t i = 0; i < plan->device_count; i++)
        add_timing_pins(cures, &plan->devices[i]);
    for (const struct rail *rail = board->rails; rail < rails_end; rail++)
        add_other_load(cures, rail);
    for (const struct rail *rail = board->rails; rail < rails_end; rail++)
        if (leds_on_rail(plan->leds, rail, cures->arena).count)
            add_headroom(cures, rail);
    for (const struct rail *rail = board->rails; rail < rails_end; rail++)
        add_capacitance(cures, rail);
}

void cures_add_for_step(struct cures *cures, const struct step *step)
{
    struct arena *arena = cures->arena;
    cures_add(cures, arena_printf(arena, "The step %s is a long one", step->name),
              "run it on a sample of the boards, or in a stage of its own",
              arena_printf(arena, "\"steps\": {%s: null}", json_quoted(arena, step->name)));
}
