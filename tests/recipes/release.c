/* Files of earlier releases open whole. */
#include "recipes/station_file.h"

#include <criterion/criterion.h>
#include <math.h>

#define FOLDER SOURCE_DIR "/tests/release-1.0/"

static struct recipe *load_recipe(const char *path)
{
    struct error err;
    struct recipe *recipe = recipe_load(path, &err);
    cr_assert(recipe, "%s", err.message);
    return recipe;
}

static struct station_file *load_station(const char *path)
{
    struct error err;
    struct station_file *station = station_file_load(path, &err);
    cr_assert(station, "%s", err.message);
    return station;
}

static void expect_limits(struct limits limits, double low, double high)
{
    cr_expect_float_eq(limits.low, low, 1e-12);
    cr_expect_float_eq(limits.high, high, 1e-12);
}

static struct limits limits_of(const struct step *step, size_t measure)
{
    const struct expectation *expected = step->expectations;
    while (expected->measure != measure)
        expected++;
    return expected->limits;
}

static double inferred(const struct recipe *recipe, const char *key)
{
    return device_inferred(recipe->plan.devices, key);
}

Test(release_1_0, a_recipe_keeps_its_board_and_line_rules)
{
    struct recipe *recipe = load_recipe(FOLDER "recipe.json");
    const struct board *board = &recipe->plan.board;
    const struct rail *vled = board_rail(board, "VLED");
    const struct line_rules *line = &recipe->line;
    cr_expect(text_equal(recipe->name, "lamp-final") && text_equal(recipe->product, "lamp"));
    cr_expect(text_equal(recipe->stage, "final") && text_equal(recipe->revision, "C"));
    cr_expect(recipe->plan.guard_band == 0.5 && names_have(&recipe->accepted_escapes, "short"));
    cr_expect(board->part_count == 2 && board->parts->bus == BUS_SPI &&
              board->parts->bus_hz == 1e6);
    cr_expect(board->parts->riset_ohm == 7500 && vled->volts == 10.8 && vled->tolerance == 0.02);
    cr_expect(vled->capacitance_f == 10e-6 && vled->current_limit_a == 0.4);
    cr_expect(board_rail(board, "VCC")->tolerance == 0.05);
    cr_expect(board->groups->series == 3 && board->groups->vf_min == 2.9 &&
              board->groups->vf_max == 3.1);
    cr_expect(recipe->plan.layout.cell_count == 31 && names_have(&board->pins, "MODE"));
    cr_expect(board->probes.count == 2 && board->test_points.count == 2);
    cr_expect(inferred(recipe, "enable_wait") == 3e-3 && part_fact(board->parts, "read_offset"));
    cr_expect(text_equal(line->serial_pattern, "SN:([A-Z][0-9]+)") && line->most_attempts == 3);
    cr_expect(line->stop_after_same_finding == 4 && text_equal(line->golden.serial, "G1"));
    cr_expect(line->golden.every_boards == 500 && line->golden.every_s == 8 * 3600);
    struct limits golden;
    cr_assert(golden_limits(&line->golden.values[0], "A", &golden, &(struct error){0}));
    expect_limits(golden, 0.096, 0.104);
    recipe_free(recipe);
}

Test(release_1_0, a_recipe_keeps_its_steps_and_limits)
{
    struct recipe *recipe = load_recipe(FOLDER "recipe.json");
    const struct step *steps = recipe->steps;
    cr_assert_eq(recipe->step_count, 19);
    cr_expect(text_equal(steps[0].name, "supply_current") &&
              limits_of(&steps[0], 0).high == 700e-6);
    cr_expect(!steps[0].stop_on_fail && steps[0].timeout_s == 3600 && steps[0].retries == 0);
    expect_limits(limits_of(&steps[1], 0), 3.05, 3.5); /* the datasheet's upper limit stays */
    cr_expect(text_equal(steps[2].name, "link") && steps[2].stop_on_fail);
    cr_expect(steps[2].timeout_s == 2 && steps[2].retries == 2);
    expect_limits(limits_of(&steps[5], 0), 0.095, 0.105);
    expect_limits(limits_of(&steps[5], 1), -0.045, 0.045);
    cr_expect(steps[10].args[0].number == 0.08);
    cr_expect(steps[12].args[0].number == 2 && steps[12].args[1].number == 3);
    expect_limits(limits_of(&steps[13], 0), 10, 10);
    cr_expect(text_equal(steps[14].args[0].text, "MODE") &&
              text_equal(steps[14].args[1].text, "high"));
    expect_limits(limits_of(&steps[16], 0), 10.5, 11.1);
    expect_limits(limits_of(&steps[17], 0), 0.001, 0.04);
    expect_limits(limits_of(&steps[18], 0), 0, 0);
    recipe_free(recipe);
}

