#include "drivers/steps/by_hand.h"

#include "drivers/power.h"
#include "drivers/steps/dark_current.h"

bool by_hand_begin(struct test *test, struct error *err)
{
    if (power_stage(test) != STAGE_BY_HAND)
        test->lit_by = NULL;
    if (power_stage(test) != STAGE_BY_HAND &&
        (!board_ready_to_light(test, err) || !power_up_to(test, STAGE_BY_HAND, err)))
        return false;
    timed_list_bypass_meter(test->list); /* more may be lit than the meter's range can carry */
    return true;
}

bool by_hand_end(struct test *test, struct error *err)
{
    return test_check_chips(test, err) && power_check_supplies(test, err);
}

bool by_hand_write(struct test *test, const struct device *device, uint8_t address, uint8_t value,
                   struct error *err)
{
    power_note_alteration(test);
    test->lit_by = NULL;
    test_device(test, device)->in_use = true;
    return device->chip->write(test, device, address, value, err);
}

bool by_hand_read(struct test *test, const struct device *device, uint8_t address, uint8_t *value,
                  struct error *err)
{
    return device->chip->read(test, device, address, value, err);
}
