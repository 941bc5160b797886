/* Calibration: each channel's LCDAC code is computed, written, measured, and corrected if need be.
 */
#include "drivers/chips/bd12801/bd12801.h"

#include <math.h>

enum { TARGET, MOST_PASSES = 4 };

static bool plan_trim(struct plan *plan, struct step *step, struct error *err)
{
    const struct board *board = &plan->board;
    double target = step->args[TARGET].number, full_scale = bd_full_scale(board);
    double weakest = bd_channel_limits(board).low;
    if (target > full_scale)
        return fail(err, BLAME_INPUT,
                    "target: %s is above this board's full scale of %s (riset %s); LCDAC can only "
                    "trim down",
                    show(target, "A").text, show(full_scale, "A").text,
                    show(board->riset_ohm, "Ω").text);
    if (target > weakest)
        plan_warn(plan, "a good channel may give only %s, which cannot be trimmed to %s",
                  show(weakest, "A").text, show(target, "A").text);
    if (plan->guard_band > 0)
        plan_warn(plan,
                  "rounding to a code takes most of trimmed_current's default tolerance, so with "
                  "a guard band good boards may fail unless its limits are wider");
    /* Rounding to a code takes half a step; the rest is for a strong channel and for the meter. */
    double tolerance = 0.8 * full_scale / 256;
    step_expect(step, 0, plan->layout.cell_count, target - tolerance, target + tolerance);
    return true;
}

/* The code nearest the target, from the current at the present one. */
static unsigned better_code(const struct test *test, const struct trim *trim)
{
    double steps = (trim->target - trim->after) / fmax(trim->before / 256, 1e-9);
    return (unsigned)fmax(bd_lowest_code(test->board),
                          fmin(trim->code + round(steps), BD_FULL_CODE));
}

/* Moves each channel that is off target to a better code, and measures those. */
static bool improve(struct test *test, struct trim *trims, struct reading *after, bool *moved,
                    struct error *err)
{
    const struct layout *layout = &test->plan->layout;
    struct reading dark, lit[BD_MOST_CELLS];
    bool changed[BD_MOST_CELLS] = {0};
    *moved = false;
    for (size_t i = 0; i < layout->cell_count; i++) {
        unsigned code = better_code(test, &trims[i]);
        /* Half-way between two codes either will do, and noise would flip it for ever. */
        double off = fabs(trims[i].target - trims[i].after) / (trims[i].before / 256);
        changed[i] = code != trims[i].code && off > 0.53;
        if (!changed[i])
            continue;
        if (!*moved) {
            bd_all_dark(test);
            timed_list_read_meter(test->list, &dark);
        }
        *moved = true;
        trims[i].code = code;
        bd_light(test, &layout->cells[i], code, BD_FRAME_CLOCKS);
        timed_list_read_meter(test->list, &lit[i]);
    }
    if (*moved)
        bd_all_dark(test);
    if (!timed_list_run(test->list, err))
        return false;
    for (size_t i = 0; i < layout->cell_count; i++) {
        if (changed[i])
            after[i] = reading_minus(lit[i], dark);
        trims[i].after = after[i].value;
    }
    return true;
}

static bool run_trim(struct test *test, const struct step *step, struct error *err)
{
    const struct bd_state *state = test->state;
    const struct layout *layout = &test->plan->layout;
    struct evidence *evidence = test->evidence;
    struct trim *trims = arena_alloc(&evidence->arena, layout->cell_count * sizeof *trims);
    struct reading after[BD_MOST_CELLS] = {0};
    double target = step->args[TARGET].number;
    if (!bd_surveyed(test, err))
        return false;
    struct metering need = bd_channel_metering(test);
    if (!timed_list_use_meter(test->list, &need, err))
        return false;
    for (size_t i = 0; i < layout->cell_count; i++) {
        const struct cell *cell = &layout->cells[i];
        after[i] = state->survey[i].amps;
        trims[i] = (struct trim){.location = cell->location,
                                 .chip = cell->row + 1,
                                 .channel = cell->column + 1,
                                 .code = BD_FULL_CODE,
                                 .target = target,
                                 .before = after[i].value,
                                 .after = after[i].value,
                                 .register_name = "LCDAC"};
    }
    bool moved = true;
    for (unsigned pass = 0; moved && pass < MOST_PASSES; pass++)
        if (!improve(test, trims, after, &moved, err))
            return false;

    evidence->trims = trims;
    evidence->trim_count = layout->cell_count;
    for (size_t i = 0; i < layout->cell_count; i++) {
        const struct trim *trim = &trims[i];
        if (test_record(test, 0, trim->location, after[i]) || test->doubt)
            continue;
        if (trim->code == BD_FULL_CODE && trim->after < target)
            test_blame(test, "trim", trim->location,
                       "it gives only %s at full scale, and LCDAC cannot trim up to %s",
                       show(trim->before, "A").text, show(target, "A").text);
        else
            test_blame(test, "trim", trim->location,
                       "the nearest code, 0x%02X, gives %s and not %s", trim->code,
                       show(trim->after, "A").text, show(target, "A").text);
    }
    return true;
}

const struct step_kind bd_trim = {
    .name = "trim",
    .help = "Finds and stores the LCDAC code that brings each channel to the target",
    .params = {{"target", "The current of every channel", PARAM_QUANTITY, "A", BD_LEAST_A, 0.130,
                .required = true}},
    .measures = {{"trimmed_current", "Measured at the stored code", "A", .finding = "trim"}},
    .plan = plan_trim,
    .run = run_trim,
};
