#include "station/coverage/changes.h"

#include "base/json.h"
#include "drivers/steps/flags.h"
#include "drivers/steps/steps.h"

#include <math.h>
#include <string.h>

/* A target that every good channel can reach, as a fraction of the weakest one's current. */
#define TRIM_TARGET 0.8

static void offer(struct changes *changes, const char *advice, const char *change)
{
    *ARENA_PUSH(changes->arena, changes->items, changes->count) = (struct remedy){advice, change};
}

static const struct step *step_of_kind(const struct recipe *recipe, const char *kind,
                                       bool everywhere)
{
    for (const struct step *step = recipe->steps; step < recipe->steps + recipe->step_count; step++)
        if (text_equal(step->kind->name, kind) && !(everywhere && step->at.count))
            return step;
    return NULL;
}

static double weakest_current(const struct evidence *good)
{
    double least = INFINITY;
    for (size_t i = 0; i < good->result_count; i++)
        if (text_equal(good->results[i].name, "current"))
            least = fmin(least, good->results[i].value);
    return least;
}

/* The `steps` member that adds a step of this kind, or "" if the recipe has one for all places. */
static const char *adding_step(const struct recipe *recipe, const char *kind, const char *keys,
                               struct arena *arena)
{
    if (step_of_kind(recipe, kind, true))
        return "";
    return arena_printf(arena, "\"steps\": {\"%s%s\": {\"step\": \"%s\"%s}}", kind,
                        step_of_kind(recipe, kind, false) ? "_everywhere" : "", kind, keys);
}

/* These take seconds or more, so they are offered after the others. */
static bool is_slow(const struct step_kind *kind)
{
    return text_equal(kind->name, "heat") || text_equal(kind->name, "pwm_bits");
}

static void offer_steps(struct changes *changes, const struct recipe *recipe,
                        const struct evidence *good, bool slow)
{
    struct arena *arena = changes->arena;
    const struct step_kind *kind;
    for (size_t i = 0; (kind = step_kind_at(i)); i++) {
        const char *keys = "";
        if (text_equal(kind->name, "trim"))
            keys = arena_printf(arena, ", \"target\": \"%.2g mA\"",
                                TRIM_TARGET * weakest_current(good) * 1e3);
        const char *change = adding_step(recipe, kind->name, keys, arena);
        if (*change && kind->measures[0].name && is_slow(kind) == slow)
            offer(changes, arena_printf(arena, "add the step \"%s\": %s", kind->name, kind->help),
                  change);
    }
}

static void offer_default_limits(struct changes *changes, const struct recipe *recipe)
{
    struct arena *arena = changes->arena;
    if (!strstr(recipe->source, "\"limits\""))
        return;
    for (const struct step *step = recipe->steps; step < recipe->steps + recipe->step_count; step++)
        offer(changes, arena_printf(arena, "give the step \"%s\" its default limits", step->name),
              arena_printf(arena, "\"steps\": {%s: {\"limits\": null}}",
                           json_quoted(arena, step->name)));
}

/* What the fixture touches, and the step that reads it. */
struct contacts {
    const char *key, *noun, *step;
    const struct names *present;
    size_t room;
};

static void offer_contacts(struct changes *changes, const struct recipe *recipe,
                           struct contacts contacts, struct names wanted, const char *where)
{
    struct arena *arena = changes->arena;
    struct names all = {0};
    for (size_t i = 0; i < contacts.present->count; i++)
        *ARENA_PUSH(arena, all.items, all.count) = contacts.present->items[i];
    for (size_t i = 0; i < wanted.count; i++)
        if (!names_have(&all, wanted.items[i]))
            *ARENA_PUSH(arena, all.items, all.count) = wanted.items[i];
    if (all.count == contacts.present->count)
        return;
    bool fits = all.count <= contacts.room;
    const struct names *chosen = fits ? &all : &wanted;
    const char *step = adding_step(recipe, contacts.step, "", arena);
    struct text change = {0};
    text_printf(&change, "\"board\": {\"%s\": [", contacts.key);
    for (size_t i = 0; i < chosen->count; i++)
        json_string(&change, NULL, chosen->items[i]);
    text_printf(&change, "]}%s%s", *step ? ", " : "", step);
    offer(changes,
          arena_printf(
              arena, "%s %s %s %s%s", fits ? "add" : "move the", contacts.noun, fits ? "at" : "to",
              where, *step ? arena_printf(arena, ", and add the step \"%s\"", contacts.step) : ""),
          arena_copy(arena, change.data));
    text_free(&change);
}

static void offer_probes(struct changes *changes, const struct recipe *recipe,
                         const struct device *device)
{
    const struct contacts probes = {"probes", "probes", "pin_voltages", &recipe->plan.board.probes,
                                    FIXTURE_PROBES};
    struct names pins = {0};
    for (size_t i = 0; i < device->leds.count; i++) {
        const char *ends[] = {device->leds.items[i]->anode, device->leds.items[i]->sink};
        for (size_t end = 0; end < COUNT(ends); end++)
            if (ends[end] && !names_have(&pins, ends[end]))
                *ARENA_PUSH(changes->arena, pins.items, pins.count) = ends[end];
    }
    offer_contacts(changes, recipe, probes, pins, "the chip's LED pins");
}

