#include "drivers/supplies/supplies.h"

#include "base/quantity.h"
#include "base/text.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* How far a supply's own voltmeter may be from its setting. The fixture's monitors judge finer. */
#define VOLTMETER_SHARE 0.01
#define VOLTMETER_V 0.05
#define RISE_TIMEOUT_S 1.5
#define RISE_POLL_S 0.02

struct instrument {
    const struct supply_model *model;
    struct link *link;
    struct power_supply *supply;
};

/* The output that feeds one of the fixture's rails. */
struct feed {
    const struct instrument *instrument; /* NULL if the rail's supply is set by hand */
    unsigned output;
    const char *rail; /* the recipe's name for it, or NULL */
    struct supply_setting setting;
    bool may_be_on;
};

struct supplies {
    const struct wiring *wiring;
    const struct clock *clock;
    struct instrument instruments[FIXTURE_RAILS];
    struct feed feeds[FIXTURE_RAILS];
};

/* Puts the output's name before the message. */
static bool fail_at_feed(const struct feed *feed, struct error *err)
{
    return fail_at(err, "supply %s, output %u%s%s", feed->instrument->model->name, feed->output,
                   feed->rail ? " for " : "", feed->rail ? feed->rail : "");
}

static bool check_setting(const struct feed *feed, struct error *err)
{
    const struct supply_model *model = feed->instrument->model;
    struct supply_setting found, wanted = feed->setting;
    if (!power_supply_read_setting(feed->instrument->supply, feed->output, &found, err))
        return false;
    if (fabs(found.volts - wanted.volts) <= pow(10, -model->volt_decimals) &&
        fabs(found.limit_a - wanted.limit_a) <= pow(10, -model->amp_decimals))
        return true;
    fail(err, BLAME_STATION,
         "it is set to %s and %s instead of %s and %s; leave its front panel alone, and switch "
         "off any tracking, series or parallel mode",
         quantity_show(found.volts, "V").text, quantity_show(found.limit_a, "A").text,
         quantity_show(wanted.volts, "V").text, quantity_show(wanted.limit_a, "A").text);
    return fail_at_feed(feed, err);
}

static bool check_state(const struct feed *feed, bool must_regulate, struct error *err)
{
    struct output_state state;
    if (!power_supply_read_state(feed->instrument->supply, feed->output, &state, err))
        return false;
    if (state.on && (state.regulating || !must_regulate))
        return true;
    if (!state.on)
        fail(err, BLAME_STATION, "it is off; clear its overvoltage or overcurrent protection");
    else
        fail(err, BLAME_STATION,
             "it is in its current limit of %s; look for a short in the fixture, or raise the "
             "rail's current_limit",
             quantity_show(feed->setting.limit_a, "A").text);
    return fail_at_feed(feed, err);
}

static bool await_voltage(const struct supplies *supplies, const struct feed *feed,
                          struct error *err)
{
    double wanted = feed->setting.volts, volts;
    double deadline = clock_now(supplies->clock) + RISE_TIMEOUT_S;
    do {
        if (!power_supply_read_volts(feed->instrument->supply, feed->output, &volts, err))
            return false;
        if (fabs(volts - wanted) <= VOLTMETER_SHARE * wanted + VOLTMETER_V)
            return true;
        clock_sleep(supplies->clock, RISE_POLL_S);
    } while (clock_now(supplies->clock) < deadline);
    if (!check_state(feed, true, err))
        return false;
    fail(err, BLAME_STATION,
         "it gives %s when set to %s; check its sense leads and its calibration",
         quantity_show(volts, "V").text, quantity_show(wanted, "V").text);
    return fail_at_feed(feed, err);
}

static bool switch_off(struct feed *feed, struct error *err)
{
    struct power_supply *supply = feed->instrument->supply;
    struct output_state state;
    if (!power_supply_switch(supply, feed->output, false, err) ||
        !power_supply_read_state(supply, feed->output, &state, err))
        return false;
    feed->may_be_on = state.on;
    if (!state.on)
        return true;
    fail(err, BLAME_STATION, "it does not switch off; switch it off by hand");
    return fail_at_feed(feed, err);
}

bool supplies_switch_off(struct supplies *supplies, struct error *err)
{
    bool all_off = true;
    for (size_t rail = 0; supplies && rail < FIXTURE_RAILS; rail++) {
        struct error later;
        if (supplies->feeds[rail].may_be_on &&
            !switch_off(&supplies->feeds[rail], all_off ? err : &later))
            all_off = false;
    }
    return all_off;
}

static bool is_used(const struct feed *feed)
{
    return feed->instrument && feed->setting.volts > 0;
}

