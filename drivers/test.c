#include "drivers/test.h"

#include "drivers/power.h"

#include <string.h>

void test_start(struct test *test)
{
    const struct plan *plan = test->plan;
    struct arena *arena = &test->lasting;
    test->devices = arena_alloc(arena, plan->device_count * sizeof *test->devices);
    for (size_t i = 0; i < plan->device_count; i++)
        test->devices[i].own = arena_alloc(arena, plan->devices[i].chip->state_size);
    test->power = power_new(arena);
    test->freshness = freshness_new(arena);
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

bool test_run_step(struct test *test, const struct step *step, unsigned try_number,
                   struct error *err)
{
    size_t suspicions = test->suspicion_count;
    test->step = step;
    test->try_number = try_number;
    test->doubt = NULL;
    memset(test->recorded, 0, sizeof test->recorded);
    freshness_step_begins(test->freshness, step->kind);

    bool ran = step->kind->run(test, step, err);
    bool sound = test->suspicion_count == suspicions && !test->doubt &&
                 memcmp(test->recorded, step->expected, sizeof test->recorded) == 0;
    if (ran && !sound && power_stage(test) == STAGE_LEDS_ON)
        ran = test_look_for_shutdown(test, err);

    freshness_step_ends(test->freshness, step->kind);
    arena_free(&test->scratch);
    return ran;
}
