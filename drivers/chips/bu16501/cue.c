/* The cue for a dot's pulse: a probe sees an earlier row of the scan come on. */
#include "drivers/chips/bu16501/bu16501.h"

#include "drivers/lighting.h"

#include <math.h>

/* A probe's sample with its operation, from docs/protocol.md. */
#define SAMPLE_S 145e-6
/* An edge may just miss one sample, and is then seen at the end of the next. */
static const double most_lateness_s = 2 * SAMPLE_S;
/* A row that is off keeps its charge. It counts as drained at this share of the level for on. */
static const double drained_share = 0.8;

/* The row that gives the cue. */
struct cue_row {
    const char *probe; /* NULL if there is none */
    unsigned slots_before;
};

static double slot_s(const struct test *test, const struct device *device)
{
    return BU_SLOT_CLOCKS / test_device(test, device)->clock_hz;
}

static const char *probe_on_row(const struct device *device, unsigned row)
{
    for (size_t i = 0; i < device->leds.count; i++) {
        const struct led *led = device->leds.items[i];
        if (led->row == row)
            return names_have(&device->board->probes, led->anode) ? led->anode : NULL;
    }
    return NULL;
}

/* The nearest probed row that comes early enough. */
static struct cue_row cue_row_of(const struct test *test, const struct led *led, double least_s)
{
    if (!(test_device(test, led->device)->clock_hz > 0))
        return (struct cue_row){0};
    double slots =
        (least_s + most_lateness_s) * (1 + CONTROLLER_CLOCK_ERROR) / slot_s(test, led->device);
    for (unsigned before = (unsigned)ceil(slots); before < BU_ROWS; before++) {
        const char *probe = probe_on_row(led->device, (led->row + BU_ROWS - before) % BU_ROWS);
        if (probe)
            return (struct cue_row){probe, before};
    }
    return (struct cue_row){0};
}

/*
 * The time to go from one dot to the next: to select the pattern map, write a column, select the
 * control map, set the column switches, and take one more sample. I2C needs a transfer for each of
 * the four writes. SPI needs one for each byte, and a wait after each byte of the pattern.
 */
static double writes_s(const struct device *device)
{
    const double transfer_s = 40e-6, byte_gap_s = 4e-6, bytes = 16;
    const double i2c_transfers = 4, spi_transfers = 12;
    const double i2c_clocks_per_byte = 10, spi_clocks_per_byte = 16; /* SPI may run at half speed */
    bool is_i2c = device->part->bus == BUS_I2C;
    double hz = board_bus_hz(device->board, device->part->bus);
    double byte_s =
        is_i2c ? i2c_clocks_per_byte / fmin(hz, I2C_MAX_KHZ * 1e3) : spi_clocks_per_byte / hz;
    double transfers = is_i2c ? i2c_transfers : spi_transfers;
    return transfers * transfer_s + bytes * (byte_s + byte_gap_s) + SAMPLE_S;
}

struct cue_timing bu_cue_timing(const struct test *test, const struct led *led, double least_s)
{
    const struct device *device = led->device;
    struct cue_row row = cue_row_of(test, led, least_s);
    if (!row.probe)
        return (struct cue_timing){0};
    double before_s = row.slots_before * slot_s(test, device);
    double rise_s =
        bu_waveform(device, bu16501.dimming.rated, test_device(test, device)->clock_hz).rise_s;
    return (struct cue_timing){.least_lead_s = before_s - most_lateness_s,
                               .most_lead_s = before_s + rise_s,
                               .catching_s = most_lateness_s + SAMPLE_S,
                               .writes_s = writes_s(device)};
}

/*
 * The cue row must be seen low and then high. Draining it takes time, so that is first done while
 * the meter is still busy with the reading before. The second wait then usually ends at once.
 */
void bu_show_on_cue(struct test *test, struct lit *lit, double least_s, struct cue *cue)
{
    const struct led *led = lit->led;
    const char *probe = cue_row_of(test, led, least_s).probe;
    double on_v = led_anode_on_v(led), frame_s = lighting_frame_s(led->device);
    timed_list_wait_for_probe(test->list, probe, drained_share * on_v, false, frame_s, NULL);
    lighting_show(test, (struct picture){lit, 1});
    timed_list_wait_for_probe(test->list, probe, drained_share * on_v, false, 2 * frame_s,
                              &cue->before);
    timed_list_wait_for_probe(test->list, probe, on_v, true, frame_s, &cue->after);
}