/* Each stage is done for all outputs: they rise together, and one may track another's setting. */
bool supplies_switch_on(struct supplies *supplies,
                        const struct supply_setting settings[FIXTURE_RAILS], struct error *err)
{
    if (!supplies)
        return true;
    struct feed *feeds = supplies->feeds, *end = feeds + FIXTURE_RAILS;
    for (struct feed *feed = feeds; feed < end; feed++) {
        feed->setting = settings[feed - feeds];
        if (is_used(feed) &&
            !power_supply_set(feed->instrument->supply, feed->output, feed->setting, err))
            return false;
    }
    for (const struct feed *feed = feeds; feed < end; feed++)
        if (is_used(feed) && !check_setting(feed, err))
            return false;
    for (struct feed *feed = feeds; feed < end; feed++) {
        feed->may_be_on |= is_used(feed);
        if (is_used(feed) &&
            !power_supply_switch(feed->instrument->supply, feed->output, true, err))
            return false;
    }
    for (const struct feed *feed = feeds; feed < end; feed++)
        if (is_used(feed) && !await_voltage(supplies, feed, err))
            return false;
    return true;
}

bool supplies_feed_board(struct supplies *supplies, const struct board *board, struct error *err)
{
    struct supply_setting settings[FIXTURE_RAILS] = {0};
    for (size_t i = 0; supplies && i < FIXTURE_RAILS; i++) {
        const struct rail *rail = board_rail(board, supplies->wiring->rails[i]);
        if (rail)
            settings[i] = (struct supply_setting){rail->volts, rail->current_limit_a};
    }
    return supplies_switch_on(supplies, settings, err);
}

static bool check_all(struct supplies *supplies, bool must_regulate, struct error *err)
{
    for (size_t rail = 0; supplies && rail < FIXTURE_RAILS; rail++) {
        const struct feed *feed = &supplies->feeds[rail];
        if (is_used(feed) && !(check_setting(feed, err) && check_state(feed, must_regulate, err)))
            return false;
    }
    return true;
}

bool supplies_check_settings(struct supplies *supplies, struct error *err)
{
    return check_all(supplies, false, err);
}

bool supplies_check(struct supplies *supplies, struct error *err)
{
    return check_all(supplies, true, err);
}

bool supplies_move(struct supplies *supplies, const char *rail, double volts, struct error *err)
{
    int channel = supplies ? name_index(supplies->wiring->rails, FIXTURE_RAILS, rail) : -1;
    if (channel < 0 || !is_used(&supplies->feeds[channel]))
        return fail(err, BLAME_STATION, "%s is not on a programmable supply", rail);
    struct feed *feed = &supplies->feeds[channel];
    feed->setting.volts = volts;
    if (!power_supply_set(feed->instrument->supply, feed->output, feed->setting, err))
        return false;
    clock_sleep(supplies->clock, feed->instrument->model->settle_s);
    return await_voltage(supplies, feed, err);
}

struct supplies *supplies_new(const struct wiring *wiring, const struct clock *clock)
{
    if (!wiring->supply_count)
        return NULL;
    struct supplies *supplies = allocate(sizeof *supplies);
    supplies->wiring = wiring;
    supplies->clock = clock;
    return supplies;
}

/* A process that was killed may have left its outputs on. */
bool supplies_attach(struct supplies *supplies, size_t index, struct link *link, struct error *err)
{
    const struct supply_wiring *wired = &supplies->wiring->supplies[index];
    struct instrument *instrument = &supplies->instruments[index];
    instrument->model = supply_model_named(wired->model);
    instrument->link = link;
    instrument->supply = power_supply_open(link, supplies->clock, instrument->model, err);
    if (!instrument->supply)
        return false;
    for (size_t rail = 0; rail < FIXTURE_RAILS; rail++)
        if (wired->outputs[rail])
            supplies->feeds[rail] = (struct feed){instrument, wired->outputs[rail],
                                                  supplies->wiring->rails[rail], .may_be_on = true};
    return supplies_switch_off(supplies, err);
}

bool supplies_connect(struct supplies *supplies, size_t index,
                      const struct instrument_address *address, struct error *err)
{
    char key[40];
    snprintf(key, sizeof key, "supplies[%zu]", index);
    const struct supply_model *model = supply_model_named(supplies->wiring->supplies[index].model);
    struct link *link = power_supply_link_open(model, address, key, err);
    return link && supplies_attach(supplies, index, link, err);
}

const char *supplies_identity(const struct supplies *supplies, size_t index)
{
    return power_supply_identity(supplies->instruments[index].supply);
}

void supplies_free(struct supplies *supplies)
{
    supplies_switch_off(supplies, &(struct error){0});
    for (size_t i = 0; supplies && i < FIXTURE_RAILS; i++) {
        struct instrument *instrument = &supplies->instruments[i];
        power_supply_close(instrument->supply);
        if (instrument->link)
            instrument->link->close(instrument->link);
    }
    free(supplies);
}
