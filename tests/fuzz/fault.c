/* The input is a value of --fault, and of --assume. */
#include "station/bench.h"
#include "tests/fuzz/input.h"

#include <math.h>

static const char *const boards[] = {"lamp-mixed", "matrix-4x4", "matrix-8x16"};
static struct bench_config configs[COUNT(boards)];
static struct bench *benches[COUNT(boards)];

static struct sim *sim_of(size_t index)
{
    struct error err;
    if (!benches[index]) {
        struct recipe *recipe = recipe_load(boards[index], &err);
        assert(recipe);
        configs[index] = (struct bench_config){
            .recipe = recipe, .station = station_file_for_sim(recipe), .simulated = true};
        benches[index] = bench_new(&configs[index], &err);
        assert(benches[index]);
    }
    return bench_sim(benches[index]);
}

static void try_as_assumption(const char *text)
{
    struct roughness roughness = {.fixed = &text, .fixed_count = 1};
    struct assumptions assumed;
    struct error err;
    if (!assumptions_choose(&roughness, 1, &assumed, &err)) {
        assert(err.blame == BLAME_INPUT);
        return;
    }
    for (size_t i = 0; i < COUNT(assumed.of); i++)
        assert(isfinite(assumed.of[i]));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena arena = {0};
    struct error err;
    const char *text = input_string(&arena, data, size);
    for (size_t i = 0; i < COUNT(boards); i++) {
        if (sim_check_fault(sim_of(i), text, &err)) {
            bool inserted = sim_insert(sim_of(i), "A1", 0, &text, 1, &err);
            assert(inserted);
        } else {
            assert(err.blame == BLAME_INPUT);
        }
    }
    try_as_assumption(text);
    arena_free(&arena);
    return 0;
}
