/* Adding work to the timed list; acquisition.c runs it. */
#include "drivers/measure/timed_list_state.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* From docs/fixture.md. */
static const double discharge_ohm = 47, most_multiplexer_f = 300e-12;
/* A rail below this is down: most chips allow a pin 0.3 V above its supply. */
static const double fallen_v = 0.2;
/* For a supply whose limit is set a little low, and for what the board draws meanwhile. */
static const double charge_margin = 4.0 / 3;

struct timed_list *timed_list_new(const struct instruments *instruments, const struct board *board,
                                  struct interrupt interrupt)
{
    struct timed_list *list = allocate(sizeof *list);
    list->playback = (struct playback){
        .instruments = instruments, .board = board, .interrupt = interrupt, .deadline = INFINITY};
    list->watchdog_s = METER_PATIENCE_S + 1;
    list->rails = allocate(FIXTURE_RAILS * sizeof *list->rails);
    for (size_t i = 0; i < board->rail_count; i++)
        list->rails[i].most_farads = metering_most_farads(&board->rails[i]);
    meter_forget_setup(instruments->meter);
    return list;
}

void timed_list_free(struct timed_list *list)
{
    playback_free(&list->playback);
    arena_free(&list->arena);
    free(list->rails);
    free(list);
}

static struct entry *add(struct timed_list *list, struct op op)
{
    struct entry *entry = ARENA_PUSH(&list->arena, list->entries, list->count);
    if (op.length)
        op.bytes = memcpy(arena_alloc(&list->arena, op.length), op.bytes, op.length);
    *entry = (struct entry){.op = op, .cost = COST_CONTROLLER};
    return entry;
}

void timed_list_add_op(struct timed_list *list, struct op op)
{
    add(list, op);
}

void timed_list_wait(struct timed_list *list, double seconds, enum cost cost)
{
    const double longest_s = 0.25; /* so that a long wait can be aborted */
    for (unsigned parts = (unsigned)ceil(seconds / longest_s), i = 0; i < parts; i++) {
        struct op op = {OP_WAIT, .args = {controller_us(seconds / parts)},
                        .joined = seconds < 0.01};
        struct entry *entry = add(list, op);
        entry->seconds = seconds / parts;
        entry->cost = cost;
    }
}

void timed_list_spi(struct timed_list *list, const uint8_t *bytes, size_t length, unsigned zeros,
                    uint8_t *last_received, size_t keep)
{
    add(list, (struct op){OP_SPI, .args = {zeros, (uint32_t)keep}, .bytes = bytes, .length = length,
                          .received = last_received});
}

void timed_list_i2c(struct timed_list *list, unsigned address, const uint8_t *bytes, size_t length,
                    uint8_t *received, size_t read, bool *acknowledged)
{
    struct op op = {OP_I2C, .args = {address, (uint32_t)read}, .bytes = bytes, .length = length,
                    .received = received};
    add(list, op)->acknowledged = acknowledged;
}

void timed_list_read_meter(struct timed_list *list, struct reading *reading)
{
    add(list, (struct op){0})->reading = reading;
    list->readings++;
}

void timed_list_read_after_small_step(struct timed_list *list, struct reading *reading)
{
    timed_list_read_meter(list, reading);
    list->entries[list->count - 1].after_small_step = true;
}

void timed_list_read_ending_early(struct timed_list *list, struct reading *reading)
{
    timed_list_read_meter(list, reading);
    list->entries[list->count - 1].may_end_early = true;
}

static double volts_per_count(const struct timed_list *list, double full_scale_v)
{
    return full_scale_v / ADC_COUNTS / list->playback.instruments->figures.adc_gain;
}

static void add_sample(struct timed_list *list, unsigned channel, double full_scale_v,
                       struct reading *volts)
{
    struct entry *entry = add(list, (struct op){OP_SAMPLE, .args = {channel}, .joined = true});
    entry->reading = volts;
    entry->per_count = volts_per_count(list, full_scale_v);
}

void timed_list_count_clock(struct timed_list *list, double seconds, struct reading *hz)
{
    struct entry *entry = add(list, (struct op){OP_COUNT, .args = {(uint32_t)(seconds * 1e6)}});
    entry->reading = hz;
    entry->per_count = 1 / seconds;
}

void timed_list_read_probe(struct timed_list *list, const char *point, struct reading *volts)
{
    const struct wiring *wiring = list->playback.instruments->wiring;
    int probe = name_index(wiring->probes, FIXTURE_PROBES, point);
    *volts = reading_exact(NAN);
    if (probe >= 0)
        add_sample(list, ADC_PROBE + (unsigned)probe, wiring->probe_full_scale_v, volts);
}

void timed_list_wait_for_probe(struct timed_list *list, const char *point, double volts, bool above,
                               double timeout_s, uint32_t *came)
{
    const struct wiring *wiring = list->playback.instruments->wiring;
    int probe = name_index(wiring->probes, FIXTURE_PROBES, point);
    uint32_t counts = (uint32_t)(volts / volts_per_count(list, wiring->probe_full_scale_v));
    if (came)
        *came = 0;
    if (probe >= 0)
        add(list,
            (struct op){OP_WAIT_SAMPLE,
                        {ADC_PROBE + (unsigned)probe, counts, above, controller_us(timeout_s)},
                        .value = came,
                        .joined = above});
}

