/*
 * The step `heat`: every LED of a chip on, so that one whose exposed pad is not soldered gets hot
 * enough to say so, and a good one does not.
 *
 * A chip that dissipates P settles at a rise of P θ, which it nears as 1 - exp(-t / τ). The level
 * is the highest at which the supplies hold and a good chip stays within its operating temperature,
 * with P at its most. With P at its least, a chip without its pad then passes the rise R at which
 * it warns or shuts down after t = -τ ln(1 - R / (P θ')).
 */
#include "drivers/dissipation.h"
#include "drivers/power.h"
#include "drivers/steps/dark_current.h"
#include "drivers/steps/flags.h"
#include "drivers/steps/steps.h"

#include <math.h>

enum { TIME, RESISTANCE, TIME_CONSTANT };
enum { FLAGS, RESETS };

static const double most_operating_c = 125;
/* The BD12801's θ on a board of one layer over that on four. It is assumed of the other chips. */
static const double no_pad_factor = 71.4 / 24.2;
/* A bad chip must head for this many times the rise at which it trips. */
static const double trip_margin = 1.1;
/* Between two looks at the chip, so that a bad one is put out soon after it says so. */
static const double watch_s = 0.05;

struct heating {
    struct picture picture;
    struct limits watts;
    double good_c,
        bad_c; /* the most that a good chip reaches, and the least that a bad one would */
    bool tells_apart;
    double seconds;
};

static bool has_headroom(struct picture picture, const struct device *device)
{
    const struct sinks *sinks = &device->chip->sinks;
    double amps = device->chip->waveform(device, picture.lit->setting, 0).amps;
    double switch_v = sinks->switch_ohm * picture_draw(picture, picture.lit->led->rail).peak_a;
    for (size_t i = 0; i < picture.count; i++)
        if (led_chip_volts(picture.lit[i].led, amps).low - switch_v < sinks->least_v)
            return false;
    return true;
}

static void work_out_time(struct heating *heating, const struct step *step,
                          const struct device *device, double kelvin_per_watt)
{
    double trip_rise = device->chip->thermal.trip_c - COOLEST_ROOM_C;
    double bad_rise = heating->watts.low * kelvin_per_watt * no_pad_factor;
    double tau_s = step->args[TIME_CONSTANT].number;
    heating->bad_c = COOLEST_ROOM_C + bad_rise;
    heating->tells_apart = bad_rise > trip_margin * trip_rise;
    heating->seconds = heating->tells_apart ? -tau_s * log(1 - trip_rise / bad_rise) : tau_s;
    if (step->args[TIME].given)
        heating->seconds = step->args[TIME].number;
}

/* Its picture is empty if not even the lowest level is safe. */
static struct heating heating_of(const struct plan *plan, const struct step *step,
                                 const struct target *target, struct arena *arena)
{
    const struct device *device = target->device;
    double kelvin_per_watt = step->args[RESISTANCE].given ? step->args[RESISTANCE].number
                                                          : device->chip->thermal.kelvin_per_watt;
    struct heating heating = {
        .picture = picture_of(target->leds, setting_in_product(device->chip), arena)};
    struct error unfit;
    if (!heating.picture.count)
        return heating;
    for (unsigned level = chip_top_level(device->chip); level >= device->least_level && level > 0;
         level--) {
        for (size_t i = 0; i < heating.picture.count; i++)
            heating.picture.lit[i].setting.level = level;
        if (!picture_fits_supplies(plan, heating.picture, &unfit) ||
            !has_headroom(heating.picture, device))
            continue;
        heating.watts = picture_watts(heating.picture, device);
        heating.good_c = WARMEST_ROOM_C + heating.watts.high * kelvin_per_watt;
        if (heating.good_c > most_operating_c)
            continue;
        work_out_time(&heating, step, device, kelvin_per_watt);
        return heating;
    }
    return (struct heating){0};
}

static bool shows_heat(const struct device *device)
{
    const struct chip *chip = device->chip;
    return device->leds.count && (chip->test_registers || device_is_wired(device, chip->clock_pin));
}