static void offer_test_point(struct changes *changes, const struct recipe *recipe,
                             const struct device *device)
{
    const struct contacts points = {"test_points", "test points", "regulator",
                                    &recipe->plan.board.test_points, FIXTURE_TEST_POINTS};
    const char *pin = device->chip->regulator_pin;
    if (!pin)
        return;
    const char *location = arena_printf(changes->arena, "%s.%s", device->name, pin);
    offer_contacts(changes, recipe, points, (struct names){&location, 1},
                   arena_printf(changes->arena, "the chip's %s", pin));
}

/* With a pin that grounds the current-setting resistor, `detectors` can provoke its flag. */
static void offer_resistor_pin(struct changes *changes, const struct recipe *recipe,
                               const struct device *device)
{
    const struct contacts pins = {"pins", "a control pin", "detectors", &recipe->plan.board.pins,
                                  FIXTURE_PINS};
    const char *pin = device->chip->resistor;
    const char *location = arena_printf(changes->arena, "%s.%s", device->name, pin);
    if (device_has_flags(device) && pins.present->count < pins.room)
        offer_contacts(changes, recipe, pins, (struct names){&location, 1},
                       arena_printf(changes->arena, "the chip's %s", pin));
}

static void offer_rail_settings(struct changes *changes, const struct rail *rail)
{
    static const double moves_v[] = {0.5, -0.5, 1, -1}, limits_a[] = {1, 2};
    struct arena *arena = changes->arena;
    const char *name = json_quoted(arena, rail->name);
    for (size_t i = 0; i < COUNT(limits_a); i++)
        if (limits_a[i] > rail->current_limit_a)
            offer(changes,
                  arena_printf(arena, "raise the current limit of %s to %g A", rail->name,
                               limits_a[i]),
                  arena_printf(arena, "\"board\": {\"rails\": {%s: {\"current_limit\": \"%g A\"}}}",
                               name, limits_a[i]));
    for (size_t i = 0; i < COUNT(moves_v); i++) {
        double volts = rail->volts + moves_v[i];
        offer(changes, arena_printf(arena, "test with %s at %g V", rail->name, volts),
              arena_printf(arena, "\"board\": {\"rails\": {%s: {\"voltage\": \"%g V\"}}}", name,
                           volts));
    }
}

/* A board gives its LEDs as `leds` or `groups`. Both are offered, and one will be refused. */
static void offer_bins(struct changes *changes, const struct group *group)
{
    static const double shares[] = {0.5, 0.25};
    struct arena *arena = changes->arena;
    double middle_v = (group->vf_min + group->vf_max) / 2;
    for (size_t i = 0; i < COUNT(shares) && group->vf_max > group->vf_min; i++) {
        double half_v = shares[i] * (group->vf_max - middle_v), low_v = middle_v - half_v,
               high_v = middle_v + half_v;
        const char *advice = arena_printf(
            arena, "fit LEDs from one bin of forward voltage, such as %.3g V to %.3g V", low_v,
            high_v);
        const char *range =
            arena_printf(arena, "{\"forward_voltage\": {\"min\": \"%.3g V\", \"max\": \"%.3g V\"}}",
                         low_v, high_v);
        offer(changes, advice, arena_printf(arena, "\"board\": {\"leds\": %s}", range));
        offer(changes, advice,
              arena_printf(arena, "\"board\": {\"groups\": {%s: %s}}",
                           json_quoted(arena, group->name), range));
    }
}

struct changes changes_for(const struct recipe *recipe, const struct part *part,
                           const struct evidence *good, struct arena *arena)
{
    const struct board *board = &recipe->plan.board;
    const struct group *groups_end = board->groups + board->group_count;
    struct changes changes = {.arena = arena};
    struct names rails = {0};
    offer_steps(&changes, recipe, good, false);
    offer_steps(&changes, recipe, good, true);
    offer_default_limits(&changes, recipe);
    const struct device *device = part ? plan_device(&recipe->plan, part->name) : NULL;
    if (!device)
        return changes;
    offer_test_point(&changes, recipe, device);
    offer_probes(&changes, recipe, device);
    offer_resistor_pin(&changes, recipe, device);
    for (const struct group *group = board->groups; group < groups_end; group++) {
        if (!board_touches(board, &group->at, part) || names_have(&rails, group->rail))
            continue;
        *ARENA_PUSH(arena, rails.items, rails.count) = group->rail;
        offer_rail_settings(&changes, board_rail(board, group->rail));
    }
    for (const struct group *group = board->groups; group < groups_end; group++)
        if (board_touches(board, &group->at, part))
            offer_bins(&changes, group);
    return changes;
}
