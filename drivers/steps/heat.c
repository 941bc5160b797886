/*
 * The step `heat`: every LED of a chip on, so that one whose exposed pad is not soldered gets hot
 * enough to say so, and a good one does not. heating.c works out the level and the time.
 */
#include "drivers/dissipation.h"
#include "drivers/power.h"
#include "drivers/steps/dark_current.h"
#include "drivers/steps/flags.h"
#include "drivers/steps/heating.h"
#include "drivers/steps/steps.h"

enum { TIME, RESISTANCE, TIME_CONSTANT, NO_PAD_FACTOR };
enum { FLAGS, RESETS };
/* A new level moves the pins' voltages a little, so the first fit is repeated. */
enum { FIRST_FITS = 4 };
/* LEDs drop less as they warm, which leaves more heat to the chip, so it is repeated later too. */
enum { LOOKS_BETWEEN_FITS = 20 };

/* Between two looks at the chip, so that a bad one is put out soon after it says so. */
static const double watch_s = 0.05;

static struct heating heating_of(const struct plan *plan, const struct step *step,
                                 const struct target *target, struct arena *arena)
{
    const struct device *device = target->device;
    struct cooling cooling = {
        .kelvin_per_watt = step->args[RESISTANCE].given ? step->args[RESISTANCE].number
                                                        : device->chip->thermal.kelvin_per_watt,
        .no_pad_factor = step->args[NO_PAD_FACTOR].number,
        .time_constant_s = step->args[TIME_CONSTANT].number,
    };
    return heating_plan(plan, device, target->leds, cooling, arena);
}

static bool shows_heat(const struct device *device)
{
    const struct chip *chip = device->chip;
    return device->leds.count && (chip->test_registers || device_is_wired(device, chip->clock_pin));
}

static void describe(struct plan *plan, const struct step *step, const struct heating *heating)
{
    struct arena *arena = &plan->arena;
    bool timed = step->args[TIME].given;
    double seconds =
        timed ? step->args[TIME].number : heating_seconds(heating, heating->least_watts);
    const char *level = heating->probed && heating->top_level > heating->safe_level
                            ? arena_printf(arena, "%u to %u, as its probes allow,",
                                           heating->safe_level, heating->top_level)
                            : arena_printf(arena, "%u", heating->safe_level);
    *ARENA_PUSH(arena, plan->figures.items, plan->figures.count) = arena_printf(
        arena, "%s: %s at level %s for %s%s: at least %s, and %.0f °C without its pad", step->name,
        heating->device->name, level, heating->probed && !timed ? "about " : "",
        quantity_show(seconds, "s").text, quantity_show(heating->least_watts, "W").text,
        heating_bad_c(heating, heating->least_watts));
}

static void warn_of_doubt(struct plan *plan, const struct step *step, const struct heating *heating)
{
    const struct device *device = heating->device;
    bool could_be_probed = !heating->probed && device->chip->topology == TOPOLOGY_CHANNELS;
    double needed_s = heating_seconds(heating, heating->least_watts);
    if (!heating_tells_apart(heating))
        plan_warn(plan,
                  "no safe setting of heat tells an unsoldered pad of %s from a good one: with %g "
                  "times the thermal resistance it may reach only %.0f °C, and the chip shows "
                  "nothing below %.0f °C. A higher LED rail or current limit gives more heat, and "
                  "%s less doubt",
                  device->name, heating->cooling.no_pad_factor,
                  heating_bad_c(heating, heating->least_watts), device->chip->thermal.trip_c,
                  could_be_probed ? "a probe at each LED pin leaves" : "narrower LEDs leave");
    else if (step->args[TIME].given && step->args[TIME].number < needed_s)
        plan_warn(plan,
                  "%s may miss an unsoldered pad of %s, which can take %s to show; raise its time",
                  step->name, device->name, quantity_show(needed_s, "s").text);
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
        seconds +=
            step->args[TIME].given ? step->args[TIME].number : heating_most_seconds(&heating);
        describe(plan, step, &heating);
        warn_of_doubt(plan, step, &heating);
    }
    return seconds < step->timeout_s ||
           fail(err, BLAME_INPUT, "timeout: the heating alone may take %s",
                quantity_show(seconds, "s").text);
}

/* Reads the lit pins, and shows the level that they allow. `watts` is the least at the old level.
 */
static bool fit_level(struct test *test, struct heating *heating, struct reading *pin_volts,
                      double *watts, struct error *err)
{
    struct picture picture = heating->picture;
    unsigned before = picture.lit->setting.level;
    for (size_t i = 0; i < picture.count; i++) {
        timed_list_clear_probes(test->list);
        timed_list_read_probe(test->list, picture.lit[i].led->sink, &pin_volts[i]);
    }
    if (!timed_list_run(test->list, err))
        return false;
    *watts = heating_fit_level(heating, pin_volts, &test->scratch);
    if (picture.lit->setting.level != before)
        lighting_show(test, picture);
    return true;
}