Test(release_1_0, recipes_of_the_matrix_chips_keep_their_own_keys)
{
    struct recipe *recipe = load_recipe(FOLDER "recipe-an32180a.json");
    const struct board *board = &recipe->plan.board;
    cr_expect(board->parts->bus == BUS_I2C && board->parts->address == 0x53 &&
              board->parts->dot_count == 16);
    cr_expect(text_equal(board->parts->dots[1].dot, "A2") &&
              text_equal(board->parts->dots[1].anode, "Z2"));
    cr_expect(text_equal(board->parts->dots[1].cathode, "Z1") &&
              inferred(recipe, "reset_wait") == 4e-3);
    cr_expect(recipe->step_count == 11 && recipe->steps[10].args[0].number == 0.05);
    recipe_free(recipe);

    recipe = load_recipe(FOLDER "recipe-bu16501.json");
    cr_expect(recipe->plan.layout.cell_count == 7 * 16 - 1 && recipe->step_count == 9);
    cr_expect(inferred(recipe, "on_clocks") == 524 && inferred(recipe, "power_wait") == 2e-3);
    recipe_free(recipe);
}

Test(release_1_0, a_station_file_keeps_its_instruments_and_line_rules)
{
    struct station_file *station = load_station(FOLDER "station.json");
    const struct meter_config *meter = &station->meter;
    const struct meter_accuracy *amps = meter->accuracy, *volts = amps + 1;
    const struct line_rules *line = &station->line;
    cr_expect(text_equal(station->id, "bench-1") &&
              text_equal(station->database, FOLDER "results.db"));
    cr_expect(text_equal(station->controller.usb_serial, "85735313932351B0A1F0"));
    cr_expect(station->controller.baud == 500000 && station->mains_hz == 60);
    cr_expect(text_equal(meter->model, "34465A") && text_equal(meter->address.usb_id, "2a8d:0101"));
    cr_expect(text_equal(meter->address.usb_serial, "MY12345678") &&
              text_equal(station->calibration_due, "2099-02-28"));
    cr_assert_eq(meter->accuracy_count, 2);
    cr_expect(amps->function == METER_AMPS && amps->full_scale == 1 && amps->ohms == 0.7);
    cr_expect(amps->gain_error == 8e-4 && amps->offset_error == 1e-4);
    cr_expect(volts->function == METER_VOLTS && volts->gain_error == 30e-6);
    cr_expect(isnan(volts->offset_error));
    cr_expect(names_have(&line->approved_recipes, sha256_of("abc", 3).hex));
    cr_expect(line->after_run.count == 3 && text_equal(line->after_run.items[2], "labels"));
    cr_expect(line->after_run_timeout_s == 5 && line->start_button && line->most_attempts == 2);
    station_file_free(station);

    station = load_station(FOLDER "station-serial.json");
    cr_expect(text_equal(station->controller.port, "/dev/ttyACM0") && !station->database);
    cr_expect(text_equal(station->meter.address.port, "/dev/ttyUSB0") &&
              station->meter.address.baud == 9600);
    station_file_free(station);
}

Test(release_1_0, wiring_follows_the_file_or_else_the_chips_order)
{
    struct recipe *recipe = load_recipe(FOLDER "recipe.json");
    struct station_file *wired = load_station(FOLDER "station.json");
    struct station_file *plain = load_station(FOLDER "station-serial.json");
    struct wiring wiring;
    struct error err;
    cr_assert(station_wiring(wired, recipe, &wiring, &err), "%s", err.message);
    cr_expect(!wiring.rails[0] && text_equal(wiring.rails[1], "VCC") &&
              text_equal(wiring.rails[3], "VLED"));
    cr_expect(text_equal(wiring.pins[2], "EN") && text_equal(wiring.test_points[1], "U1.VREG33"));
    cr_expect(text_equal(wiring.probes[31], "U1.LED1") && !wiring.probes[7]);
    cr_expect(wiring.monitor_full_scale_v == 20 && wiring.probe_full_scale_v == 12.5);

    cr_assert(station_wiring(plain, recipe, &wiring, &err), "%s", err.message);
    cr_expect(text_equal(wiring.rails[0], "VCC") && text_equal(wiring.rails[1], "VLED"));
    cr_expect(text_equal(wiring.pins[0], "EN") && text_equal(wiring.pins[1], "MODE"));
    cr_expect(text_equal(wiring.probes[1], "U1.LED2") && wiring.monitor_full_scale_v == 15);
    station_file_free(plain);
    station_file_free(wired);
    recipe_free(recipe);
}
