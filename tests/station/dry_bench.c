#include "tests/station/dry_bench.h"

#include <criterion/criterion.h>

struct rig rig_open(const char *name)
{
    struct error err;
    struct rig rig = {.recipe = recipe_load(name, &err)};
    cr_assert(rig.recipe, "%s", err.message);
    rig.station = station_file_for_sim(rig.recipe);
    rig.bench = bench_new(
        &(struct bench_config){.recipe = rig.recipe, .station = rig.station, .simulated = true},
        &err);
    cr_assert(rig.bench, "%s", err.message);
    return rig;
}

void rig_close(struct rig *rig)
{
    run_free(&rig->run);
    bench_free(rig->bench);
    station_file_free(rig->station);
    recipe_free(rig->recipe);
}

enum verdict rig_test(struct rig *rig, const char *fault, struct observer observer)
{
    struct sim *sim = bench_sim(rig->bench);
    struct text truth = {0};
    struct error err;
    run_free(&rig->run);
    cr_assert(bench_connect(rig->bench, &rig->run, &err), "%s", err.message);
    char words[256], *rest = words;
    const char *faults[8];
    size_t count = 0;
    snprintf(words, sizeof words, "%s", fault ? fault : "");
    while (rest && *rest && count < COUNT(faults))
        faults[count++] = strsep(&rest, " ");
    cr_assert(sim_insert(sim, "A1", 0, faults, count, &err), "%s", err.message);
    bench_test(rig->bench, &observer, &rig->run);
    sim_truth(sim, &truth);
    cr_assert_null(sim_violation(sim), "%s: %s", fault, sim_violation(sim));
    cr_assert(strstr(truth.data, "\"powered_at_end\": false"), "%s: %.200s", fault, truth.data);
    text_free(&truth);
    return rig->run.verdict;
}
