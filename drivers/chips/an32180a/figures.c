/* The datasheet's figures for a board, its ratings, and its map of dots. */
#include "drivers/chips/an32180a/an32180a.h"

#include "base/text.h"

#include <math.h>
#include <string.h>

const char *const an_pins[AN_PINS] = {"U1.Z1", "U1.Z2", "U1.Z3", "U1.Z4", "U1.Z5"};
static const char *const dot_names[AN_DOTS] = {"U1.A1", "U1.A2", "U1.A3", "U1.A4", "U1.B1", "U1.B2",
                                               "U1.B3", "U1.B4", "U1.C1", "U1.C2", "U1.C3", "U1.C4",
                                               "U1.D1", "U1.D2", "U1.D3", "U1.D4"};

static const double iref_ohm = 39e3, sink_v = 0.4, switch_ohm = 3, most_watts = 0.529;
static const struct limits rated_a = {19.2e-3, 21.2e-3}, addresses = {0x50, 0x53};
/* Enough for four dots at once, and little enough that a grounded anode pulls the rail down. */
static const struct limits supply_limit_a = {0.2, 0.5};

/* Inferred: the current goes inversely with the resistor. */
double an_amps(const struct board *board, unsigned imax, unsigned level)
{
    return 7.5e-3 * (imax + 1) * level / AN_FULL_LEVEL * iref_ohm / board->riset_ohm;
}

struct limits an_rated_limits(const struct board *board)
{
    double scale = iref_ohm / board->riset_ohm;
    return (struct limits){rated_a.low * scale, rated_a.high * scale};
}

double an_burden_v(const struct board *board)
{
    const struct rail *vcc = board_rail(board, "VCC");
    double left = vcc->volts * (1 - vcc->tolerance) - board->vf_max - sink_v -
                  switch_ohm * an_rated_limits(board).high;
    return fmin(left, 0.3);
}

/* The map names dots and pins without their chip. */
static int short_name_index(const char *const *names, size_t count, const char *name)
{
    for (size_t i = 0; i < count; i++)
        if (same(names[i] + strlen("U1."), name))
            return (int)i;
    return -1;
}

struct an_dots an_dots(const struct plan *plan)
{
    struct an_dots dots = {.count = plan->layout.cell_count};
    for (size_t i = 0; i < dots.count; i++) {
        const struct cell *cell = &plan->layout.cells[i];
        dots.items[i] = (struct an_dot){cell->location, cell->row * AN_ANODES + cell->column,
                                        (unsigned)name_index(an_pins, AN_PINS, cell->parents[1]),
                                        (unsigned)name_index(an_pins, AN_PINS, cell->parents[2])};
    }
    return dots;
}

static bool check_ratings(const struct board *board, struct error *err)
{
    const struct rail *vcc = board_rail(board, "VCC");
    if (board->bus != BUS_I2C)
        return fail(err, BLAME_INPUT, "bus: the AN32180A has only I2C");
    if (board->bus_hz > 1e6)
        return fail(err, BLAME_INPUT, "bus_clock: the AN32180A takes at most 1 MHz");
    if (limits_judge(addresses, board->address, 0) != VERDICT_PASS)
        return fail(err, BLAME_INPUT,
                    "address: it is 0x50, 0x51, 0x52 or 0x53, for SLAVSEL on ground, VDD, SCL or "
                    "SDA");
    if (limits_judge(limits_around(iref_ohm, 0.25), board->riset_ohm, 0) != VERDICT_PASS)
        return fail(err, BLAME_INPUT, "riset: the AN32180A is specified only with 39 kΩ on IREF");
    if (board->leds_in_series != 1)
        return fail(err, BLAME_INPUT, "leds.series: a dot is one LED");
    if (an_burden_v(board) < 0)
        return fail(err, BLAME_INPUT, "rails.VCC: an LED may leave %s for the sink, which needs %s",
                    show(an_burden_v(board) + sink_v, "V").text, show(sink_v, "V").text);
    if (limits_judge(supply_limit_a, vcc->current_limit_a, 0) != VERDICT_PASS)
        return fail(err, BLAME_INPUT, "rails.VCC.current_limit: the test needs %s",
                    show_limits(supply_limit_a, "A").text);
    return true;
}

