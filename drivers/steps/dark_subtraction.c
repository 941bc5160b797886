#include "drivers/steps/dark_subtraction.h"

#include <assert.h>
#include <math.h>

/*
 * The dark reading's noise is in every result, so a long series averages several: one for so many
 * lit readings. In a scan it weighs more, as a dot's mean current is small.
 */
enum { SCANNED_PER_DARK = 16, STEADY_PER_DARK = 64 };
/* The fewest dark readings from which to tell how much another load wanders. */
enum { LEAST_WANDER_DARKS = 9 };
/* The most times that a series is read to average such a load out. */
enum { MOST_ROUNDS = 64 };

bool dark_is_level_zero(const struct led *led)
{
    return led->device->chip->supply.running_lit && led->rail == device_supply(led->device);
}

struct exposure *exposures_add(struct test *test, struct exposures *list, struct picture picture)
{
    struct exposure *exposure = ARENA_PUSH(&test->scratch, list->items, list->count);
    exposure->picture = picture;
    return exposure;
}

struct exposure *exposures_add_led(struct test *test, struct exposures *list, const struct led *led,
                                   struct setting setting)
{
    return exposures_add(test, list, picture_of_one(led, setting, &test->scratch));
}

/* Exposures that one setup of the meter can read, in the order in which it will. */
struct series {
    struct exposure **items;
    size_t count;
    struct accuracy accuracy;
    const struct lit *first;
    bool wanders; /* another load on the rail does */

    struct reading *darks;
    size_t dark_count;
    size_t *dark_before; /* by exposure */
};

static bool is_pulsed(const struct lit *lit)
{
    const struct device *device = lit->led->device;
    return lit->setting.duty && device->chip->waveform(device, lit->setting, 0).period_s > 0;
}

static bool share_a_setup(const struct lit *a, const struct lit *b)
{
    const struct device *device = a->led->device;
    if (a->led->rail != b->led->rail || device->chip != b->led->device->chip ||
        a->setting.scan != b->setting.scan || is_pulsed(a) != is_pulsed(b))
        return false;
    bool has_own_period = is_pulsed(a) && device->chip->count_clock;
    return !has_own_period || device == b->led->device;
}

/* A switch that is held closed may leak, so each has a dark current of its own. */
static bool share_a_dark(const struct series *series, const struct lit *a, const struct lit *b)
{
    if (series->accuracy.against_rest)
        return a->led->device == b->led->device;
    if (dark_is_level_zero(a->led) || dark_is_level_zero(b->led))
        return a == b;
    if (a->setting.scan != SCAN_HELD)
        return true;
    return a->led->device == b->led->device && a->led->anode_index == b->led->anode_index;
}

/* Takes the next series out of the list. Exposures that share a dark reading come together. */
static struct series take_series(struct test *test, struct exposures list, bool *taken, size_t from,
                                 struct accuracy accuracy)
{
    struct series series = {.accuracy = accuracy, .first = list.items[from].picture.lit};
    series.wanders = series.first->led->rail->other_load.varies_a > 0;
    for (size_t leader = from; leader < list.count; leader++) {
        const struct lit *lead = list.items[leader].picture.lit;
        if (taken[leader] || !share_a_setup(series.first, lead))
            continue;
        for (size_t i = leader; i < list.count; i++) {
            const struct lit *lit = list.items[i].picture.lit;
            if (taken[i] || !share_a_setup(lead, lit) || !share_a_dark(&series, lead, lit))
                continue;
            *ARENA_PUSH(&test->scratch, series.items, series.count) = &list.items[i];
            taken[i] = true;
        }
    }
    series.darks = test_scratch(test, 2 * series.count + LEAST_WANDER_DARKS, sizeof *series.darks);
    series.dark_before = test_scratch(test, series.count, sizeof *series.dark_before);
    return series;
}

