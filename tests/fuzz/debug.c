/* The input is what is piped to `debug`, on a small simulated board. */
#include "fixtures/sim/sim.h"
#include "station/debug/session.h"
#include "tests/fuzz/input.h"

static const char board[] = "{\"extends\": \"backlight-16\", \"board\": {\"pins\": \"MODE\", "
                            "\"unused\": \"U1.LED3-16\", \"probes\": \"U1.LED1-2\"}, "
                            "\"steps\": [{\"step\": \"current\"}], \"accepted_escapes\": []}";

static void obey_input(void)
{
    struct error err;
    struct recipe *recipe = recipe_parse("board", board, strlen(board), &err);
    assert(recipe);
    struct recipe steps = *recipe;
    recipe->step_count = recipe->group_count = 0;
    struct station_file *station = station_file_for_sim(recipe);
    struct bench_config config = {
        .recipe = recipe, .station = station, .simulated = true, .unmeasured = true};
    struct session session = {
        .plan = &recipe->plan, .recipe = &steps, .bench = bench_new(&config, &err), .idle_s = 60};
    assert(session.bench);
    bool inserted = sim_insert(bench_sim(session.bench), "A1", 0, NULL, 0, &err);
    assert(inserted);
    session_run(&session);
    /* Whatever is typed, no rule of the datasheet may be broken. */
    assert(!sim_violation(bench_sim(session.bench)));
    bench_free(session.bench);
    station_file_free(station);
    recipe_free(recipe);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    /* A long wait is valid, and would look like a hang. */
    for (size_t i = 0; i + strlen("wait") <= size; i++)
        if (strncasecmp((const char *)data + i, "wait", strlen("wait")) == 0)
            return 0;
    input_as_stdin(data, size);
    obey_input();
    return 0;
}
