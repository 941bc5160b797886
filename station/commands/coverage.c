#include "station/cli.h"
#include "station/coverage/print.h"
#include "station/roughness.h"

static int print_coverage(const struct args *args, struct bench_config *config)
{
    struct coverage coverage = {0};
    struct text out = {0};
    struct error err;
    int code;
    if (roughness_from_args(args, config, &err) &&
        coverage_measure(config, arg(args, "--thorough") != NULL, &coverage, &err)) {
        (arg(args, "--json") ? coverage_add_json : coverage_add_text)(&out, &coverage);
        fputs(out.data, stdout);
        code = coverage_tally_all(&coverage).unaccepted ? EXIT_FAIL : EXIT_PASS;
    } else {
        code = complain(&err);
    }
    text_free(&out);
    arena_free(&coverage.arena);
    return code;
}

static int run(const struct args *args)
{
    const char *path = arg(args, "--station");
    struct error err;
    double seed = 1;
    if (!arg_number(args, "--seed", 0, UINT32_MAX, true, &seed, &err))
        return complain(&err);
    struct recipe *recipe = recipe_load(args->words[0], &err);
    if (!recipe)
        return complain(&err);
    struct station_file *station =
        path ? station_file_load(path, &err) : station_file_for_sim(recipe);
    struct bench_config config = {
        .recipe = recipe, .station = station, .simulated = true, .seed = (uint64_t)seed};
    int code = station ? print_coverage(args, &config) : complain(&err);
    if (station)
        station_file_free(station);
    recipe_free(recipe);
    return code;
}

static const struct option options[] = {
    {"--json", NULL, "print one JSON object", false},
    {"--station", "FILE", "simulate this station's meter and wiring", false},
    {"--seed", "N", "vary the noise and the bench (default 1)", false},
    {"--thorough", NULL, "give every fault the whole recipe, which takes longer", false},
    {0},
};

const struct command coverage_command = {
    .name = "coverage",
    .usage = "RECIPE [--json]",
    .summary = "Lists the faults that a recipe catches, locates and lets through",
    .example = "ledstation coverage backlight-16",
    .least_words = 1,
    .most_words = 1,
    .options = {options, roughness_options},
    .run = run,
};
