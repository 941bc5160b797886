/*
 * What holds whatever the recipe says: no flag is read over an unproven link, and no channel is lit
 * on an LED rail that conducts by itself.
 */
#include "drivers/chips/bd12801/bd12801.h"

#include <math.h>
#include <string.h>

/* The shortest soft-start mask allowed. Not being the default, it also shows a reset. */
enum { MASK_FRAMES = 3, DEFAULT_SSMASK = 0x3C, DEFAULT_ERRMASK = 0x29, DEFAULT_LEDSH = 0x0F };

static void configure(struct test *test)
{
    struct bd_state *state = test->state;
    unsigned ledsh = bd_short_setting(test->board);
    const uint8_t settings[] = {
        (uint8_t)(ledsh ? ledsh : DEFAULT_LEDSH),          MASK_FRAMES, DEFAULT_ERRMASK,
        BD_TSDWEN | (ledsh ? BD_LEDSHEN : 0) | BD_LEDOPEN, BD_ERRLAT,
    };
    bd_write_block(test, BD_ALL_ALIKE, BD_ERRSET1, settings, sizeof settings);
    memset(state->marks, MASK_FRAMES, sizeof state->marks);
}

bool bd_try_fail_pin(struct test *test, unsigned levels[][2], struct error *err)
{
    const unsigned released = BD_ERRLAT | BD_FAILTEST | BD_FAILCNT;
    uint32_t inputs[BD_MOST_CHIPS][2] = {0};
    bd_write_byte(test, BD_ALL_ALIKE, BD_ERRSET2, released); /* the chips share the line */
    for (unsigned chip = 1; chip <= test->board->chips; chip++) {
        for (unsigned high = 0; high < 2; high++) {
            bd_write_byte(test, chip, BD_ERRSET2, high ? released : BD_ERRLAT | BD_FAILTEST);
            timed_list_wait(test->list, 50e-6, COST_SETTLING); /* a pull-up of up to 100 kΩ */
            timed_list_add_op(test->list, (struct op){OP_INPUTS, .value = &inputs[chip - 1][high]});
        }
    }
    bd_write_byte(test, BD_ALL_ALIKE, BD_ERRSET2, BD_ERRLAT);
    if (!timed_list_run(test->list, err))
        return false;
    for (unsigned i = 0; i < test->board->chips; i++)
        for (unsigned high = 0; high < 2; high++)
            levels[i][high] = (inputs[i][high] & INPUT_STATUS_HIGH) != 0;
    return true;
}

/* Nothing reads back through a broken chain, but the chips ahead of the break still move FAIL. */
static bool locate_break(struct test *test, struct error *err)
{
    unsigned levels[BD_MOST_CHIPS][2] = {0}, chips = test->board->chips, alive = 0;
    if (!bd_try_fail_pin(test, levels, err))
        return false;
    while (alive < chips && !levels[alive][0] && levels[alive][1])
        alive++;
    if (alive == chips)
        test_blame(test, "link", bd_chip_name(test, chips),
                   "it takes commands, but nothing reads back; check its SDO");
    else if (alive == 0)
        test_blame(test, "link", "U1",
                   "it neither reads back nor moves FAIL; check that it is fitted, and its supply, "
                   "EN and SPI pins");
    else
        test_candidate(test,
                       test_blame(test, "link", bd_chip_name(test, alive + 1),
                                  "the chain works as far as U%u; check its SDO, and that U%u is "
                                  "fitted",
                                  alive, alive + 1),
                       "link", bd_chip_name(test, alive));
    return test_halt(err);
}

/* Known values, different in each chip, prove the link and show where read data starts. */
static bool prove_link(struct test *test, struct error *err)
{
    struct bd_state *state = test->state;
    unsigned chips = test->board->chips,
             forced = (unsigned)test->plan->inferred[BD_READ_OFFSET].number;
    uint8_t marks[BD_MOST_CHIPS][2] = {0};
    struct bd_reply replies[BD_MOST_CHIPS];
    for (unsigned i = 0; i < chips; i++) {
        marks[i][0] = (uint8_t)(0xA0 + i);
        marks[i][1] = (uint8_t)(0x5F - i);
    }
    bd_write_block(test, BD_ALL_DIFFERENT, BD_DLYCNT, marks[0], 2);
    for (unsigned i = 0; i < chips; i++)
        bd_read_block(test, i + 1, BD_DLYCNT, 2, &replies[i]);
    bd_write_block(test, BD_ALL_ALIKE, BD_DLYCNT, (const uint8_t[2]){0}, 2);
    if (!timed_list_run(test->list, err))
        return false;

    unsigned best = 0, first_bad = 0;
    for (unsigned lead = 0; lead < 2; lead++) {
        unsigned good = 0, bad = 0;
        for (unsigned i = chips; i-- > 0;) {
            bool matches = memcmp(replies[i].bytes + lead, marks[i], 2) == 0;
            good += matches;
            bad = matches ? bad : i + 1;
        }
        if (good > best && (!forced || forced == lead + 1)) {
            best = good;
            first_bad = bad;
            state->read_lead = lead;
        }
    }
    if (best == 0)
        return locate_break(test, err);
    if (best < chips)
        test_blame(test, "link", bd_chip_name(test, first_bad),
                   "it does not read back what is written");
    return best == chips || test_halt(err);
}

