#include "drivers/steps/cued_reading.h"

#include "drivers/steps/survey.h"

#include <limits.h>
#include <math.h>

/* With fewer exposures, the dark readings and the new setup cost more than the cue saves. */
enum { LEAST_WORTH_A_CUE = 4 };
/* Two readings of one LED that differ by this share contradict each other. */
static const double contradicting_share = 0.25;

/* Exposures next to each other in the list, which one setup of the meter can read. */
struct series {
    struct exposure *items;
    size_t count;
    double least_lead_s;
    struct cue_timing timing;         /* that holds for all of them */
    struct cue *cues;                 /* by exposure */
    struct reading darks[CHIP_SINKS]; /* by anode, since a row's leak shows only near its slot */
    struct cue dark_cues[CHIP_SINKS];
};

static const struct led *led_of(const struct exposure *exposure)
{
    return exposure->picture.lit->led;
}

static bool share_a_setup(const struct exposure *a, const struct exposure *b)
{
    const struct device *device = led_of(a)->device, *other = led_of(b)->device;
    return led_of(a)->rail == led_of(b)->rail && device->chip == other->chip &&
           (device == other || !device->chip->count_clock) &&
           a->picture.lit->setting.duty == b->picture.lit->setting.duty;
}

/* Works out the series' timing and its need. False if any of its LEDs cannot be read on a cue. */
static bool describe(struct test *test, struct series *series, struct accuracy accuracy,
                     struct metering *need)
{
    const struct led *first = led_of(series->items);
    struct picture *pictures = test_scratch(test, series->count, sizeof *pictures);
    bool samples_probes = series->items->points[0] != NULL;
    bool rail_is_unsteady = first->rail->other_load.varies_a > 0 || dark_is_level_zero(first) ||
                            test_rail(test, first->rail)->heavy;
    if (!first->device->chip->cue_timing || samples_probes || rail_is_unsteady)
        return false;
    for (size_t i = 0; i < series->count; i++) {
        struct cue_timing own =
            first->device->chip->cue_timing(test, led_of(&series->items[i]), series->least_lead_s);
        if (i == 0)
            series->timing = own;
        series->timing.least_lead_s = fmin(series->timing.least_lead_s, own.least_lead_s);
        series->timing.most_lead_s = fmax(series->timing.most_lead_s, own.most_lead_s);
        pictures[i] = series->items[i].picture;
    }
    *need = lighting_metering(test, pictures, series->count, accuracy.ripple);
    need->noise = accuracy.noise_a > 0 ? accuracy.noise_a : need->noise;
    need->least_lead_s = series->timing.least_lead_s;
    need->most_lead_s = series->timing.most_lead_s;
    need->overrun_s = fmin(accuracy.overrun, 1) * need->period_s;
    return need->least_lead_s > 0 && need->period_s > 0;
}

/* How many slots of the scan must lie between the pulse of one LED and that of the next. */
struct stride {
    unsigned slots;    /* in a frame */
    unsigned least;    /* for the next LED's cue not to be missed */
    unsigned aperture; /* for the next LED's pulse to come after this LED's aperture */
};

/* From the slot of `from` until that of `to` next comes: from 1 up to a whole frame. */
static unsigned slots_between(struct stride stride, unsigned from, unsigned to)
{
    return (to + stride.slots - from - 1) % stride.slots + 1;
}

/* Whether the next LED can be set as soon as this one's pulse has ended. */
static bool may_end_early(struct stride stride, unsigned anode, unsigned next_anode)
{
    return stride.slots > 1 && slots_between(stride, anode, next_anode) >= stride.aperture;
}

static struct stride stride_of(const struct test *test, const struct series *series)
{
    const struct lit *lit = series->items->picture.lit;
    const struct device *device = lit->led->device;
    const struct method *method = timed_list_method(test->list);
    struct waveform wave =
        device->chip->waveform(device, lit->setting, test_device(test, device)->clock_hz);
    struct stride stride = {.slots = wave.slots > 1 ? wave.slots : 1};
    double slot_s = wave.period_s / stride.slots;
    double reading_s = method->seconds + series->timing.catching_s;
    double pulse_ends_s = series->timing.most_lead_s + wave.share * wave.period_s;
    double writing_s = pulse_ends_s + series->timing.writes_s + series->timing.catching_s;
    stride.aperture =
        (unsigned)ceil(method->setup.aperture_s * (1 + CONTROLLER_CLOCK_ERROR) / slot_s) + 1;
    stride.least = (unsigned)ceil(fmax(reading_s, writing_s) / slot_s);
    if (!may_end_early(stride, 0, stride.least % stride.slots))
        stride.least = (unsigned)ceil((reading_s + series->timing.writes_s) / slot_s);
    return stride;
}

/* Orders the exposures so that each is followed by the one whose cue can be caught soonest. */
static struct exposure **in_quickest_order(struct test *test, const struct series *series,
                                           struct stride stride)
{
    struct exposure **order = test_scratch(test, series->count, sizeof(struct exposure *));
    bool *taken = test_scratch(test, series->count, sizeof *taken);
    unsigned ready = 0; /* the slot before the first that can be caught */
    for (size_t place = 0; place < series->count; place++) {
        size_t best = 0;
        unsigned least_wait = UINT_MAX;
        for (size_t i = 0; i < series->count && least_wait > 1; i++) {
            unsigned wait = slots_between(stride, ready, led_of(&series->items[i])->anode_index);
            if (!taken[i] && wait < least_wait) {
                best = i;
                least_wait = wait;
            }
        }
        taken[best] = true;
        order[place] = &series->items[best];
        ready =
            (led_of(order[place])->anode_index + stride.least + stride.slots - 1) % stride.slots;
    }
    return order;
}