static bool set_meter_up(struct test *test, const struct series *series, struct error *err)
{
    const struct device *device = series->first->led->device;
    if (is_pulsed(series->first) && !lighting_count_clock(test, device, err))
        return false;
    double clock_hz = test_device(test, device)->clock_hz;
    bool gated = is_pulsed(series->first) && !series->accuracy.ungated &&
                 !series->accuracy.one_slot &&
                 device->chip->waveform(device, series->first->setting, clock_hz).gate_clocks;
    struct picture *pictures = test_scratch(test, series->count, sizeof *pictures);
    for (size_t i = 0; i < series->count; i++) {
        pictures[i] = series->items[i]->picture;
        if (gated)
            pictures[i].lit->setting.scan = SCAN_GATED;
    }
    struct metering need =
        lighting_metering(test, pictures, series->count, series->accuracy.ripple);
    if (series->accuracy.noise_a > 0 && !test_rail(test, series->first->led->rail)->heavy)
        need.noise = series->accuracy.noise_a;
    need.constant = series->accuracy.against_rest;
    if (series->accuracy.one_slot && need.repeats > 1) {
        need.period_s /= need.repeats;
        need.repeats = 1;
    }
    return timed_list_use_meter(test->list, &need, err);
}

static void read_dark(struct test *test, struct series *series, const struct exposure *exposure)
{
    struct picture dark = {test_scratch(test, exposure->picture.count, sizeof *dark.lit), 1};
    dark.lit[0] = exposure->picture.lit[0];
    dark.lit[0].setting.duty = 0;
    if (dark_is_level_zero(dark.lit->led) && !series->accuracy.against_rest) {
        for (dark.count = 0; dark.count < exposure->picture.count; dark.count++) {
            dark.lit[dark.count] = exposure->picture.lit[dark.count];
            dark.lit[dark.count].setting.level = 0;
        }
    }
    lighting_show(test, dark); /* which also starts a chip that is idle */
    if (series->accuracy.against_rest)
        lighting_go_dark(test);
    timed_list_read_meter(test->list, &series->darks[series->dark_count++]);
}

/* `before` is what was read last, or NULL if that was dark. */
static void read_lit(struct test *test, struct exposure *exposure, const struct exposure *before)
{
    lighting_show(test, exposure->picture);
    if (before && picture_is_small_step(before->picture, exposure->picture))
        timed_list_read_after_small_step(test->list, &exposure->gross);
    else
        timed_list_read_meter(test->list, &exposure->gross);
    /* The next write would change the chip's own draw under the meter; this waits for that. */
    if (dark_is_level_zero(exposure->picture.lit->led))
        timed_list_add_op(test->list, (struct op){OP_GATE, .args = {0}});
    for (size_t i = 0; i < EXPOSURE_PROBES; i++) {
        const struct rail *rail = board_rail(test->board, exposure->points[i]);
        if (rail)
            timed_list_read_monitor(test->list, rail, ADC_RAIL, &exposure->volts[i]);
        else
            timed_list_read_probe(test->list, exposure->points[i], &exposure->volts[i]);
    }
}

/* Where another load wanders, every lit reading lies between two dark ones. */
static void read_series(struct test *test, struct series *series)
{
    series->dark_count = 0;
    bool scanned = series->first->led->anode && is_pulsed(series->first);
    size_t per_dark = scanned ? SCANNED_PER_DARK : STEADY_PER_DARK;
    for (size_t i = 0; i < series->count; i++) {
        struct exposure *exposure = series->items[i];
        bool is_new = i == 0 || !share_a_dark(series, series->items[i - 1]->picture.lit,
                                              exposure->picture.lit);
        bool wants_dark = is_new || (!series->wanders && i % per_dark == 0);
        if (wants_dark)
            read_dark(test, series, exposure);
        series->dark_before[i] = series->dark_count - 1;
        read_lit(test, exposure, wants_dark || series->wanders ? NULL : series->items[i - 1]);
        if (series->wanders)
            read_dark(test, series, exposure);
    }
    while (series->wanders && series->dark_count < LEAST_WANDER_DARKS)
        read_dark(test, series, series->items[series->count - 1]);
    lighting_go_dark(test);
}

static bool play_series(struct test *test, struct series *series, struct error *err)
{
    const struct family *family = series->first->led->device->family;
    read_series(test, series);
    return family->chip->check(test, family, err);
}