static bool read_flags(struct test *test, struct bd_flags *flags, struct error *err)
{
    struct bd_state *state = test->state;
    struct bd_reply replies[BD_MOST_CHIPS] = {0}, masks[BD_MOST_CHIPS] = {0};
    unsigned chips = test->board->chips, resets = 0;
    /* A chip that is still shut down silences the whole chain, so give it a second to cool. */
    for (unsigned tries = 0, silent = chips; silent > 0 && tries < 20; tries++) {
        timed_list_wait(test->list, tries ? 0.05 : 0, COST_SETTLING);
        for (unsigned i = 0; i < chips; i++) {
            bd_read_block(test, i + 1, BD_FLAGS, BD_END - BD_FLAGS, &replies[i]);
            bd_read_block(test, i + 1, BD_SSMASK, 1, &masks[i]); /* last, to vouch for the flags */
        }
        if (!timed_list_run(test->list, err))
            return false;
        silent = 0;
        for (unsigned i = 0; i < chips; i++) {
            uint8_t mask = bd_data(test, &masks[i])[0];
            silent += mask != state->marks[i] && mask != DEFAULT_SSMASK;
        }
    }
    for (unsigned i = 0; i < chips; i++) {
        const uint8_t *bytes = bd_data(test, &replies[i]);
        flags[i] = (struct bd_flags){
            .open = bytes[0] | (unsigned)bytes[1] << 8,
            .shorted = bytes[2] | (unsigned)bytes[3] << 8,
            .iset = bytes[4] & BD_WARISET,
            .ground = bytes[4] & BD_WARSCP,
        };
        state->hot[i] |= bytes[5] | (unsigned)bytes[6] << 8;
        if (bd_data(test, &masks[i])[0] != state->marks[i]) {
            test_blame(test, "thermal", bd_chip_name(test, i + 1),
                       "it lost its registers while lit, as in a thermal shutdown; check its "
                       "exposed pad");
            resets++;
        }
    }
    state->heated = false;
    return !resets || test_halt(err);
}

bool bd_check_heat(struct test *test, struct error *err)
{
    struct bd_flags flags[BD_MOST_CHIPS];
    return read_flags(test, flags, err);
}

bool bd_save_heat(struct test *test, struct error *err)
{
    return !((const struct bd_state *)test->state)->heated || bd_check_heat(test, err);
}

struct metering bd_channel_metering(const struct test *test)
{
    const struct bd_state *state = test->state;
    double full_scale = bd_full_scale(test->board);
    return (struct metering){
        .rail = "VLED",
        .peak = bd_channel_limits(test->board).high * 1.02 + fmax(0, state->dark.value),
        .noise = full_scale / 256 / 10,
        .burden_v = bd_burden_v(test->board),
    };
}

bool bd_survey(struct test *test, struct error *err)
{
    struct bd_state *state = test->state;
    const struct layout *layout = &test->plan->layout;
    struct metering need = bd_channel_metering(test);
    struct reading dark;
    if (!bd_save_heat(test, err) || !timed_list_use_meter(test->list, &need, err))
        return false;
    bd_all_dark(test);
    bd_write_byte(test, BD_ALL_ALIKE, BD_ERRSET2, BD_ERRLAT | BD_ERRCLR);
    timed_list_read_meter(test->list, &dark);
    for (size_t i = 0; i < layout->cell_count; i++) {
        const struct cell *cell = &layout->cells[i];
        struct bd_lit *lit = &state->survey[i];
        bool has_next = i + 1 < layout->cell_count && cell[1].row == cell->row;
        bd_light(test, cell, BD_FULL_CODE, BD_FRAME_CLOCKS);
        timed_list_read_meter(test->list, &lit->amps);
        timed_list_read_probe(test->list, cell->location, &lit->pin);
        timed_list_read_probe(test->list, has_next ? cell[1].location : NULL, &lit->next_pin);
    }
    bd_all_dark(test);
    if (!read_flags(test, state->flags, err))
        return false;
    for (size_t i = 0; i < layout->cell_count; i++)
        state->survey[i].amps = reading_minus(state->survey[i].amps, dark);
    state->surveyed = true;
    return true;
}