static void show_on_cue(struct test *test, const struct series *series, struct lit lit,
                        struct cue *cue)
{
    lit.led->device->chip->show_on_cue(test, &lit, series->least_lead_s, cue);
}

static void read_darks(struct test *test, struct series *series, struct exposure *const *order)
{
    bool has_dark[CHIP_SINKS] = {false};
    for (size_t i = 0; i < series->count; i++) {
        struct lit dark = *order[i]->picture.lit;
        unsigned anode = dark.led->anode_index;
        if (has_dark[anode])
            continue;
        has_dark[anode] = true;
        dark.setting.duty = 0;
        show_on_cue(test, series, dark, &series->dark_cues[anode]);
        timed_list_read_meter(test->list, &series->darks[anode]);
    }
}

static void read_series(struct test *test, struct series *series)
{
    struct stride stride = stride_of(test, series);
    struct exposure **order = in_quickest_order(test, series, stride);
    read_darks(test, series, order);
    for (size_t i = 0; i < series->count; i++) {
        show_on_cue(test, series, *order[i]->picture.lit, &series->cues[order[i] - series->items]);
        if (i + 1 < series->count &&
            may_end_early(stride, led_of(order[i])->anode_index, led_of(order[i + 1])->anode_index))
            timed_list_read_ending_early(test->list, &order[i]->gross);
        else
            timed_list_read_meter(test->list, &order[i]->gross);
    }
    lighting_go_dark(test);
}

static bool came(struct cue cue)
{
    return cue.before && cue.after;
}

static bool measure_series(struct test *test, struct series *series, struct accuracy accuracy,
                           struct error *err)
{
    const struct family *family = led_of(series->items)->device->family;
    struct metering need;
    if (!describe(test, series, accuracy, &need) || !timed_list_can_meet(test->list, &need))
        return true;
    if (!timed_list_use_meter(test->list, &need, err))
        return false;
    series->cues = test_scratch(test, series->count, sizeof *series->cues);
    read_series(test, series);
    if (!family->chip->check(test, family, err))
        return false;
    bool all_came = true;
    for (size_t i = 0; i < series->count; i++) {
        struct exposure *exposure = &series->items[i];
        unsigned anode = led_of(exposure)->anode_index;
        if (came(series->cues[i]) && came(series->dark_cues[anode]))
            exposure->amps = reading_minus(exposure->gross, series->darks[anode]);
        else
            all_came = false;
    }
    /* A missing cue may mean a brief thermal shutdown, which a second reading would miss. */
    return all_came || test_look_for_shutdown(test, err);
}

/* Leaves NAN where there is no cue, or it did not come, or the series is shorter than `least`. */
static bool measure_on_cue(struct test *test, struct exposures list, size_t least,
                           struct accuracy accuracy, struct error *err)
{
    for (size_t i = 0; i < list.count; i++)
        list.items[i].amps = reading_exact(NAN);
    for (size_t first = 0; first < list.count;) {
        struct series series = {.items = &list.items[first],
                                .least_lead_s = metering_least_lead_s(&test->instruments->figures)};
        while (first + series.count < list.count &&
               share_a_setup(series.items, &series.items[series.count]))
            series.count++;
        if (series.count >= least && !measure_series(test, &series, accuracy, err))
            return false;
        first += series.count;
    }
    return true;
}

static bool contradicts(struct reading cued, const struct exposure *plain)
{
    return !led_is_dead(led_of(plain), exposure_on_amps(plain).value) &&
           fabs(cued.value - plain->amps.value) > contradicting_share * plain->amps.value;
}

/*
 * Measuring again must not turn a loose joint into a pass. A cue that comes at the wrong time does
 * so every time; so if a second reading on the cue is right, it was the LED that changed.
 */
static bool doubt_flickering(struct test *test, struct exposures plain, struct accuracy accuracy,
                             struct error *err)
{
    struct exposures cued = {0};
    for (size_t i = 0; i < plain.count; i++)
        exposures_add(test, &cued, plain.items[i].picture);
    if (!measure_on_cue(test, cued, 1, accuracy, err))
        return false;
    for (size_t i = 0; i < plain.count; i++)
        if (!contradicts(cued.items[i].amps, &plain.items[i]))
            test->doubt = arena_printf(&test->evidence->arena,
                                       "%s draws a different current from one reading to the next; "
                                       "check its joints and the nest's contacts, and test again",
                                       led_of(&plain.items[i])->location);
    return true;
}

bool exposures_measure_quickly(struct test *test, struct exposures list, struct accuracy accuracy,
                               quick_check *is_good, struct error *err)
{
    struct exposures again = {0}, contradicted = {0};
    const struct exposure *witness = NULL;
    struct exposure **originals = test_scratch(test, list.count, sizeof(struct exposure *));
    if (!measure_on_cue(test, list, LEAST_WORTH_A_CUE, accuracy, err))
        return false;
    for (struct exposure *one = list.items; one < list.items + list.count; one++) {
        if (!isnan(one->amps.value) && is_good(test, list, one)) {
            witness = one;
            continue;
        }
        originals[again.count] = one;
        *ARENA_PUSH(&test->scratch, again.items, again.count) = *one;
    }
    size_t doubtful = again.count;
    /* If the others read as nothing, a good LED after them shows that the meter's fuse is sound. */
    if (doubtful && witness)
        exposures_add(test, &again, witness->picture);
    if (!exposures_measure(test, again, accuracy, err))
        return false;
    for (size_t i = 0; i < doubtful; i++) {
        if (contradicts(originals[i]->amps, &again.items[i]))
            *ARENA_PUSH(&test->scratch, contradicted.items, contradicted.count) = again.items[i];
        *originals[i] = again.items[i];
    }
    return doubt_flickering(test, contradicted, accuracy, err);
}
