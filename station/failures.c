#include "station/failures.h"

static bool current_has_flowed_since(const struct failures *failures, const struct timed_list *list)
{
    return timed_list_meter_use(list).runs_with_current > failures->meter_use.runs_with_current;
}

void failures_after_step(struct failures *failures, const struct timed_list *list,
                         size_t suspicions)
{
    if (current_has_flowed_since(failures, list))
        failures->proven = failures->credible = failures->found;

    bool read_currents = timed_list_meter_use(list).runs > failures->meter_use.runs;
    bool read_nothing = read_currents && timed_list_meter_is_unproven(list);
    if (suspicions > failures->found && !read_nothing)
        failures->credible = suspicions;
    failures->found = suspicions;
    failures->meter_use = timed_list_meter_use(list);
}

size_t failures_standing(const struct failures *failures, const struct timed_list *list,
                         enum breakoff breakoff)
{
    /* The station stopped because it found the bench wrong, so nothing that it measured counts. */
    if (breakoff == BREAKOFF_NONE)
        return 0;
    if (current_has_flowed_since(failures, list))
        return failures->found;
    return breakoff == BREAKOFF_CUT_OFF ? failures->credible : failures->proven;
}
