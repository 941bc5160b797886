#include "drivers/test.h"

#include "drivers/lighting.h"
#include "drivers/power.h"

#include <math.h>
#include <string.h>

void test_start(struct test *test)
{
    const struct plan *plan = test->plan;
    struct arena *arena = &test->lasting;
    test->devices = arena_alloc(arena, plan->device_count * sizeof *test->devices);
    for (size_t i = 0; i < plan->device_count; i++)
        test->devices[i].own = arena_alloc(arena, plan->devices[i].chip->state_size);
    test->power = power_new(arena);
    test->freshness = freshness_new(plan, arena);
    if (plan->leds.count) {
        struct metering usual = lighting_usual_metering(test);
        timed_list_set_usual_need(test->list, &usual);
    }
}

void test_end(struct test *test)
{
    arena_free(&test->lasting);
}

struct device_state *test_device(const struct test *test, const struct device *device)
{
    return &test->devices[device->index];
}

struct rail_state *test_rail(struct test *test, const struct rail *rail)
{
    return &test->rails[rail - test->board->rails];
}

void *test_scratch(struct test *test, size_t count, size_t size)
{
    return arena_alloc(&test->scratch, count * size);
}

/*
 * The controller runs one bus at a time. On a board with both, it stays on SPI except during an I2C
 * transfer, so that any list can run again from the state in which it ends.
 */
void test_i2c(struct test *test, unsigned address, const uint8_t *bytes, size_t length,
              uint8_t *received, size_t read, bool *acknowledged)
{
    bool shared = power_spi_is_up(test);
    if (shared)
        power_select_bus(test, BUS_I2C);
    timed_list_i2c(test->list, address, bytes, length, received, read, acknowledged);
    if (shared)
        power_select_bus(test, BUS_SPI);
}

bool test_check_chips(struct test *test, struct error *err)
{
    for (size_t i = 0; i < test->plan->family_count; i++) {
        const struct family *family = &test->plan->families[i];
        if (!family->chip->check(test, family, err))
            return false;
    }
    return true;
}

bool test_look_for_shutdown(struct test *test, struct error *err)
{
    const struct step *step = test->step;
    for (size_t i = 0; i < step->target_count; i++) {
        const struct device *device = step->targets[i].device;
        if (device->chip->look_for_shutdown && !device->chip->look_for_shutdown(test, device, err))
            return false;
    }
    return true;
}

bool test_is_clearly_good(const struct test *test, size_t measure, const char *location,
                          struct reading value)
{
    const double clear_share = 0.25; /* of the tolerance, by which it must be inside each limit */
    const double most_uncertainty = 0.6; /* likewise */
    const struct expectation *expected = step_expectation(test->step, measure, location);
    if (!expected)
        return false;
    double tolerance = limits_tolerance(expected->limits);
    double margin = fmax(clear_share * tolerance, test->plan->guard_band * value.uncertainty);
    return value.uncertainty <= most_uncertainty * tolerance &&
           limits_judge(expected->limits, value.value, margin) == VERDICT_PASS;
}

/* A change of range takes as long as many a step, so it is made during one that needs no meter. */
static bool prepare_meter_ahead(struct test *test, struct error *err)
{
    const struct step *next = test->next_step;
    if (next && next->kind->prepare_meter)
        return next->kind->prepare_meter(test, next, err);
    return timed_list_prepare_usual(test->list, err);
}

bool test_run_step(struct test *test, const struct step *step, unsigned try_number,
                   struct error *err)
{
    size_t suspicions = test->suspicion_count;
    test->step = step;
    test->try_number = try_number;
    test->doubt = NULL;
    memset(test->recorded, 0, sizeof test->recorded);
    freshness_step_begins(test->freshness, step);

    bool ran = !step->kind->spares_meter || prepare_meter_ahead(test, err);
    ran = ran && step->kind->run(test, step, err);
    bool sound = test->suspicion_count == suspicions && !test->doubt &&
                 memcmp(test->recorded, step->expected, sizeof test->recorded) == 0;
    if (ran && !sound && power_stage(test) == STAGE_LEDS_ON)
        ran = test_look_for_shutdown(test, err);

    freshness_step_ends(test->freshness, step);
    arena_free(&test->scratch);
    return ran;
}
