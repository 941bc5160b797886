/*
 * Each part says that certain signals must rise before certain others. The board's sequence is an
 * order that keeps all of those rules: a topological sort, which among the edges that may come next
 * takes rails first, so that all chips have their supplies before any of them wakes.
 *
 * A rail that feeds several pins of one part rises at the place of the first of them.
 */
#include "drivers/power_sequence.h"

#include "base/text.h"

#include <math.h>

static const struct power_edge eeprom_power[CHIP_EDGES] = {{.kind = EDGE_RAIL, .signal = "VCC"},
                                                           {.kind = EDGE_BUS}};

/* Sets of edges have a bit for each, by its place in `edges`. */
struct merge {
    struct plan *plan;
    struct board_edge edges[SEQUENCE_EDGES];
    size_t count;
    unsigned before[SEQUENCE_EDGES];                      /* the edges that must precede each */
    const char *asked_by[SEQUENCE_EDGES][SEQUENCE_EDGES]; /* and which part says so */
    unsigned supplies;                                    /* rails at some part's supply pin */
    unsigned (*standing)[CHIP_EDGES]; /* by family: what stands once a row of its table does */
};

/* The edge's place; it is added if need be. -1 if the fixture has no room for it. */
static int edge_for(struct merge *merge, enum edge_kind kind, const char *signal)
{
    for (size_t i = 0; i < merge->count; i++)
        if (merge->edges[i].kind == kind && text_equal(merge->edges[i].signal, signal))
            return (int)i;
    if (merge->count == SEQUENCE_EDGES)
        return -1;
    merge->edges[merge->count] = (struct board_edge){.kind = kind, .signal = signal};
    return (int)merge->count++;
}

static unsigned bit_for(struct merge *merge, enum edge_kind kind, const char *signal)
{
    int edge = edge_for(merge, kind, signal);
    return edge < 0 ? 0 : 1U << edge;
}

/* The board's edges that one row of a part's table stands for. */
static unsigned edges_of(struct merge *merge, const struct part *part, const struct device *device,
                         const struct power_edge *row)
{
    unsigned edges = 0;
    switch (row->kind) {
    case EDGE_RAIL:
        edges =
            bit_for(merge, EDGE_RAIL, board_supply(&merge->plan->board, part, row->signal)->name);
        merge->supplies |= edges;
        return edges;
    case EDGE_LED_RAILS:
        for (size_t i = 0; device && i < device->leds.count; i++)
            edges |= bit_for(merge, EDGE_RAIL, device->leds.items[i]->rail->name);
        return edges;
    case EDGE_BUS:
        return bit_for(merge, EDGE_BUS, part->bus == BUS_I2C ? "I2C" : "SPI");
    default:
        return bit_for(merge, row->kind, row->kind == EDGE_CLOCKS ? "clocks" : row->signal);
    }
}

static void take_waits(struct board_edge *edge, const struct device *device,
                       const struct power_edge *row)
{
    double up_s = row->up_wait_inferred && device ? device_inferred(device, row->up_wait_inferred)
                                                  : row->up_wait_us * 1e-6;
    edge->up_wait_s = fmax(edge->up_wait_s, up_s);
    edge->down_wait_s = fmax(edge->down_wait_s, row->down_wait_us * 1e-6);
    if (device)
        edge->chip = device->chip;
}

static void add_part(struct merge *merge, const struct part *part)
{
    const struct device *device = plan_device(merge->plan, part->name);
    const struct power_edge *table = device ? device->chip->power : eeprom_power;
    unsigned standing = 0, last_row = 0;
    for (size_t row = 0; row < CHIP_EDGES && table[row].kind; row++) {
        unsigned edges = edges_of(merge, part, device, &table[row]);
        unsigned earlier = table[row].any_order ? standing & ~last_row : standing;
        for (size_t i = 0; i < merge->count; i++) {
            if (edges >> i & 1)
                take_waits(&merge->edges[i], device, &table[row]);
            if (!((edges & ~standing) >> i & 1))
                continue;
            merge->before[i] |= earlier;
            for (size_t j = 0; j < merge->count; j++)
                if (earlier >> j & 1)
                    merge->asked_by[i][j] = part->name;
        }
        last_row = edges & ~standing;
        standing |= edges;
        if (device)
            merge->standing[device->family - merge->plan->families][row] |= standing;
    }
}

static int next_edge(const struct merge *merge, unsigned taken)
{
    int best = -1;
    for (size_t i = 0; i < merge->count; i++)
        if (!(taken >> i & 1) && !(merge->before[i] & ~taken) &&
            (best < 0 || merge->edges[i].kind < merge->edges[best].kind))
            best = (int)i;
    return best;
}