void timed_list_drain_probe(struct timed_list *list, const char *point, double volts, double most_s)
{
    size_t before = list->count;
    timed_list_wait_for_probe(list, point, volts, false, most_s, NULL);
    if (list->count > before)
        list->entries[before].op.joined = true;
}

void timed_list_clear_probes(struct timed_list *list)
{
    const double time_constants = 7; /* which leave a thousandth, or one count */
    timed_list_wait(list, time_constants * PROBE_OHM * most_multiplexer_f, COST_SETTLING);
}

struct op rail_op(const struct wiring *wiring, const char *rail, bool on)
{
    return (struct op){OP_RAIL,
                       .args = {(uint32_t)name_index(wiring->rails, FIXTURE_RAILS, rail), on}};
}

/* A rail falls as exp(-t / RC). Twice that time allows for the leads and the resistor's error. */
struct op rail_fall_op(const struct wiring *wiring, const struct rail *rail)
{
    uint32_t channel = ADC_RAIL + rail_op(wiring, rail->name, false).args[0];
    uint32_t counts = (uint32_t)ceil(fallen_v / wiring->monitor_full_scale_v * ADC_COUNTS);
    double fall_s = discharge_ohm * metering_most_farads(rail) * log(rail->volts / fallen_v);
    return (struct op){OP_WAIT_SAMPLE,
                       .args = {channel, counts, 0, controller_us(2 * fall_s + RAIL_SWITCH_S)}};
}

struct rail_knowledge *timed_list_rail_named(const struct timed_list *list, const char *name)
{
    const struct board *board = list->playback.board;
    return &list->rails[board_rail(board, name) - board->rails];
}

struct rail_knowledge *timed_list_rail(const struct timed_list *list)
{
    return timed_list_rail_named(list, list->need.rail);
}

void timed_list_read_monitor(struct timed_list *list, const struct rail *rail, unsigned side,
                             struct reading *volts)
{
    const struct wiring *wiring = list->playback.instruments->wiring;
    unsigned channel = rail_op(wiring, rail->name, true).args[0];
    add_sample(list, side + channel, wiring->monitor_full_scale_v, volts);
}

void timed_list_switch_rail(struct timed_list *list, const struct rail *rail, bool on)
{
    const struct wiring *wiring = list->playback.instruments->wiring;
    struct op op = rail_op(wiring, rail->name, on);
    if (list->wanted_route == ROUTE_RAIL + op.args[0])
        timed_list_bypass_meter(list); /* the inrush would overload the meter */
    struct entry *entry = add(list, op);
    entry->seconds = RAIL_SWITCH_S;
    entry->cost = COST_SWITCHING;
    if (!on) {
        add(list, rail_fall_op(wiring, rail))->falling = rail;
        return;
    }
    entry->rising = rail;
    /* A large capacitor holds the supply at its limit, which must not be taken for a short. */
    double charge_s = metering_most_farads(rail) * rail->volts / rail->current_limit_a;
    timed_list_wait(list, fmax(0, charge_margin * charge_s - RAIL_SWITCH_S), COST_SWITCHING);
    timed_list_watch_rail(list, rail, true);
}

static uint32_t collapsed_counts(const struct wiring *wiring, const struct rail *rail)
{
    return (uint32_t)(RAIL_COLLAPSED * rail->volts / wiring->monitor_full_scale_v * ADC_COUNTS);
}

void timed_list_watch_rail(struct timed_list *list, const struct rail *rail, bool watched)
{
    const struct wiring *wiring = list->playback.instruments->wiring;
    uint32_t channel = rail_op(wiring, rail->name, true).args[0];
    add(list, (struct op){OP_WATCH_RAIL,
                          {channel, watched ? collapsed_counts(wiring, rail) : 0},
                          .joined = watched});
}

void timed_list_wait_for_collapse(struct timed_list *list, const struct rail *rail,
                                  double timeout_s, uint32_t *came)
{
    const struct wiring *wiring = list->playback.instruments->wiring;
    uint32_t channel = ADC_RAIL + rail_op(wiring, rail->name, true).args[0];
    add(list, (struct op){OP_WAIT_SAMPLE,
                          {channel, collapsed_counts(wiring, rail), 0, controller_us(timeout_s)},
                          .value = came});
}

void timed_list_bypass_meter(struct timed_list *list)
{
    add(list, (struct op){OP_ROUTE, .args = {ROUTE_NONE}});
    list->wanted_route = ROUTE_NONE;
}

enum breakoff timed_list_breakoff(const struct timed_list *list)
{
    return list->playback.breakoff;
}

struct meter_use timed_list_meter_use(const struct timed_list *list)
{
    return list->meter_use;
}

bool timed_list_meter_is_unproven(const struct timed_list *list)
{
    return list->unproven;
}

bool timed_list_rail_may_have_dipped(const struct timed_list *list)
{
    return list->playback.has_left_rail;
}

const char *timed_list_shorted_rail(const struct timed_list *list)
{
    return list->playback.shorted_rail;
}

bool timed_list_claim_collapse(struct timed_list *list, const char *rail)
{
    if (!list->playback.fallen_rail || strcmp(list->playback.fallen_rail, rail) != 0)
        return false;
    list->playback.fallen_rail = list->playback.shorted_rail = NULL;
    list->playback.breakoff = BREAKOFF_NONE;
    return true;
}

void timed_list_set_deadline(struct timed_list *list, double deadline)
{
    list->playback.deadline = deadline;
}

const double *timed_list_costs(const struct timed_list *list)
{
    return list->playback.costs;
}
