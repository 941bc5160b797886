/* From what was measured to the place that is at fault, when five pins carry sixteen dots. */
#include "drivers/chips/an32180a/an32180a.h"

#include <math.h>

unsigned an_dots_on_sink(const struct an_dots *dots, unsigned cathode)
{
    unsigned mask = 0;
    for (size_t i = 0; i < dots->count; i++)
        mask |= (unsigned)(dots->items[i].cathode == cathode) << i;
    return mask;
}

void an_blame_dots(struct test *test, unsigned wrong, const char *kind, const char *message)
{
    const struct an_dots *dots = &((const struct an_state *)test->state)->dots;
    for (unsigned pin = 0; pin < AN_PINS; pin++) {
        unsigned sunk = an_dots_on_sink(dots, pin);
        if ((wrong & sunk) == sunk && __builtin_popcount(sunk) > 1) {
            test_blame(test, kind, an_pins[pin], "every dot on this sink %s", message);
            wrong &= ~sunk;
        }
    }
    for (size_t i = 0; i < dots->count; i++) {
        if (!(wrong >> i & 1))
            continue;
        struct suspicion *suspicion =
            test_blame(test, kind, dots->items[i].location, "it %s", message);
        /* A sink that is held on takes this dot's brightness, fault and all. */
        for (unsigned pin = 0; pin < AN_PINS; pin++)
            if (an_setting_dot(pin) == dots->items[i].index)
                test_also(test, suspicion, an_pins[pin]);
    }
}

void an_blame_open(struct test *test, const struct an_dot *dot, const char *message)
{
    const struct an_dots *dots = &((const struct an_state *)test->state)->dots;
    struct suspicion *suspicion = test_blame(test, "open", dot->location, "%s", message);
    const unsigned pins[] = {dot->anode, dot->cathode};
    for (size_t end = 0; end < COUNT(pins); end++) {
        size_t sharing = 0;
        for (size_t i = 0; i < dots->count; i++)
            sharing += dots->items[i].anode == pins[end] || dots->items[i].cathode == pins[end];
        if (sharing == 1)
            test_candidate(test, suspicion, "open", an_pins[pins[end]]);
    }
}

void an_blame_pair(struct test *test, unsigned a, unsigned b, bool shorted, const char *message)
{
    const struct an_dots *dots = &((const struct an_state *)test->state)->dots;
    const char *kind = shorted ? "short" : "leak";
    struct cause causes[3];
    size_t count = 0;
    for (const struct an_dot *dot = dots->items; dot < dots->items + dots->count; dot++)
        if ((1U << dot->anode | 1U << dot->cathode) == (1U << a | 1U << b))
            causes[count++] = (struct cause){kind, dot->location};
    if (count == 0 || (shorted && (a + 1 == b || b + 1 == a)))
        causes[count++] = (struct cause){"bridge", an_pins[a < b ? a : b]};
    struct suspicion *suspicion =
        test_blame(test, causes[0].kind, causes[0].location, "%s", message);
    for (size_t i = 1; i < count; i++)
        test_candidate(test, suspicion, causes[i].kind, causes[i].location);
}

/*
 * A leaking anode draws most when it is driven itself, since the others reach it only through an
 * LED. All reach Z5 that way, and so draw alike.
 */
void an_blame_leak(struct test *test, const struct reading leaks[AN_ANODES])
{
    unsigned worst = 0, alike = 0;
    for (unsigned anode = 1; anode < AN_ANODES; anode++)
        if (leaks[anode].value > leaks[worst].value)
            worst = anode;
    double amps = leaks[worst].value;
    for (unsigned anode = 0; anode < AN_ANODES; anode++)
        alike += leaks[anode].value > 0.7 * amps;
    bool grounded = alike > 1 && amps > an_rated_limits(test->board).high;
    test_blame(test, grounded ? "ground" : "leak", an_pins[alike > 1 ? AN_PINS - 1 : worst],
               "%s flows from it to ground with every sink off", show(amps, "A").text);
}

/* A dot that is on already adds nothing when it is lit. */
static bool find_stuck_dots(struct test *test, struct error *err)
{
    const struct an_dots *dots = &((const struct an_state *)test->state)->dots;
    double full = an_amps(test->board, AN_RATED_IMAX, AN_FULL_LEVEL) * AN_SCAN_DUTY;
    struct reading dark, lit[AN_DOTS];
    unsigned stuck = 0;
    if (!an_meter_scanned(test, 1, 0.03, err))
        return false;
    an_scan(test, true);
    timed_list_read_meter(test->list, &dark);
    for (size_t i = 0; i < dots->count; i++) {
        an_set_dot(test, &dots->items[i], AN_FULL_LEVEL, 256);
        timed_list_read_meter(test->list, &lit[i]);
        an_set_dot(test, &dots->items[i], 0, 0);
    }
    an_scan(test, false);
    if (!an_run(test, err))
        return false;
    for (size_t i = 0; i < dots->count; i++)
        stuck |= (unsigned)(lit[i].value - dark.value < full / 4) << i;
    an_blame_dots(test, stuck, "stuck-on", "cannot be turned off");
    test_symptom(test_blame(test, "stuck-on", "U1", "VCC draws %s with every dot off",
                            show(dark.value, "A").text));
    return true;
}

/* A sink's current falls to a quarter with IMAX 0; that through a short or a leak does not. */
bool an_explain_dark(struct test *test, const struct reading leaks[AN_ANODES], struct error *err)
{
    struct reading dimmed[AN_ANODES];
    double before = 0, after = 0;
    if (!an_meter_steady(test, 200e-6, err))
        return false;
    an_set_imax(test, 0);
    for (int anode = 0; anode < AN_ANODES; anode++) {
        an_hold_anode(test, anode);
        timed_list_read_meter(test->list, &dimmed[anode]);
    }
    an_hold_anode(test, -1);
    an_set_imax(test, AN_RATED_IMAX);
    if (!an_run(test, err))
        return false;
    for (int anode = 0; anode < AN_ANODES; anode++) {
        before += leaks[anode].value;
        after += dimmed[anode].value;
    }
    if (after < 0.7 * before)
        return find_stuck_dots(test, err);
    an_blame_leak(test, leaks);
    return true;
}
