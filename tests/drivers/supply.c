/* The supply driver, against a link that answers from a script. */
#include "drivers/supplies/supply.h"

#include "base/text.h"

#include <criterion/criterion.h>
#include <string.h>

#define DP832 "RIGOL TECHNOLOGIES,DP832,DP8C1,00.01.16\n"
#define E36312A "Keysight Technologies,E36312A,MY1,2.1.0\n"
#define NO_ERROR "0,\"No error\"\n"

static const char *const *replies; /* one for each query; NULL is silence from then on */
static const char *unread = "";
static struct text sent;
static double time_s;
static struct power_supply *supply;
static struct error err;

static bool take(struct link *link, const void *bytes, size_t length, struct error *error)
{
    (void)link, (void)error;
    text_add_bytes(&sent, bytes, length);
    if (memchr(bytes, '?', length) && *replies)
        unread = *replies++;
    return true;
}

static bool give(struct link *link, void *bytes, size_t capacity, size_t *length, double timeout_s,
                 struct error *error)
{
    (void)link, (void)error;
    *length = strnlen(unread, capacity);
    memcpy(bytes, unread, *length);
    unread += *length;
    time_s += *length ? 0 : timeout_s;
    return true;
}

static bool drop(struct link *link, struct error *error)
{
    (void)link, (void)error;
    unread = "";
    return true;
}

static double now(const struct clock *clock)
{
    (void)clock;
    return time_s;
}

static void pass(const struct clock *clock, double seconds)
{
    (void)clock;
    time_s += seconds;
}

static void close_supply(void)
{
    power_supply_close(supply);
    supply = NULL;
    text_free(&sent);
}

TestSuite(supply, .fini = close_supply);

static bool open_with(const char *model, const char *const *script)
{
    static struct link link = {take, give, drop, NULL};
    static const struct clock clock = {now, pass};
    close_supply();
    replies = script;
    supply = power_supply_open(&link, &clock, supply_model_named(model), &err);
    text_clear(&sent);
    return supply;
}

#define SCRIPT(...) ((const char *const[]){__VA_ARGS__, NULL})
#define REFUSED(call, words) cr_assert(!(call) && strstr(err.message, words), "%s", err.message)

Test(supply, the_limit_is_set_before_the_voltage_in_each_makers_spelling)
{
    const struct supply_setting setting = {5, 0.1};
    cr_assert(open_with("E36312A", SCRIPT(E36312A, NO_ERROR)) &&
              power_supply_set(supply, 2, setting, &err));
    cr_assert_str_eq(sent.data, "*CLS;:INST:NSEL 2;:SOUR:CURR 0.100;:SOUR:VOLT 5.000;:SYST:ERR?\n");
    cr_assert(open_with("KA3005P", SCRIPT("KORADKA3005PV2.0")) &&
              power_supply_set(supply, 1, setting, &err));
    cr_assert_str_eq(sent.data, "ISET1:0.100VSET1:05.00");
}

Test(supply, a_rebranded_korad_is_taken_and_any_other_model_refused)
{
    cr_assert(open_with("KA3005P", SCRIPT("RND 320-KA3005P V2.0")));
    cr_assert(open_with("KA3005P", SCRIPT("KORAD KA3005P V5.8 SN:03379314\xBC")));
    cr_assert(utf8_is_printable(power_supply_identity(supply)));
    REFUSED(open_with("KA3005P", SCRIPT("KORADKA6002PV2.0")), "Adding a supply");
    REFUSED(open_with("DP832", SCRIPT(E36312A)), "E36312A");
    REFUSED(open_with("KA3005P", (const char *const[]){NULL}), "did not answer");
}

Test(supply, a_korads_stray_byte_is_not_taken_for_the_next_reply)
{
    struct supply_setting setting;
    double volts;
    cr_assert(open_with("KA3005P", SCRIPT("KORADKA3005PV2.0", "12.00", "0.500K", "11.99")) &&
              power_supply_read_setting(supply, 1, &setting, &err) &&
              power_supply_read_volts(supply, 1, &volts, &err));
    cr_assert(setting.volts == 12 && setting.limit_a == 0.5 && volts == 11.99);
}

Test(supply, only_constant_voltage_counts_as_regulating)
{
    static const struct {
        const char *model, *identity, *on, *mode;
        bool regulating;
    } cases[] = {
        {"DP832", DP832, "ON\n", "CV\n", true},     {"DP832", DP832, "ON\n", "CC\n", false},
        {"DP832", DP832, "ON\n", "UR\n", false},    {"E36312A", E36312A, "1\n", "+2\n", true},
        {"E36312A", E36312A, "1\n", "+1\n", false}, {"E36312A", E36312A, "1\n", "+3\n", false},
        {"KA3005P", "KA3005P", "\x51", NULL, true}, {"KA3005P", "KA3005P", "\x50", NULL, false}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        struct output_state state;
        cr_assert(
            open_with(cases[i].model, SCRIPT(cases[i].identity, cases[i].on, cases[i].mode)) &&
            power_supply_read_state(supply, 1, &state, &err));
        cr_expect(state.on && state.regulating == cases[i].regulating, "case %zu", i);
    }
}

Test(supply, a_bad_reply_or_a_queued_error_fails_and_the_next_answer_is_right)
{
    static const char *const bad[] = {"\n", "nan\n", "5.0,6.0\n", "\x1b[7q\n", "5.0"};
    double volts;
    for (size_t i = 0; i < COUNT(bad); i++) {
        const char *const *script = SCRIPT(DP832, bad[i], DP832, "3.300\n");
        cr_assert(open_with("DP832", script));
        REFUSED(power_supply_read_volts(supply, 1, &volts, &err), "supply DP832: ");
        cr_assert(err.blame == BLAME_STATION && utf8_is_printable(err.message));
        cr_assert(power_supply_read_volts(supply, 1, &volts, &err) && volts == 3.3);
    }
    const char *const *script = SCRIPT(DP832, "-222,\"Data out of range\"\n");
    cr_assert(open_with("DP832", script));
    REFUSED(power_supply_switch(supply, 1, true, &err), "-222");
}
