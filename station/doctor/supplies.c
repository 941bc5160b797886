#include "station/doctor/supplies.h"

#include <math.h>

#define TRIAL_LIMIT_A 0.05
#define RIGHT_WITHIN_V 0.2

/* Within every output's rating, and far enough apart to tell the rails by. */
static const double trial_volts[FIXTURE_RAILS] = {5.0, 4.5, 4.0, 3.5};

static void check_leads(struct checkup *checkup, struct supplies *supplies)
{
    struct supply_setting settings[FIXTURE_RAILS];
    struct fixture_state state;
    struct error err;
    for (size_t rail = 0; rail < FIXTURE_RAILS; rail++)
        settings[rail] = (struct supply_setting){trial_volts[rail], TRIAL_LIMIT_A};
    if (!checkup_nest_is_empty(checkup, &state))
        return;
    if (!supplies_switch_on(supplies, settings, &err)) {
        checkup_report(checkup, HEALTH_PROBLEM, "supply", "%s", err.message);
        return;
    }
    if (!checkup_nest_is_empty(checkup, &state))
        return;
    for (unsigned rail = 0; rail < FIXTURE_RAILS; rail++) {
        const struct supply_wiring *supply = wiring_supply(checkup->wiring, rail);
        double volts = checkup_volts(checkup, state.supplies[rail]);
        if (supply && fabs(volts - trial_volts[rail]) > RIGHT_WITHIN_V)
            checkup_report(
                checkup, HEALTH_PROBLEM, checkup_rail_title(checkup, rail).text,
                "it gets %.1f V while output %u of the %s gives %.1f V; check the leads, "
                "the fixture's fuse and the station file's \"outputs\"",
                volts, supply->outputs[rail], supply->model, trial_volts[rail]);
    }
}

struct supplies *check_supplies(struct checkup *checkup, const struct station_file *station,
                                bool no_board)
{
    struct supplies *supplies = supplies_new(&station->wiring, &real_clock);
    bool all_there = true;
    for (size_t i = 0; i < station->wiring.supply_count; i++) {
        struct error err;
        bool there = supplies_connect(supplies, i, &station->supply_addresses[i], &err);
        checkup_report(checkup, there ? HEALTH_OK : HEALTH_PROBLEM, "supply", "%s",
                       there ? supplies_identity(supplies, i) : err.message);
        all_there &= there;
    }
    if (supplies && all_there && no_board && checkup->client)
        check_leads(checkup, supplies);
    return supplies;
}
