/*
 * Drives the simulated fixture pin by pin, so that a test can hold it against a circuit simulator.
 *
 *     fixture_pins RECIPE METER [FAULT]... < COMMANDS
 *
 * Channels count from 0, and only `at` takes time:
 *
 *     at SECONDS            rail N 0|1          bypass N 0|1 (1 opens it)     route N 0|1 (a
 * rail's) meter SCPI            pin N 0|1           i2c ADDRESS BYTE...           probe N (-1 for
 * none) adc CHANNEL           prints its volts
 */
#include "fixtures/sim/fixture.h"
#include "fixtures/sim/sim.h"
#include "recipes/station_file.h"

#include <stdlib.h>
#include <string.h>

enum { SAMPLES = 32, MOST_NUMBERS = 80 };
#define FULL_SCALE_V 15.0
#define I2C_HZ 400e3

static void write_i2c(struct fixture *fixture, const double *numbers, size_t count)
{
    fixture_bus(fixture, BUS_MODE_I2C, I2C_HZ);
    fixture_i2c_start(fixture);
    fixture_i2c_write(fixture, (uint8_t)(2 * numbers[0]));
    for (size_t i = 1; i < count; i++)
        fixture_i2c_write(fixture, (uint8_t)numbers[i]);
    fixture_i2c_stop(fixture);
}

static void print_volts(struct fixture *fixture, unsigned channel)
{
    double counts = 0;
    for (int i = 0; i < SAMPLES; i++)
        counts += fixture_adc(fixture, channel);
    printf("%.4f\n", counts / SAMPLES * FULL_SCALE_V / ADC_COUNTS);
}

static bool obey(struct sim *sim, const char *verb, char *rest, struct error *err)
{
    struct fixture *fixture = sim_fixture(sim);
    if (text_equal(verb, "meter"))
        return sim_meter_link(sim)->write(sim_meter_link(sim), rest, strlen(rest), err);
    double numbers[MOST_NUMBERS] = {0};
    size_t count = 0;
    while (count < MOST_NUMBERS && *rest != '\n')
        numbers[count++] = strtod(rest, &rest);
    int channel = (int)numbers[0];
    bool high = numbers[1] != 0;
    if (text_equal(verb, "at"))
        fixture_advance(fixture, numbers[0]);
    else if (text_equal(verb, "rail"))
        fixture_rail(fixture, (unsigned)channel, high);
    else if (text_equal(verb, "bypass"))
        fixture_bypass_relay(fixture, (unsigned)channel, high);
    else if (text_equal(verb, "route"))
        fixture_route_relay(fixture, ROUTE_RAIL + (unsigned)channel, high);
    else if (text_equal(verb, "pin"))
        fixture_pin(fixture, (unsigned)channel, high);
    else if (text_equal(verb, "i2c"))
        write_i2c(fixture, numbers, count);
    else if (text_equal(verb, "probe"))
        fixture_select_probe(fixture, channel);
    else if (text_equal(verb, "adc"))
        print_volts(fixture, (unsigned)channel);
    else
        return fail(err, BLAME_INPUT, "\"%s\" is no command", verb);
    return true;
}

static bool obey_all(struct sim *sim, struct error *err)
{
    char line[512];
    while (fgets(line, sizeof line, stdin)) {
        char *rest = line;
        const char *verb = strsep(&rest, " ");
        if (!rest)
            return fail(err, BLAME_INPUT, "a command needs an argument");
        if (!obey(sim, verb, rest, err))
            return false;
    }
    return true;
}

int main(int argc, char **argv)
{
    struct error err = {.message = "usage: fixture_pins RECIPE METER [FAULT]..."};
    struct wiring wiring;
    struct assumptions assumed = assumptions_typical();
    assumed.of[ASSUME_RAIL_CAPACITANCE] = 1;      /* just what the recipe says */
    assumed.of[ASSUME_BURDEN] = 1;                /* and the meter's table */
    assumed.of[ASSUME_MUX_CAPACITANCE] = 260e-12; /* two DG406s */
    assumed.of[ASSUME_PIN_CAPACITANCE] = 200e-12;
    struct sim *sim = NULL;
    struct recipe *recipe = argc >= 3 ? recipe_load(argv[1], &err) : NULL;
    struct station_file *station = recipe ? station_file_for_sim(recipe) : NULL;
    if (station && station_wiring(station, recipe, &wiring, &err))
        sim = sim_new(&(struct sim_config){.board = &recipe->plan.board,
                                           .wiring = &wiring,
                                           .meter_model = argv[2],
                                           .mains_hz = 50,
                                           .assumed = assumed},
                      &err);
    bool done = sim &&
                sim_insert(sim, "A1", 0, (const char *const *)argv + 3, (size_t)argc - 3, &err) &&
                obey_all(sim, &err);
    if (!done)
        fprintf(stderr, "%s\n", err.message);
    sim_free(sim);
    station_file_free(station);
    recipe_free(recipe);
    return done ? EXIT_SUCCESS : EXIT_FAILURE;
}