/*
 * Every edge that is left waits for another. So after following the waits as many times as there
 * are edges, we are on a circle, and going round it once gives the rules that contradict each
 * other.
 */
static void refuse_circle(const struct merge *merge, unsigned taken, struct error *err)
{
    struct text rules = {0};
    size_t edge = (size_t)__builtin_ctz(~taken);
    for (size_t i = 0; i < merge->count; i++)
        edge = (size_t)__builtin_ctz(merge->before[edge] & ~taken);
    size_t first = edge;
    do {
        size_t earlier = (size_t)__builtin_ctz(merge->before[edge] & ~taken);
        text_printf(&rules, "%s%s needs %s before %s", rules.length ? ", " : "",
                    merge->asked_by[edge][earlier], merge->edges[earlier].signal,
                    merge->edges[edge].signal);
        edge = earlier;
    } while (edge != first);
    fail(err, BLAME_INPUT,
         "rails: no power sequence suits every part: %s; feed one of those pins from another rail",
         rules.data);
    text_free(&rules);
}

/* An action belongs to the edge that completes all that it needs. */
static void add_actions(const struct merge *merge, struct board_edge *edge, unsigned taken_before,
                        unsigned taken)
{
    struct plan *plan = merge->plan;
    for (size_t i = 0; i < plan->family_count; i++) {
        const struct power_edge *table = plan->families[i].chip->power;
        for (size_t row = 0; row < CHIP_EDGES; row++) {
            unsigned needed = merge->standing[i][row];
            if (table[row].then && !(needed & ~taken) && needed & ~taken_before)
                *ARENA_PUSH(&plan->arena, edge->actions, edge->action_count) =
                    (struct edge_action){&plan->families[i], table[row].then};
        }
    }
}

size_t power_sequence_position(const struct power_sequence *sequence, const struct rail *rail)
{
    size_t at = 0;
    while (sequence->edges[at].kind != EDGE_RAIL ||
           !text_equal(sequence->edges[at].signal, rail->name))
        at++;
    return at;
}

/* The last of the chips' logic supplies to rise before anything is driven. */
static const char *logic_rail(const struct plan *plan, const struct power_sequence *sequence)
{
    size_t last = 0;
    for (size_t i = 0; i < plan->device_count; i++) {
        const struct device *device = &plan->devices[i];
        size_t at = power_sequence_position(
            sequence, board_supply(&plan->board, device->part, device->chip->logic_rail));
        if (at < sequence->standby_edges && at > last)
            last = at;
    }
    return sequence->edges[last].signal;
}

static bool check_spare_pins(const struct merge *merge, struct error *err)
{
    for (size_t i = 0; i < merge->count; i++)
        if (merge->edges[i].kind == EDGE_PIN &&
            names_have(&merge->plan->board.pins, merge->edges[i].signal))
            return fail(err, BLAME_INPUT,
                        "pins: %s belongs to the power sequence, which no recipe may change",
                        merge->edges[i].signal);
    return true;
}

const struct power_sequence *power_sequence_merge(struct plan *plan, struct error *err)
{
    const struct board *board = &plan->board;
    struct power_sequence *sequence = arena_alloc(&plan->arena, sizeof *sequence);
    struct merge merge = {.plan = plan};
    merge.standing = arena_alloc(&plan->arena, plan->family_count * sizeof *merge.standing);
    for (size_t i = 0; i < board->part_count; i++)
        add_part(&merge, &board->parts[i]);
    for (size_t i = 0; i < board->rail_count; i++)
        edge_for(&merge, EDGE_RAIL, board->rails[i].name); /* one may feed only other loads */
    if (!check_spare_pins(&merge, err))
        return NULL;

    for (unsigned taken = 0; sequence->count < merge.count;) {
        int next = next_edge(&merge, taken);
        if (next < 0) {
            refuse_circle(&merge, taken, err);
            return NULL;
        }
        struct board_edge *edge = &sequence->edges[sequence->count++];
        *edge = merge.edges[next];
        add_actions(&merge, edge, taken, taken | 1U << next);
        taken |= 1U << next;
        if (edge->kind == EDGE_RAIL && sequence->standby_edges + 1 == sequence->count)
            sequence->standby_edges++;
        if (edge->kind != EDGE_RAIL || merge.supplies >> next & 1)
            sequence->awake_edges = sequence->count;
    }
    sequence->logic_rail = logic_rail(plan, sequence);
    return sequence;
}

bool rail_is_switched_last(const struct plan *plan, const struct rail *rail)
{
    return power_sequence_position(plan->power, rail) >= plan->power->awake_edges;
}
