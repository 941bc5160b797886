/*
 * A cause is found by curing it. One change after another is made to the station or the recipe,
 * which is then rehearsed again. Those that save a fair share of the time are kept and reported.
 * Each rehearsal differs from the last kept one by a single change, so no cure gets another's
 * credit.
 */
#include "station/pace/pace.h"

#include "station/cli.h"
#include "station/coverage/variants.h"
#include "station/pace/cures.h"

#include <math.h>

static const double slow_factor = 3;
static const char quick_meter[] = "34465A";
/* The share of the time that a cure must save to be worth a mention. */
static const double worthwhile_share = 0.1;

/* For each chip, the shipped recipe that others are compared with. */
static const struct {
    const char *chip, *recipe;
} cousins[] = {
    {"BD12801MUF-M", "backlight-16"}, {"BU16501KS2", "matrix-8x16"}, {"AN32180A", "matrix-4x4"}};

/* What the board would take at its cousins' pace. */
struct yardstick {
    struct text names;
    double seconds;
    struct names step_kinds;
};

/* How long a good board takes, and on what. */
struct pace {
    double seconds; /* INFINITY if it does not pass */
    double integrating_s, settling_s;
    const char *slowest_step;
};

static double step_seconds(const struct evidence *evidence, const char *step)
{
    double seconds = 0;
    for (size_t i = 0; i < evidence->try_count; i++)
        if (text_equal(evidence->tries[i].step, step))
            seconds += evidence->tries[i].seconds;
    return seconds;
}

static struct pace pace_of(const struct rehearsal *rehearsal, struct arena *arena)
{
    const struct evidence *evidence = &rehearsal->run.evidence;
    const char *slowest = "";
    for (size_t i = 0; i < evidence->try_count; i++)
        if (step_seconds(evidence, evidence->tries[i].step) > step_seconds(evidence, slowest))
            slowest = evidence->tries[i].step;
    return (struct pace){rehearsal->seconds, rehearsal->costs[COST_APERTURE],
                         rehearsal->costs[COST_SETTLING], arena_copy(arena, slowest)};
}

static struct pace pace_on(const struct station_file *station, const struct recipe *recipe,
                           struct arena *arena)
{
    struct rehearsal rehearsal = {.brief = true};
    struct error err;
    struct pace pace = {.seconds = INFINITY};
    if (rehearse(recipe, station, &rehearsal, &err) && rehearsal.run.verdict == VERDICT_PASS)
        pace = pace_of(&rehearsal, arena);
    rehearsal_free(&rehearsal);
    return pace;
}

static void add_cousin(struct yardstick *yardstick, const struct family *family, const char *name,
                       struct arena *arena)
{
    struct recipe *cousin = recipe_shipped(name);
    struct station_file *station = station_file_for_sim(cousin);
    double seconds = pace_on(station, cousin, arena).seconds;
    station_file_free(station);
    for (size_t i = 0; i < family->count; i++)
        yardstick->seconds +=
            seconds * (double)family->devices[i]->leds.count / (double)cousin->plan.leds.count;
    for (size_t i = 0; i < cousin->step_count; i++)
        *ARENA_PUSH(arena, yardstick->step_kinds.items, yardstick->step_kinds.count) =
            cousin->steps[i].kind->name;
    text_printf(&yardstick->names, "%s%s", yardstick->names.length ? " and " : "", name);
    recipe_free(cousin);
}

static struct yardstick yardstick_for(const struct plan *plan, struct arena *arena)
{
    struct yardstick yardstick = {0};
    for (size_t i = 0; i < plan->family_count; i++)
        for (size_t j = 0; j < COUNT(cousins); j++)
            if (text_equal(plan->families[i].chip->name, cousins[j].chip))
                add_cousin(&yardstick, &plan->families[i], cousins[j].recipe, arena);
    return yardstick;
}

/* The search for cures: the station and the recipe with those that were kept, and their pace. */
struct treatment {
    struct station_file station; /* a shallow copy */
    const struct recipe *original;
    struct recipe *cured; /* NULL before the first */
    struct pace pace;
    struct arena *arena;
};

static void print_cure(const char *cause, const char *advice)
{
    print_result("  - %s.", cause);
    print_result("    Cure: %s", advice);
}

/* True if the cure saves enough to be kept. It has then been printed. */
static bool keep_if_worthwhile(struct treatment *treatment, struct cure cure, struct pace pace)
{
    if (pace.seconds > (1 - worthwhile_share) * treatment->pace.seconds)
        return false;
    print_cure(cure.cause, arena_printf(treatment->arena, "%s. That leaves %s.", cure.advice,
                                        quantity_show(pace.seconds, "s").text));
    treatment->pace = pace;
    return true;
}

