/* Register access, always a byte at a time: how to select auto-increment is not known. */
#include "drivers/chips/an32180a/an32180a.h"

/* MLDCOM matters only in melody mode, and resets to 3. */
enum { MARK = 0x05 };
enum { ALL_ANODES_OFF = 0x0F };

void an_write(struct test *test, unsigned address, unsigned value)
{
    struct an_state *state = test->state;
    const uint8_t bytes[] = {(uint8_t)address, (uint8_t)value};
    timed_list_i2c(test->list, bytes, sizeof bytes, NULL, 0, &state->acknowledged);
}

void an_read(struct test *test, unsigned address, uint8_t *value)
{
    struct an_state *state = test->state;
    timed_list_i2c(test->list, &(uint8_t){(uint8_t)address}, 1, value, 1, &state->acknowledged);
}

void an_mark(struct test *test)
{
    struct an_state *state = test->state;
    state->mark_address = AN_MLDCOM;
    state->mark = MARK;
    an_write(test, AN_MLDCOM, MARK);
}

bool an_run_marked(struct test *test, bool *kept, struct error *err)
{
    const struct an_state *state = test->state;
    uint8_t mark = 0;
    an_read(test, state->mark_address, &mark);
    if (!timed_list_run(test->list, err))
        return false;
    *kept = mark == state->mark;
    if (state->acknowledged)
        return true;
    test_blame(test, "link", "U1",
               "it does not answer at address 0x%02X; check that it is fitted, and its VDD, NRST, "
               "SLAVSEL and I2C pins",
               test->board->address);
    return test_halt(err);
}

bool an_run(struct test *test, struct error *err)
{
    bool kept;
    if (!an_run_marked(test, &kept, err))
        return false;
    if (!kept)
        test_blame(test, "thermal", "U1",
                   "it lost its registers while lit, as in a thermal shutdown; check its ground "
                   "joints");
    return kept || test_halt(err);
}

void an_set_imax(struct test *test, unsigned imax)
{
    an_write(test, AN_MTXON, AN_MTXON_ALWAYS | imax << 1 | 1);
}

void an_hold_anode(struct test *test, int anode)
{
    unsigned bit = anode < 0 ? 0 : 1U << anode;
    an_write(test, AN_YCONST, bit << 4 | (ALL_ANODES_OFF ^ bit));
}

unsigned an_setting_dot(unsigned cathode)
{
    return cathode < AN_ANODES ? cathode : 12; /* A1 to A4, and D1 */
}

void an_hold(struct test *test, const struct an_dot *dot, unsigned level)
{
    an_write(test, AN_BRT + an_setting_dot(dot->cathode), level << 4);
    an_hold_anode(test, (int)dot->anode);
    an_write(test, AN_XCONST, 1U << dot->cathode);
}

void an_release(struct test *test)
{
    an_write(test, AN_XCONST, 0);
    an_write(test, AN_RST, AN_RAMRST);
    an_hold_anode(test, -1);
}

void an_scan(struct test *test, bool scanning)
{
    an_write(test, AN_YCONST, scanning ? 0 : ALL_ANODES_OFF);
}

/* With PWM on and no duty, a dot is dark whatever its brightness. */
void an_set_dot(struct test *test, const struct an_dot *dot, unsigned level, unsigned duty)
{
    an_write(test, AN_BRT + dot->index, level << 4);
    an_write(test, AN_DT + dot->index, duty % 256);
    an_write(test, AN_PWMEN + dot->index / 8, duty == 256 ? 0xFF ^ 1U << dot->index % 8 : 0xFF);
}
