/* The chip has no flags, but its registers read back, and a thermal shutdown resets them. */
#include "drivers/chips/an32180a/an32180a.h"

static const double count_s = 2e-3;
static const double hold_s = 2.2e-3; /* two of the controller's checks of a rail */

/* A reset shows in these. MLDCOM holds the mark, and MTXON changes once the chip can light. */
struct marks {
    uint8_t mldcom, mtxon;
};

static void read_marks(struct test *test, const struct device *device, struct marks *marks)
{
    an_read(test, device, AN_MLDCOM, &marks->mldcom);
    an_read(test, device, AN_MTXON, &marks->mtxon);
}

static bool kept_marks(const struct test *test, const struct device *device, struct marks marks)
{
    const uint8_t *written = ((const struct an_state *)test_device(test, device)->own)->registers;
    return marks.mldcom == (written[AN_MLDCOM] & 0x07) &&
           marks.mtxon == (AN_MTXON_ALWAYS | (written[AN_MTXON] & 0x0F));
}

static bool check_family(struct test *test, const struct family *family, bool waking,
                         struct error *err)
{
    struct marks *marks = test_scratch(test, family->count, sizeof *marks);
    bool sound = true;
    for (size_t i = 0; i < family->count; i++)
        read_marks(test, family->devices[i], &marks[i]);
    if (!timed_list_run(test->list, err))
        return false;
    for (size_t i = 0; i < family->count; i++) {
        const struct device *device = family->devices[i];
        struct device_state *state = test_device(test, device);
        if (state->acknowledged && kept_marks(test, device, marks[i]))
            continue;
        sound = false;
        state->shut_down = state->acknowledged && !waking;
        if (state->shut_down)
            test_blame(test, "thermal", device->name,
                       "it lost its registers while lit, as in a thermal shutdown; check its "
                       "ground joints");
        else if (state->acknowledged)
            test_blame(test, "link", device->name,
                       "it acknowledges, but does not read back what is written");
        else
            test_blame(test, "link", device->name,
                       "it does not answer at address 0x%02X; check that it is fitted, and its "
                       "VDD, NRST, SLAVSEL and I2C pins",
                       device->part->address);
    }
    return sound || test_halt(err);
}

bool an_check(struct test *test, const struct family *family, struct error *err)
{
    return check_family(test, family, false, err);
}

bool an_wake(struct test *test, const struct family *family, struct error *err)
{
    for (size_t i = 0; i < family->count; i++) {
        test_device(test, family->devices[i])->acknowledged = true;
        an_note_reset(test, family->devices[i]);
        an_mark(test, family->devices[i]);
    }
    return check_family(test, family, true, err);
}

/*
 * A grounded pin shows only when it is driven. Its switch then shorts VCC, so either the controller
 * cuts the rail or the chip resets itself. The meter is out of the way for that.
 */
bool an_prove_anodes(struct test *test, const struct device *device, struct error *err)
{
    const char *vcc = device_supply(device)->name;
    struct marks marks[AN_ANODES] = {0};
    timed_list_bypass_meter(test->list);
    an_go_dark(test, device);
    if (!an_check(test, device->family, err))
        return false;
    for (unsigned anode = 0; anode < AN_ANODES; anode++) {
        an_hold_anode(test, device, anode);
        timed_list_wait(test->list, hold_s, COST_SETTLING);
        an_go_dark(test, device);
        read_marks(test, device, &marks[anode]);
    }
    /* A collapse ends the list, and a chip that has reset itself closes no further switch. */
    bool ran = timed_list_run(test->list, err);
    if (!ran && !timed_list_claim_collapse(test->list, vcc))
        return false;
    unsigned sound = 0;
    while (sound < AN_ANODES && kept_marks(test, device, marks[sound]))
        sound++;
    if (ran && sound == AN_ANODES)
        return true;
    unsigned pin = sound < AN_ANODES ? sound + 1 : AN_ANODES;
    test_blame(test, "ground", arena_printf(&test->scratch, "%s.Z%u", device->name, pin),
               "%s collapses when this pin is driven high", vcc);
    return test_halt(err);
}

bool an_count_clock(struct test *test, const struct device *device, struct reading *hz,
                    struct error *err)
{
    struct device_state *state = test_device(test, device);
    *hz = reading_exact(0);
    if (!device_is_wired(device, "CLKIO"))
        return true;
    an_go_dark(test, device);
    an_write(test, device, AN_OPTION, AN_CLKOUT);
    timed_list_count_clock(test->list, count_s, hz);
    an_write(test, device, AN_OPTION, 0);
    if (!an_check(test, device->family, err))
        return false;
    /* With nothing on CLKIO the frame is not known. */
    state->clock_hz = hz->value > AN_SLOWEST_HZ / 2 ? hz->value : 0;
    state->clock_counted_at = freshness_now(test->freshness);
    return true;
}

static bool is_default(unsigned address, unsigned value)
{
    if (address == AN_SLPTIME) /* the datasheet gives both */
        return value == 0 || value == AN_SCAN_ALL;
    if (address == AN_MTXON)
        return value == AN_MTXON_DEFAULT;
    return value == (address == AN_MLDCOM ? AN_MLDCOM_DEFAULT : 0);
}

/* The bits that can safely take both values: they start nothing, and exclude no other bit. */
static unsigned safe_bits(unsigned address)
{
    static const uint8_t of_control[AN_DT] = {0,    0,    0,    0,    0x08, 0x0E, 0xFF, 0xFF,
                                              0xFF, 0xFF, 0x7F, 0x07, 0x01, 0x1F, 0xFF, 0x7F};
    if (address < AN_DT)
        return of_control[address];
    return address < AN_BRT ? 0xFF : 0xF7;
}

/* The two passes give each of those bits both values. */
static unsigned pattern(unsigned address, unsigned pass)
{
    const unsigned scramble = 37; /* any odd number gives each address a value of its own */
    unsigned value = pass ? ~(address * scramble) : address * scramble;
    return (value & safe_bits(address)) | (address == AN_MTXON ? AN_MTXON_ALWAYS : 0);
}

/* The defaults are read after a soft reset from the patterns, which tests that too. */
static bool try_registers(struct test *test, struct register_trial *trial, struct error *err)
{
    const struct device *device = trial->device;
    uint8_t read[2][AN_END], defaults[AN_END];
    an_write(test, device, AN_RST, AN_SRST); /* so that the patterns light nothing */
    for (unsigned pass = 0; pass < 2; pass++) {
        for (unsigned address = AN_OPTION; address < AN_END; address++)
            an_write(test, device, address, pattern(address, pass));
        for (unsigned address = AN_OPTION; address < AN_END; address++)
            an_read(test, device, address, &read[pass][address]);
    }
    an_write(test, device, AN_RST, AN_SRST);
    for (unsigned address = AN_RST; address < AN_END; address++)
        if (address != AN_RESERVED)
            an_read(test, device, address, &defaults[address]);
    an_mark(test, device);
    if (!an_check(test, device->family, err))
        return false;
    for (unsigned address = AN_RST; address < AN_END; address++) {
        trial->wrong_defaults += address != AN_RESERVED && !is_default(address, defaults[address]);
        trial->wrong += address >= AN_OPTION && (read[0][address] != pattern(address, 0) ||
                                                 read[1][address] != pattern(address, 1));
    }
    return true;
}

bool an_test_registers(struct test *test, struct register_trial *trials, size_t count,
                       struct error *err)
{
    for (size_t i = 0; i < count; i++)
        if (!try_registers(test, &trials[i], err))
            return false;
    return true;
}