static bool plan_heat(struct plan *plan, struct step *step, struct error *err)
{
    double seconds = 0;
    for (const struct target *target = step->targets; target < step->targets + step->target_count;
         target++) {
        const struct device *device = target->device;
        struct heating heating = heating_of(plan, step, target, &plan->arena);
        if (!heating.picture.count)
            return fail(err, BLAME_INPUT,
                        "even at its lowest level, all of %s is too much for its supplies or for "
                        "the chip; raise a current limit, or light fewer LEDs with \"at\"",
                        device->name);
        step_expect(plan, step, device_has_flags(device) ? FLAGS : RESETS, device->name,
                    equal_to(0));
        seconds += heating.seconds;
        *ARENA_PUSH(&plan->arena, plan->figures.items, plan->figures.count) = arena_printf(
            &plan->arena, "%s: %s at level %u for %s: %s, and at most %.0f °C if good", step->name,
            device->name, heating.picture.lit->setting.level, show(heating.seconds, "s").text,
            show_limits(heating.watts, "W").text, heating.good_c);
        if (!heating.tells_apart)
            plan_warn(plan,
                      "no safe setting of heat tells an unsoldered pad of %s from a good one: it "
                      "may reach only %.0f °C, and the chip shows nothing below %.0f °C. A higher "
                      "LED rail or current limit gives more heat, and narrower LEDs less doubt",
                      device->name, heating.bad_c, device->chip->thermal.trip_c);
    }
    return seconds < step->timeout_s ||
           fail(err, BLAME_INPUT, "timeout: the heating alone takes %s", show(seconds, "s").text);
}

static bool watch(struct test *test, const struct device *device, struct picture picture,
                  double seconds, struct error *err)
{
    if (device->chip->watch_lit)
        return device->chip->watch_lit(test, device, picture.lit, picture.count, seconds, err);
    timed_list_wait(test->list, seconds, COST_RECIPE);
    return device->chip->check(test, device->family, err);
}

static bool heat_device(struct test *test, const struct step *step, const struct target *target,
                        struct error *err)
{
    const struct device *device = target->device;
    const struct device_state *state = test_device(test, device);
    struct heating heating = heating_of(test->plan, step, target, &test->scratch);
    unsigned looks = (unsigned)ceil(heating.seconds / watch_s);
    unsigned fitted = 0;
    bool sound = true;
    for (size_t i = 0; i < device->leds.count; i++)
        fitted |= 1U << device->leds.items[i]->sink_index;
    timed_list_bypass_meter(test->list);
    lighting_show(test, heating.picture);
    for (unsigned look = 0; sound && !(state->flags.hot & fitted) && look < looks; look++)
        sound = watch(test, device, heating.picture, heating.seconds / looks, err) &&
                power_check_supplies(test, err);
    if (!device_has_flags(device) && (sound || state->shut_down))
        test_record(test, RESETS, device->name, reading_exact(state->shut_down));
    if (!sound)
        return false;
    lighting_go_dark(test);
    if (device_has_flags(device))
        flags_record(test, FLAGS, &(struct target){device, device->leds}, state->flags.hot,
                     "the chip warns of its temperature here; check its exposed pad");
    return timed_list_run(test->list, err);
}

static bool run_heat(struct test *test, const struct step *step, struct error *err)
{
    if (!board_ready_to_light(test, err))
        return false;
    for (size_t i = 0; i < step->target_count; i++)
        if (!heat_device(test, step, &step->targets[i], err))
            return false;
    return true;
}

const struct step_kind step_heat = {
    .name = "heat",
    .help = "Heats each chip with all its LEDs, until one with an unsoldered pad would say so",
    .params = {[TIME] = {"time", "For each chip; by default, worked out from its dissipation",
                         PARAM_QUANTITY, "s", .least = 0.05, .most = 3600},
               [RESISTANCE] = {"thermal_resistance",
                               "Of a good chip on this board, in K/W; by default, the datasheet's",
                               PARAM_QUANTITY, "", .least = 1, .most = 1000},
               [TIME_CONSTANT] = {"time_constant", "In which a chip without its pad heats up",
                                  PARAM_QUANTITY, "s", 0.05, 600, .fallback = 10}},
    .measures = {[FLAGS] = {"thermal_flags", "A bit for each channel", "", "thermal",
                            .symptom = true, .exact = true},
                 [RESETS] = {"thermal_resets", "1 if the chip shut down", "", "thermal",
                             .symptom = true, .exact = true}},
    .suits = shows_heat,
    .needs = "a chip that can be read, or whose CLKIO is connected",
    .plan = plan_heat,
    .run = run_heat,
};
