#include "tests/avr/bench.h"

#include <stdlib.h>

struct error err;

static bool write_to_mega(struct link *link, const void *bytes, size_t length, struct error *error)
{
    struct bench *bench = (struct bench *)link;
    mega_run(bench->mega, fixture_now(bench->fixture));
    mega_receive(bench->mega, bytes, length);
    return true;
}

static bool read_from_mega(struct link *link, void *bytes, size_t capacity, size_t *length,
                           double timeout_s, struct error *error)
{
    struct bench *bench = (struct bench *)link;
    double deadline = fixture_now(bench->fixture) + timeout_s;
    while (!(*length = mega_take(bench->mega, bytes, capacity)) &&
           fixture_now(bench->fixture) < deadline)
        mega_run(bench->mega, fixture_now(bench->fixture) + 10e-6);
    return true;
}

struct bench *bench_new(const char *recipe, const char *fault, bool emulated)
{
    struct bench *bench = allocate(sizeof *bench);
    bench->link = (struct link){.write = write_to_mega, .read = read_from_mega};
    MUST(bench->recipe = recipe_load(recipe, &err));
    struct station_file *station = station_file_for_sim(bench->recipe);
    MUST(station_wiring(station, bench->recipe, &bench->wiring, &err));
    station_file_free(station);
    struct sim_config config = {&bench->recipe->plan.board, &bench->wiring, .mains_hz = 50};
    MUST(bench->sim = sim_new(&config, &err));
    MUST(sim_insert(bench->sim, "A1", 0, &fault, fault != NULL, &err));
    bench->fixture = sim_fixture(bench->sim);
    if (emulated)
        cr_assert(bench->mega = mega_new(FIRMWARE_ELF, bench->fixture));
    struct link *link = emulated ? &bench->link : sim_controller_link(bench->sim);
    MUST(bench->client = client_open(link, sim_clock(bench->sim), &err));
    return bench;
}

void bench_free(struct bench *bench)
{
    if (bench->meter)
        meter_close(bench->meter);
    client_close(bench->client);
    if (bench->mega)
        mega_free(bench->mega);
    sim_free(bench->sim);
    recipe_free(bench->recipe);
    free(bench);
}

void bench_power_up(struct bench *bench)
{
    uint32_t rails = (uint32_t)bench->recipe->plan.board.rail_count;
    struct op down[2 + FIXTURE_RAILS] = {OP(PIN, 0, 0), OP(WAIT, 1000)};
    for (uint32_t i = 0; i < rails; i++)
        down[2 + i] = OP(RAIL, rails - 1 - i, 0);
    MUST(client_arm(bench->client, down, 2 + rails, 0, &err));
    for (uint32_t i = 0; i < rails; i++)
        MUST(RUN(bench, OP(RAIL, i, 1), OP(WATCH_RAIL, i, 100)));
    MUST(RUN(bench, OP(WAIT, 1000), OP(PIN, 0, 1), OP(WAIT, 3100)));
}

void bench_start_oscillator(struct bench *bench)
{
    MUST(RUN(bench, OP(BUS, BUS_MODE_I2C, 400), {OP_I2C, {0x74}, (uint8_t *)"\x21\x02", 2},
             {OP_I2C, {0x74}, (uint8_t *)"\x01\x08", 2}, OP(WAIT, 1000)));
}

void bench_arm_meter(struct bench *bench, double aperture_s, size_t readings)
{
    static const struct meter_config any = {0};
    if (!bench->meter)
        MUST(bench->meter =
                 meter_open(sim_meter_link(bench->sim), sim_clock(bench->sim), &any, 50, &err));
    size_t count;
    struct meter_setup setup = {METER_VOLTS, meter_ranges(bench->meter, METER_VOLTS, &count),
                                meter_aperture(bench->meter, aperture_s)};
    MUST(meter_configure(bench->meter, &setup, &err) && meter_arm(bench->meter, readings, &err));
}