static void try_cure(struct treatment *treatment, struct cure cure)
{
    struct error err;
    struct recipe *changed =
        variant_of(treatment->cured ? treatment->cured : treatment->original, cure.change, &err);
    if (changed && keep_if_worthwhile(treatment, cure,
                                      pace_on(&treatment->station, changed, treatment->arena))) {
        recipe_free(treatment->cured);
        treatment->cured = changed;
    } else {
        recipe_free(changed);
    }
}

/* These come before any cure of the recipe. */
static void try_station(struct treatment *treatment, struct cure cure,
                        const struct station_file *changed)
{
    if (keep_if_worthwhile(treatment, cure,
                           pace_on(changed, treatment->original, treatment->arena)))
        treatment->station = *changed;
}

static void try_quick_meter(struct treatment *treatment)
{
    struct station_file changed = treatment->station;
    const char *model = changed.meter.model;
    if (!model || text_equal(model, quick_meter))
        return;
    struct cure cure = {
        .cause = arena_printf(treatment->arena, "This station's %s is a slow meter", model),
        .advice = arena_printf(treatment->arena, "use a %s", quick_meter)};
    changed.meter = (struct meter_config){.model = quick_meter};
    try_station(treatment, cure, &changed);
}

/* A recipe that needs programmable supplies does not pass without them, so is not told this. */
static void try_without_supplies(struct treatment *treatment)
{
    struct station_file changed = treatment->station;
    struct cure cure = {.cause = "The programmable supplies are set and read back for each board",
                        .advice = "set them by hand, and take them out of the station file"};
    if (!changed.wiring.supply_count)
        return;
    changed.wiring.supply_count = 0;
    try_station(treatment, cure, &changed);
}

/* No change that was tried explains what is left, so this says where most of it goes. */
static void explain_the_rest(const struct treatment *treatment)
{
    struct pace pace = treatment->pace;
    struct arena *arena = treatment->arena;
    double overhead_s = pace.seconds - pace.integrating_s - pace.settling_s;
    const char *fewer = arena_printf(
        arena,
        "apply the slowest step, %s, to fewer LEDs with `at`, or move it to a stage of its own.",
        pace.slowest_step);
    if (overhead_s >= fmax(pace.integrating_s, pace.settling_s))
        print_cure(arena_printf(arena,
                                "Power-up, relays and talking to the instruments take %s, and so "
                                "few LEDs (%zu) share that",
                                quantity_show(overhead_s, "s").text,
                                treatment->original->plan.leds.count),
                   "test several boards at once, with a nest for each (`ledstation serve`).");
    else if (pace.integrating_s >= pace.settling_s)
        print_cure(arena_printf(arena,
                                "The meter integrates for %s, since the currents are small against "
                                "its noise and the hum",
                                quantity_show(pace.integrating_s, "s").text),
                   fewer);
    else
        print_cure(arena_printf(arena, "The rails take %s to settle behind the meter",
                                quantity_show(pace.settling_s, "s").text),
                   fewer);
}

static void explain(const struct recipe *recipe, const struct station_file *station,
                    const struct rehearsal *rehearsal, const struct yardstick *yardstick,
                    struct arena *arena)
{
    double enough_s = slow_factor * yardstick->seconds;
    struct treatment treatment = {
        .station = *station, .original = recipe, .pace = pace_of(rehearsal, arena), .arena = arena};
    struct cures cures = {.arena = arena};
    print_result("  That is %.1f times as long for each LED as %s.",
                 rehearsal->seconds / yardstick->seconds, yardstick->names.data);
    try_quick_meter(&treatment);
    if (treatment.pace.seconds > enough_s)
        try_without_supplies(&treatment);
    cures_add_for_board(&cures, recipe);
    for (const struct step *step = recipe->steps; step < recipe->steps + recipe->step_count; step++)
        if (!names_have(&yardstick->step_kinds, step->kind->name))
            cures_add_for_step(&cures, step);
    for (size_t i = 0; i < cures.count && treatment.pace.seconds > enough_s; i++)
        try_cure(&treatment, cures.items[i]);
    if (treatment.pace.seconds > enough_s)
        explain_the_rest(&treatment);
    recipe_free(treatment.cured);
}

/* Such a recipe is long on purpose. */
static bool soaks(const struct recipe *recipe, const struct rehearsal *rehearsal)
{
    for (size_t i = 0; i < recipe->group_count; i++)
        if (recipe->groups[i].repeat != 1)
            return true;
    return rehearsal->given_up || rehearsal->seconds > rehearsal->run.bench_seconds;
}

void pace_explain(const struct recipe *recipe, const struct station_file *station,
                  const struct rehearsal *rehearsal)
{
    if (soaks(recipe, rehearsal))
        return;
    struct arena arena = {0};
    struct yardstick yardstick = yardstick_for(&recipe->plan, &arena);
    if (yardstick.seconds > 0 && rehearsal->seconds > slow_factor * yardstick.seconds)
        explain(recipe, station, rehearsal, &yardstick, &arena);
    text_free(&yardstick.names);
    arena_free(&arena);
}