static bool watch(struct test *test, const struct device *device, struct picture picture,
                  double seconds, struct error *err)
{
    if (device->chip->watch_lit)
        return device->chip->watch_lit(test, device, picture.lit, picture.count, seconds, err);
    timed_list_wait(test->list, seconds, COST_RECIPE);
    return device->chip->check(test, device->family, err);
}

static bool warns_of_heat(struct test *test, const struct device *device)
{
    for (size_t i = 0; i < device->leds.count; i++)
        if (test_device(test, device)->flags.hot >> device->leds.items[i]->sink_index & 1)
            return true;
    return false;
}

/* Keeps the chip lit until its time is up or it warns. `watts` is the least that it dissipated. */
static bool keep_lit(struct test *test, const struct step *step, struct heating *heating,
                     double *watts, struct error *err)
{
    const struct device *device = heating->device;
    struct reading *pin_volts = test_scratch(test, heating->picture.count, sizeof *pin_volts);
    double later_watts;
    *watts = heating->least_watts;
    timed_list_bypass_meter(test->list);
    lighting_show(test, heating->picture);
    for (unsigned fit = 0; heating->probed && fit < FIRST_FITS; fit++)
        if (!fit_level(test, heating, pin_volts, watts, err))
            return false;
    double seconds =
        step->args[TIME].given ? step->args[TIME].number : heating_seconds(heating, *watts);
    const struct clock *clock = test->instruments->clock;
    double ends = clock_now(clock) + seconds;
    for (unsigned look = 1; clock_now(clock) < ends && !warns_of_heat(test, device); look++) {
        if (!watch(test, device, heating->picture, watch_s, err) ||
            !power_check_supplies(test, err))
            return false;
        if (heating->probed && look % LOOKS_BETWEEN_FITS == 0 &&
            !fit_level(test, heating, pin_volts, &later_watts, err))
            return false;
    }
    return true;
}

/* Where the plan says that a bad pad is found, a chip that was heated too little is not passed. */
static void doubt_weak_heating(struct test *test, const struct heating *heating, double watts)
{
    if (!heating_tells_apart(heating) || heating_suffices(heating, watts) ||
        warns_of_heat(test, heating->device))
        return;
    test->doubt = arena_printf(
        &test->evidence->arena,
        "%s may have dissipated only %s, too little to show an unsoldered pad; check that each "
        "probe touches, and that the leads of %s drop little",
        heating->device->name, quantity_show(watts, "W").text,
        heating->picture.lit->led->rail->name);
}

static bool heat_device(struct test *test, const struct step *step, const struct target *target,
                        struct error *err)
{
    const struct device *device = target->device;
    const struct device_state *state = test_device(test, device);
    struct heating heating = heating_of(test->plan, step, target, &test->scratch);
    double watts;
    bool sound = keep_lit(test, step, &heating, &watts, err);
    if (!device_has_flags(device) && (sound || state->shut_down))
        test_record(test, RESETS, device->name, reading_exact(state->shut_down));
    if (!sound)
        return false;
    lighting_go_dark(test);
    doubt_weak_heating(test, &heating, watts);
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
    .params =
        {[TIME] = {"time", "For each chip; by default, worked out from its dissipation",
                   PARAM_QUANTITY, "s", .least = 0.05, .most = 3600},
         [RESISTANCE] = {"thermal_resistance",
                         "Of a good chip on this board, in K/W; by default, the datasheet's",
                         PARAM_QUANTITY, "", .least = 1, .most = 1000},
         [TIME_CONSTANT] = {"time_constant", "The longest in which a chip without its pad heats up",
                            PARAM_QUANTITY, "s", 0.05, 600, .fallback = 10},
         [NO_PAD_FACTOR] = {"no_pad_factor",
                            "The least by which a missing pad multiplies the thermal resistance",
                            PARAM_QUANTITY, "", 1.1, 10, .fallback = 1.8}},
    .measures = {[FLAGS] = {"thermal_flags", "A bit for each channel", "", "thermal",
                            .symptom = true, .exact = true},
                 [RESETS] = {"thermal_resets", "1 if the chip shut down", "", "thermal",
                             .symptom = true, .exact = true}},
    .suits = shows_heat,
    .needs = "a chip that can be read, or whose CLKIO is connected",
    .plan = plan_heat,
    .run = run_heat,
};
