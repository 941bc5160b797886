#include "tests/support/pin_bench.h"

#include <criterion/criterion.h>
#include <stdlib.h>
#include <string.h>

#define FULL_SCALE_V 15.0

void pin_bench_open(struct pin_bench *bench, const struct board *board, const char *pin,
                    const char *fault)
{
    struct error err;
    bench->board = *board;
    bench->wiring = (struct wiring){
        .pins = {pin}, .monitor_full_scale_v = FULL_SCALE_V, .probe_full_scale_v = FULL_SCALE_V};
    for (size_t i = 0; i < board->rail_count; i++)
        bench->wiring.rails[i] = board->rails[i].name;
    for (size_t i = 0; i < board->probes.count; i++)
        bench->wiring.probes[i] = board->probes.items[i];
    struct sim_config config = {&bench->board, &bench->wiring, .mains_hz = 50, .seed = 1};
    /* These tests are of the chips, so next to nothing lies between them and their supplies. */
    config.assumed = assumptions_typical();
    config.assumed.of[ASSUME_LEADS] = 0.02;
    config.assumed.of[ASSUME_ADC_GAIN_ERROR] = 0;
    bench->sim = sim_new(&config, &err);
    cr_assert(bench->sim && sim_insert(bench->sim, "A1", 0, &fault, fault != NULL, &err), "%s",
              err.message);
    bench->fixture = sim_fixture(bench->sim);
}

void pin_bench_close(struct pin_bench *bench)
{
    sim_free(bench->sim);
    bench->sim = NULL;
}

void pin_bench_wait(struct pin_bench *bench, double seconds)
{
    fixture_advance(bench->fixture, fixture_now(bench->fixture) + seconds);
}

void pin_bench_rail(struct pin_bench *bench, unsigned rail, bool on)
{
    fixture_rail(bench->fixture, rail, on);
    pin_bench_wait(bench, 5e-3);
}

double pin_bench_volts(struct pin_bench *bench, unsigned channel)
{
    fixture_select_probe(bench->fixture, channel < ADC_RAIL ? (int)channel : -1);
    unsigned counts = fixture_adc(bench->fixture, channel);
    fixture_select_probe(bench->fixture, -1);
    return counts * FULL_SCALE_V / ADC_COUNTS;
}

double pin_bench_amps(struct pin_bench *bench, unsigned rail)
{
    static const char setup[] = "CONF:CURR:DC 1\n", query[] = "READ?\n";
    struct link *meter = sim_meter_link(bench->sim);
    struct error err;
    char reply[64] = "";
    size_t length;
    cr_assert(meter->write(meter, setup, strlen(setup), &err));
    pin_bench_wait(bench, 0.5);
    fixture_route_relay(bench->fixture, ROUTE_RAIL + rail, true);
    pin_bench_wait(bench, 5e-3);
    fixture_bypass_relay(bench->fixture, rail, true);
    pin_bench_wait(bench, 20e-3);
    cr_assert(meter->write(meter, query, strlen(query), &err));
    cr_assert(meter->read(meter, reply, sizeof reply - 1, &length, 2, &err) && length > 0);
    fixture_bypass_relay(bench->fixture, rail, false);
    pin_bench_wait(bench, 5e-3);
    fixture_route_relay(bench->fixture, ROUTE_RAIL + rail, false);
    pin_bench_wait(bench, 20e-3);
    return strtod(reply, NULL);
}

void pin_bench_expect(const struct pin_bench *bench, const char *violation)
{
    const char *found = sim_violation(bench->sim);
    if (violation)
        cr_assert(found && strstr(found, violation), "wanted \"%s\", found \"%s\"", violation,
                  found ? found : "none");
    else
        cr_assert_null(found, "%s", found);
}