static bool check_dot(const struct dot_pins *dot, const struct dot_pins *map[AN_DOTS],
                      struct error *err)
{
    int index = short_name_index(dot_names, AN_DOTS, dot->dot);
    int anode = short_name_index(an_pins, AN_PINS, dot->anode);
    int cathode = short_name_index(an_pins, AN_PINS, dot->cathode);
    if (index < 0)
        return fail(err, BLAME_INPUT, "dots: there is no \"%s\"; the dots are A1 to D4", dot->dot);
    if (anode != index % AN_ANODES)
        return fail(err, BLAME_INPUT, "dots.%s.anode: column %d is scanned with Z%d as its anode",
                    dot->dot, index % AN_ANODES + 1, index % AN_ANODES + 1);
    if (cathode < 0 || cathode == anode)
        return fail(err, BLAME_INPUT, "dots.%s.cathode: it is one of Z1 to Z5, but not the anode",
                    dot->dot);
    for (int other = anode; other < AN_DOTS; other += AN_ANODES)
        if (map[other] && same(map[other]->cathode, dot->cathode))
            return fail(err, BLAME_INPUT, "dots.%s: %s is between the same pins", dot->dot,
                        map[other]->dot);
    map[index] = dot;
    return true;
}

static bool lay_out(struct plan *plan, struct error *err)
{
    static const char *const rows[] = {"A", "B", "C", "D"}, *const columns[] = {"1", "2", "3", "4"};
    const struct board *board = &plan->board;
    struct layout *layout = &plan->layout;
    const struct dot_pins *map[AN_DOTS] = {0};
    for (size_t i = 0; i < board->dot_count; i++)
        if (!check_dot(&board->dots[i], map, err))
            return false;
    for (unsigned i = 0; i < AN_ANODES; i++) {
        *ARENA_PUSH(&plan->arena, layout->row_labels, layout->rows) = rows[i];
        *ARENA_PUSH(&plan->arena, layout->column_labels, layout->columns) = columns[i];
    }
    for (unsigned i = 0; i < AN_DOTS; i++) {
        if (map[i])
            plan_cell(plan, (struct cell){
                                dot_names[i],
                                {"U1", an_pins[i % AN_ANODES], an_pins[map[i]->cathode[1] - '1']},
                                i / AN_ANODES,
                                i % AN_ANODES});
        else if (!names_have(&board->unused, dot_names[i]))
            return fail(err, BLAME_INPUT,
                        "dots: give the anode and cathode of %s, or list \"%s\" as unused",
                        dot_names[i] + strlen("U1."), dot_names[i]);
    }
    return true;
}

static void warn_of_blind_spots(struct plan *plan)
{
    const struct board *board = &plan->board;
    const struct rail *vcc = board_rail(board, "VCC");
    double watts = (double)plan->layout.cell_count * AN_SCAN_DUTY * an_rated_limits(board).high *
                   (vcc->volts * (1 + vcc->tolerance) - board->vf_min);
    if (vcc->volts > 2 * board->vf_min + 1e-9)
        plan_warn(plan,
                  "VCC is above two forward voltages, so current can go round an open LED through "
                  "two others and look normal; test at %s or less, or with pin_voltages",
                  show(2 * board->vf_min, "V").text);
    if (watts > most_watts)
        plan_warn(plan, "with every dot lit the chip would dissipate %s, above its rating of %s",
                  show(watts, "W").text, show(most_watts, "W").text);
    if (board->riset_ohm != iref_ohm)
        plan_warn(plan, "the datasheet's currents are for 39 kΩ on IREF; they are scaled to %s",
                  show(board->riset_ohm, "Ω").text);
}

bool an_plan(struct plan *plan, struct error *err)
{
    struct board *board = &plan->board;
    const char *places[AN_PINS + AN_DOTS], *points[] = {"U1.LDO", "VCC", "VDD"};
    memcpy(places, an_pins, sizeof an_pins);
    memcpy(places + AN_PINS, dot_names, sizeof dot_names);
    if (board->bus_hz == 0)
        board->bus_hz = 400e3;
    if (board->riset_ohm == 0)
        board->riset_ohm = iref_ohm;
    if (!check_ratings(board, err) ||
        !plan_known("unused", &board->unused, &(struct names){places, COUNT(places)}, err) ||
        !plan_known("probes", &board->probes, &(struct names){places, AN_PINS}, err) ||
        !plan_known("test_points", &board->test_points, &(struct names){points, 3}, err) ||
        !lay_out(plan, err))
        return false;
    warn_of_blind_spots(plan);
    return true;
}

bool an_allows(const struct plan *plan, unsigned address, int value, struct error *err)
{
    unsigned bits = value < 0 ? 0 : (unsigned)value;
    (void)plan;
    if (address == 0 || address == AN_RESERVED || address >= AN_END)
        return fail(err, BLAME_INPUT, "address: the AN32180A has no register 0x%02X", address);
    if (address == AN_OPTION && bits & AN_EXTCLK)
        return fail(err, BLAME_INPUT, "value: EXTCLK must stay 0; the fixture only counts CLKIO");
    if (address == AN_OPTION && bits & AN_CLKOUT && bits & AN_MLDACT)
        return fail(err, BLAME_INPUT, "value: CLKOUT and MLDACT exclude each other");
    if (address == AN_THOLD && bits & (bits - 1))
        return fail(err, BLAME_INPUT, "value: THOLD takes at most one bit");
    return true;
}