bool bd_surveyed(struct test *test, struct error *err)
{
    const struct bd_state *state = test->state;
    return bd_ready(test, BD_LIT, err) &&
           ((state->surveyed && test->try_number == 1) || bd_survey(test, err));
}

static void enable_column(struct test *test, unsigned column, bool on)
{
    const struct layout *layout = &test->plan->layout;
    for (size_t i = 0; i < layout->cell_count; i++)
        if (layout->cells[i].column == column)
            bd_write_byte(test, layout->cells[i].row + 1, BD_DTYCNT + 2 * column + 1,
                          on ? 0x3F : 0);
    bd_wait_frames(test, 3); /* to act, and then for the longer of the two masks */
}

/*
 * With the LED rail off every enabled channel looks open. Once it is disabled the chip pulls its
 * pin up, and sets WARSCP for good if it stays low. So this finds one such pin on each chip.
 */
static bool find_low_pins(struct test *test, const struct cell **low, struct error *err)
{
    const struct layout *layout = &test->plan->layout;
    struct bd_reply *replies =
        arena_alloc(&test->evidence->arena, layout->cell_count * sizeof *replies);
    for (unsigned column = 0; column < BD_CHANNELS; column++) {
        enable_column(test, column, true);
        enable_column(test, column, false);
        for (size_t i = 0; i < layout->cell_count; i++)
            if (layout->cells[i].column == column)
                bd_read_block(test, layout->cells[i].row + 1, BD_ERRISETSCP, 1, &replies[i]);
    }
    if (!timed_list_run(test->list, err))
        return false;
    for (size_t i = layout->cell_count; i-- > 0;)
        if (bd_data(test, &replies[i])[0] & BD_WARSCP)
            low[layout->cells[i].row] = &layout->cells[i];
    return true;
}

/* A sink that is stuck on holds its pin low too, but not against the LED rail. */
static bool blame_dark_current(struct test *test, struct error *err)
{
    struct bd_state *state = test->state;
    const struct cell *low[BD_MOST_CHIPS] = {0};
    struct shown dark = show(state->dark.value, "A");
    test_symptom(test_blame(test, "leak", "VLED", "it draws %s with every channel off", dark.text));
    if (!test_power(test, BD_CLOCKED, err) || !find_low_pins(test, low, err) ||
        !test_power(test, BD_LIT, err))
        return false;
    bd_write_byte(test, BD_ALL_ALIKE, BD_ERRSET2, BD_ERRLAT | BD_ERRCLR);
    for (unsigned i = 0; i < test->board->chips; i++)
        if (low[i])
            bd_light(test, low[i], BD_FULL_CODE, BD_FRAME_CLOCKS);
    bd_all_dark(test);
    if (!read_flags(test, state->flags, err))
        return false;
    bool regulated = state->dark.value > 0.75 * bd_full_scale(test->board);
    for (unsigned i = 0; i < test->board->chips; i++) {
        if (low[i] && state->flags[i].open >> low[i]->column & 1)
            test_blame(test, "ground", low[i]->location,
                       "the pin is shorted to ground, so its LEDs conduct uncontrolled");
        else if (low[i])
            test_blame(test, regulated ? "stuck-on" : "leak", low[i]->location,
                       "it cannot be turned off; VLED draws %s with every channel off", dark.text);
    }
    return test_halt(err);
}

static bool prove_led_rail(struct test *test, struct error *err)
{
    struct bd_state *state = test->state;
    struct metering need = bd_channel_metering(test);
    metering_allow_any_load(&need, board_rail(test->board, need.rail));
    if (!timed_list_use_meter(test->list, &need, err))
        return false;
    timed_list_read_meter(test->list, &state->dark);
    if (!timed_list_run(test->list, err))
        return false;
    state->led_rail_safe = state->dark.value < bd_full_scale(test->board) / 4;
    return state->led_rail_safe || blame_dark_current(test, err);
}

bool bd_ready(struct test *test, enum bd_stage stage, struct error *err)
{
    struct bd_state *state = test->state;
    if (stage == BD_STANDBY || state->altered) {
        state->configured = state->altered = false; /* EN low resets the chips */
        if (!bd_save_heat(test, err) || !test_power(test, BD_STANDBY, err))
            return false;
    }
    if (stage >= BD_ON_BUS && !state->configured) {
        if (!test_power(test, BD_ON_BUS, err))
            return false;
        configure(test);
        if (!prove_link(test, err) || !test_power(test, BD_CLOCKED, err))
            return false;
        bd_wait_frames(test, MASK_FRAMES + 1); /* until then every flag is masked */
        state->configured = true;
    }
    return stage < BD_LIT ||
           (test_power(test, BD_LIT, err) && (state->led_rail_safe || prove_led_rail(test, err)));
}