static bool measure_steady(struct test *test, struct series *series, struct error *err)
{
    if (!play_series(test, series, err))
        return false;
    bool one_dark =
        share_a_dark(series, series->first, series->items[series->count - 1]->picture.lit);
    struct reading *mean = test_scratch(test, 1, sizeof *mean);
    *mean = reading_mean(series->darks, series->dark_count);
    for (size_t i = 0; i < series->count; i++) {
        struct exposure *exposure = series->items[i];
        exposure->dark = one_dark ? mean : &series->darks[series->dark_before[i]];
        exposure->amps = reading_minus(exposure->gross, *exposure->dark);
    }
    return true;
}

static double mean_square_change(const struct series *series)
{
    double squares = 0;
    for (size_t i = 1; i < series->dark_count; i++)
        squares += pow(series->darks[i].value - series->darks[i - 1].value, 2);
    return squares / (double)(series->dark_count - 1);
}

/* The limit of a reading against rest allows for the load's whole swing, so half of it may stay. */
static double tolerable_wander_a(const struct series *series)
{
    const struct device *device = series->first->led->device;
    const struct sinks *sinks = &device->chip->sinks;
    if (series->accuracy.against_rest)
        return series->first->led->rail->other_load.varies_a / 2;
    if (series->accuracy.noise_a > 0)
        return 2 * series->accuracy.noise_a;
    return lighting_noise_a(device) * sinks->most_wander / sinks->resolution;
}

/*
 * Each lit reading is taken less the mean of the dark ones about it. Let d be the RMS change from
 * one dark reading to the next. Of a steady drift that leaves nothing, of a random walk d / 2, and
 * of a load that is new at each reading d √3 / 2. So 3 d covers three standard deviations whatever
 * the load does, and the mean of n rounds is within 3 d / √n. Rounds are added until that is small.
 */
static bool measure_wandering(struct test *test, struct series *series, struct error *err)
{
    const struct rail *rail = series->first->led->rail;
    struct reading(*amps)[MOST_ROUNDS] = test_scratch(test, series->count, sizeof *amps);
    double tolerable_a = tolerable_wander_a(series), squares = 0, left_a;
    size_t rounds = 0;
    do {
        if (!play_series(test, series, err))
            return false;
        for (size_t i = 0; i < series->count; i++)
            amps[i][rounds] = reading_minus(
                series->items[i]->gross, reading_mean(&series->darks[series->dark_before[i]], 2));
        squares += mean_square_change(series);
        rounds++;
        left_a = 3 * sqrt(squares) / (double)rounds;
    } while (left_a > tolerable_a && rounds < MOST_ROUNDS);
    if (left_a > 2 * tolerable_a && series->accuracy.noise_a == 0)
        return fail(err, BLAME_STATION,
                    "the other load on %s wanders too much to tell one LED's current: %s is left "
                    "after %zu rounds; hold that load still, or feed it from another rail",
                    rail->name, quantity_show(left_a, "A").text, rounds);
    /* It cannot leave more than its whole swing, unless a gate magnifies that. */
    if (series->first->setting.scan != SCAN_GATED)
        left_a = fmin(left_a, rail->other_load.varies_a);
    for (size_t i = 0; i < series->count; i++) {
        series->items[i]->amps = reading_mean(amps[i], rounds);
        series->items[i]->amps.uncertainty += left_a;
    }
    return true;
}

bool exposures_measure(struct test *test, struct exposures list, struct accuracy accuracy,
                       struct error *err)
{
    bool *taken = test_scratch(test, list.count, sizeof *taken);
    for (size_t from = 0; from < list.count; from++) {
        if (taken[from])
            continue;
        struct series series = take_series(test, list, taken, from, accuracy);
        assert(series.count > 0); /* it holds at least the exposure at `from` */
        if (!set_meter_up(test, &series, err) ||
            !(series.wanders ? measure_wandering : measure_steady)(test, &series, err))
            return false;
    }
    return true;
}

struct reading exposure_on_amps(const struct exposure *exposure)
{
    double shares = 0;
    for (size_t i = 0; i < exposure->picture.count; i++) {
        const struct lit *lit = &exposure->picture.lit[i];
        shares += lit->led->device->chip->waveform(lit->led->device, lit->setting, 0).share;
    }
    return reading_times(exposure->amps, 1 / shares);
}

struct reading exposure_difference(const struct exposure *a, const struct exposure *b)
{
    if (a->dark && a->dark == b->dark)
        return reading_minus(a->gross, b->gross);
    return reading_minus(a->amps, b->amps);
}
