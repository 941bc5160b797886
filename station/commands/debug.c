#include "station/debug/session.h"
#include "station/line/line.h"
#include "station/line/stop.h"
#include "station/roughness.h"

#define USUAL_IDLE "2 min"
#define LONGEST_IDLE_S 3600.0

static const struct option options[] = {
    {"--station", "FILE", "the station file, which describes the bench", false},
    {"--sim", NULL, "a simulated board; with --station, on that station", false},
    {"--idle", "TIME", "power down after this long without a command (default " USUAL_IDLE ")",
     false},
    {0},
};

static const struct option simulator_options[] = {
    {"--fault", "SPEC", "dry run: inject KIND@WHERE[=VALUE]; it may be repeated", true},
    {"--serial", "SN", "dry run: the board that `run` simulates for this serial", false},
    {"--seed", "N", "dry run: with the serial, it fixes the board (default 1)", false},
    {0},
};

static bool read_options(const struct args *args, struct bench_config *config, double *idle_s,
                         struct error *err)
{
    double seed = 1;
    config->simulated = arg(args, "--sim") != NULL;
    if (!config->simulated && !arg(args, "--station"))
        return fail(err, BLAME_INPUT, "give --station FILE for a real bench, or --sim to practise");
    if (!quantity_parse(arg_or(args, "--idle", USUAL_IDLE), "s", idle_s, err))
        return fail_at(err, "--idle");
    if (*idle_s <= 0 || *idle_s > LONGEST_IDLE_S)
        return fail(err, BLAME_INPUT, "--idle: it must be above 0 and at most %s",
                    quantity_show(LONGEST_IDLE_S, "s").text);
    if (!refuse_without_sim(args, simulator_options, err) ||
        !refuse_without_sim(args, roughness_options, err) ||
        !arg_number(args, "--seed", 0, UINT32_MAX, true, &seed, err))
        return false;
    config->seed = (uint64_t)seed;
    return roughness_from_args(args, config, err);
}

static bool insert_board(const struct args *args, struct sim *sim, struct error *err)
{
    const char *faults[CLI_MOST_ARGS];
    size_t count = arg_all(args, "--fault", faults);
    return !sim || sim_insert(sim, arg_or(args, "--serial", "DEBUG"), 0, faults, count, err);
}

static int debug_recipe(const struct args *args, struct recipe *recipe, struct bench_config config,
                        double idle_s)
{
    struct recipe steps = *recipe;
    struct session session = {.plan = &recipe->plan, .recipe = &steps, .idle_s = idle_s};
    struct error err;
    const char *path = arg(args, "--station");
    struct station_file *station =
        path ? station_file_load(path, &err) : station_file_for_sim(recipe);
    /*
     * The bench gets the recipe without its steps, so that the executor prepares nothing for them,
     * such as voiding stored trims. The session keeps them for the command `step`.
     */
    recipe->step_count = recipe->group_count = 0;
    config.recipe = recipe;
    config.station = station;
    session.bench = station ? bench_new(&config, &err) : NULL;
    int code;
    if (session.bench && insert_board(args, bench_sim(session.bench), &err)) {
        stop_signals_block();
        code = session_run(&session);
    } else {
        code = complain(&err);
    }
    bench_free(session.bench);
    station_file_free(station);
    return code;
}

static int debug(const struct args *args)
{
    struct bench_config config = {0};
    struct error err;
    double idle_s = 0;
    struct recipe *recipe =
        read_options(args, &config, &idle_s, &err) ? recipe_load(args->words[0], &err) : NULL;
    int code = recipe ? debug_recipe(args, recipe, config, idle_s) : complain(&err);
    recipe_free(recipe);
    return code;
}

const struct command debug_command = {
    .name = "debug",
    .usage = "RECIPE (--station FILE | --sim) [OPTION]...",
    .summary = "A prompt on a powered board: light LEDs, measure, and read registers and flags",
    .example = "ledstation debug backlight-16 --sim --fault open@U1.LED5",
    .least_words = 1,
    .most_words = 1,
    .options = {options, simulator_options, roughness_options},
    .run = debug,
};
