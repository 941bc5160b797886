/* From the command line to an open line. */
#include "base/path.h"
#include "station/line/fields.h"
#include "station/line/line.h"
#include "station/line/rules.h"
#include "station/roughness.h"
#include "station/selection.h"

#include <stdlib.h>
#include <string.h>

#define GREATEST_SEED 9007199254740991.0 /* 2^53 - 1: above it, a double skips whole numbers */

const struct option line_options[] = {
    {"--sim", NULL, "a dry run on the simulator; with --station, of that station", false},
    {"--operator", "NAME", "who is testing", false},
    {"--lot", "LOT", "the lot that the boards belong to", false},
    {"--field", "NAME=VALUE", "sets one of the recipe's fields; it may be repeated", true},
    {"--trust-clock", NULL, "the clock is right, although it has gone back", false},
    {"--purpose", "production|golden|study", "only production, the default, counts in yield",
     false},
    {"--db", "FILE", "default: the station file's, ledstation.db or ledstation-sim.db", false},
    {0},
};

const struct option dry_run_options[] = {
    {"--seed", "N", "dry run: with the serial, it fixes the board (default 1)", false},
    {"--defect-rate", "P", "dry run: the fraction of boards that get a random fault", false},
    {"--fault", "SPEC", "dry run: inject KIND@WHERE[=VALUE]; it may be repeated", true},
    {"--meter", "MODEL", "dry run: the meter to simulate, such as 34461A", false},
    {"--mains", "50|60", "dry run: the mains frequency in hertz", false},
    {"--pacing", "lists|host|script", "dry run: pace readings in a slower way, to compare", false},
    {"--speed", "N", "dry run: play at N times the bench's pace; 0 is as fast as possible", false},
    {0},
};

bool refuse_without_sim(const struct args *args, const struct option *options, struct error *err)
{
    for (const struct option *option = options; option->name; option++)
        if (!arg(args, "--sim") && arg(args, option->name))
            return fail(err, BLAME_INPUT, "%s is for dry runs; add --sim", option->name);
    return true;
}

static bool load_dry_run(struct line *line, const struct args *args, struct error *err)
{
    if (!refuse_without_sim(args, dry_run_options, err) ||
        !refuse_without_sim(args, roughness_options, err))
        return false;
    line->dry.fault_count = arg_all(args, "--fault", line->dry.faults);
    return arg_number(args, "--defect-rate", 0, 1, false, &line->dry.defect_rate, err) &&
           arg_number(args, "--speed", 0, FASTEST_SPEED, false, &line->dry.speed, err);
}

static bool load_station(struct line *line, const struct args *args, struct error *err)
{
    const char *path = arg(args, "--station");
    line->station = path ? station_file_load(path, err) : station_file_for_sim(line->recipe);
    if (!line->station)
        return false;
    struct station_file *station = line->station;
    if (arg(args, "--meter"))
        station->meter = (struct meter_config){.model = arg(args, "--meter")};
    if (arg(args, "--mains"))
        station->mains_hz = text_equal(arg(args, "--mains"), "60") ? 60 : 50;
    line->db_path = database_path(args, station);
    if (line->simulated && is_same_file(line->db_path, station->database))
        return fail(err, BLAME_INPUT,
                    "%s is this station's production database; give a dry run another with --db",
                    line->db_path);
    return true;
}

static bool load_fields(struct line *line, const struct args *args, struct error *err)
{
    const char *settings[CLI_MOST_ARGS];
    size_t count = arg_all(args, "--field", settings);
    for (size_t i = 0; i < count; i++) {
        char name[LONGEST_LABEL + 1];
        const char *equals = strchr(settings[i], '=');
        if (!equals)
            return fail(err, BLAME_INPUT, "--field: write NAME=VALUE, not \"%s\"", settings[i]);
        snprintf(name, sizeof name, "%.*s", (int)(equals - settings[i]), settings[i]);
        if (!line_set_field(line, name, equals + 1, err))
            return fail_at(err, "--field");
    }
    return true;
}

bool line_load(struct line *line, const struct args *args, struct error *err)
{
    line->simulated = arg(args, "--sim") != NULL;
    line->has_serial_option = arg(args, "--serial") != NULL;
    const char *only = arg(args, "--only");
    line->purpose = arg_or(args, "--purpose", only ? "study" : "production");
    if (only && !text_equal(line->purpose, "study"))
        return fail(
            err, BLAME_INPUT,
            "--only makes a study, since some steps cannot pass a board; leave out --purpose");
    if (!line->simulated && !arg(args, "--station"))
        return fail(err, BLAME_INPUT,
                    "give --station FILE for a real bench, or --sim for a dry run");
    if (!load_dry_run(line, args, err) ||
        !line_set_shift(line, arg(args, "--operator"), arg(args, "--lot"), err))
        return false;
    line->recipe = recipe_load(args->words[0], err);
    if (line->recipe && only && !recipe_keep_only(line->recipe, only, err))
        return fail_at(err, "--only");
    return line->recipe && load_station(line, args, err) && rules_approve(line, err) &&
           load_fields(line, args, err);
}

bool line_open(struct line *line, const struct args *args, FILE *trace, struct error *err)
{
    static const char *const pacings[] = {
        [PACING_LISTS] = "lists", [PACING_HOST] = "host", [PACING_SCRIPT] = "script"};
    double seed = 1;
    if (!arg_number(args, "--seed", 0, GREATEST_SEED, true, &seed, err))
        return false;
    struct bench_config config = {
        .recipe = line->recipe,
        .station = line->station,
        .pacing =
            (enum pacing)name_index(pacings, COUNT(pacings), arg_or(args, "--pacing", "lists")),
        .simulated = line->simulated,
        .seed = (uint64_t)seed,
        .trace = trace,
    };
    if (!roughness_from_args(args, &config, err))
        return false;
    line->bench = bench_new(&config, err);
    if (!line->bench)
        return false;
    for (size_t i = 0; i < line->dry.fault_count; i++)
        if (!sim_check_fault(bench_sim(line->bench), line->dry.faults[i], err))
            return false;
    line->db = db_open(line->db_path, line->simulated ? DB_SIMULATED : DB_PRODUCTION, err);
    return line->db && (!arg(args, "--trust-clock") || line_trust_clock(line, err)) &&
           line_review(line, err);
}

void line_close(struct line *line)
{
    struct error err;
    if (line->db && !db_check_in_place(line->db, &err))
        say("%s", err.message);
    db_close(line->db);
    if (line->bench)
        bench_free(line->bench);
    station_file_free(line->station);
    recipe_free(line->recipe);
}

void line_carry_shift(struct line *to, const struct line *from)
{
    memcpy(to->operator_name, from->operator_name, sizeof to->operator_name);
    memcpy(to->lot, from->lot, sizeof to->lot);
    to->shift = from->shift;
    memcpy(to->fields, from->fields, sizeof to->fields);
    fields_end_board(to);
}

bool line_set_shift(struct line *line, const char *operator_name, const char *lot,
                    struct error *err)
{
    struct arena arena = {0};
    operator_name = trimmed(&arena, operator_name ? operator_name : line->operator_name);
    lot = trimmed(&arena, lot ? lot : line->lot);
    bool valid =
        label_check("the operator's name", operator_name, err) && label_check("the lot", lot, err);
    if (valid) {
        if (!text_equal(operator_name, line->operator_name))
            line->shift = (struct shift){0};
        snprintf(line->operator_name, sizeof line->operator_name, "%s", operator_name);
        snprintf(line->lot, sizeof line->lot, "%s", lot);
    }
    arena_free(&arena);
    return valid;
}
