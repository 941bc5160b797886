#include "station/selection.h"

#include "reports/stats/control.h"
#include "reports/zone.h"

#include <stdio.h>
#include <string.h>

const struct option database_options[] = {
    {"--db", "FILE", "the database (default: the station file's, else ledstation.db)", false},
    {"--sim", NULL, "use the results of dry runs, in ledstation-sim.db", false},
    {"--station", "FILE", "use this station file's database", false},
    {0},
};

const struct option reader_options[] = {
    {"--db", "DATABASE", "a file (default: ledstation.db), or postgresql://USER@HOST/DATABASE",
     false},
    {"--sim", NULL, "use the results of dry runs, in ledstation-sim.db", false},
    {"--station", "FILE", "use this station file's database", false},
    {0},
};

const struct option board_options[] = {
    {"--product", "NAME", "only this product", false},
    {"--stage", "NAME", "only this test stage", false},
    {0},
};

const struct option filter_options[] = {
    {"--recipe", "NAME", "only runs of this recipe", false},
    {"--revision", "REVISION", "only runs of this revision of the recipe", false},
    {"--lot", "LOT", "only this lot", false},
    {"--station-id", "ID", "only runs on this station", false},
    {"--meter", "SERIAL", "only runs with this meter: its serial number, model or whole identity",
     false},
    {"--operator", "NAME", "only runs by this operator", false},
    {"--field", "NAME=VALUE", "only runs with this value in one of the factory's fields", true},
    {"--since", "WHEN", "from 2026-01-31, \"2026-01-31 06:00+09:00\", today or 7d; UTC by default",
     false},
    {"--until", "WHEN", "up to a time, or to the end of a day or month", false},
    {0},
};

const struct option zone_options[] = {
    {"--timezone", "ZONE", "of dates, days and hours, such as Europe/Berlin (default: UTC)", false},
    {0},
};

const struct option screening_options[] = {
    {"--outliers", "hold|ignore", "whether a passed board that lies far from its lot is held",
     false},
    {0},
};

const char *database_path(const struct args *args, const struct station_file *station)
{
    const char *production = station && station->database ? station->database : "ledstation.db";
    return arg_or(args, "--db", arg(args, "--sim") ? "ledstation-sim.db" : production);
}

const char *reader_address(const struct args *args, struct arena *arena, struct error *err)
{
    const char *name = arg(args, "--station");
    struct station_file *station = name ? station_file_load(name, err) : NULL;
    if (name && !station)
        return NULL;
    const char *address = arena_copy(arena, database_path(args, station));
    station_file_free(station);
    return address;
}

struct db *database_from_args(const struct args *args, struct error *err)
{
    struct arena arena = {0};
    const char *path = reader_address(args, &arena, err);
    struct db *db = path ? db_open(path, DB_READ, err) : NULL;
    arena_free(&arena);
    return db;
}

struct db *reader_from_args(const struct args *args, struct error *err)
{
    struct arena arena = {0};
    const char *address = reader_address(args, &arena, err);
    struct db *db = address ? db_open_reader(address, err) : NULL;
    arena_free(&arena);
    return db;
}

enum screening screening_from_args(const struct args *args)
{
    const char *choice = arg(args, "--outliers");
    return !choice ? SCREEN_IF_QUICK : text_equal(choice, "ignore") ? SCREEN_NEVER : SCREEN_ALWAYS;
}

static bool read_bound(const struct args *args, const struct zone *zone, const char *name, bool end,
                       struct timestamp *bound, struct error *err)
{
    struct period period;
    if (!arg(args, name))
        return true;
    if (!zone_parse_date(zone, arg(args, name), unix_now(), &period, err))
        return fail_at(err, "%s", name);
    *bound = timestamp_of(end ? period.end : period.start);
    return true;
}

static bool read_bounds(const struct args *args, struct run_filter *filter, struct error *err)
{
    struct zone *zone;
    if (!zone_open(arg(args, "--timezone"), &zone, err))
        return fail_at(err, "--timezone");
    bool ok = read_bound(args, zone, "--since", false, &filter->since, err) &&
              read_bound(args, zone, "--until", true, &filter->until, err);
    zone_close(zone);
    return ok;
}

static bool read_fields(const struct args *args, struct run_filter *filter, struct error *err)
{
    const char *given[CLI_MOST_ARGS];
    filter->field_count = arg_all(args, "--field", given);
    if (filter->field_count > FILTER_MOST_FIELDS)
        return fail(err, BLAME_INPUT, "--field may be given %d times at most", FILTER_MOST_FIELDS);
    for (size_t i = 0; i < filter->field_count; i++) {
        struct wanted_field *field = &filter->fields[i];
        size_t length = strcspn(given[i], "=");
        if (!length || length >= sizeof field->name || !given[i][length])
            return fail(err, BLAME_INPUT, "--field: write NAME=VALUE, and not \"%s\"", given[i]);
        snprintf(field->name, sizeof field->name, "%.*s", (int)length, given[i]);
        field->value = given[i] + length + 1;
    }
    return true;
}

bool filter_from_args(const struct args *args, struct run_filter *filter, struct error *err)
{
    *filter = (struct run_filter){.recipe = arg(args, "--recipe"),
                                  .revision = arg(args, "--revision"),
                                  .lot = arg(args, "--lot"),
                                  .station = arg(args, "--station-id"),
                                  .meter = arg(args, "--meter"),
                                  .operator_name = arg(args, "--operator"),
                                  .product = arg(args, "--product"),
                                  .stage = arg(args, "--stage")};
    if (!read_fields(args, filter, err) || !read_bounds(args, filter, err))
        return false;
    if (filter->until.text[0] && strcmp(filter->since.text, filter->until.text) >= 0)
        return fail(err, BLAME_INPUT, "--since (%s) is not before --until (%s)", filter->since.text,
                    filter->until.text);
    return true;
}

bool report_from_args(const struct args *args, struct report_request *request, struct error *err)
{
    double top = 0, subgroup = 0;
    if (!filter_from_args(args, &request->filter, err) ||
        !arg_number(args, "--top", 1, 1e6, true, &top, err) ||
        !arg_number(args, "--subgroup", SUBGROUP_LEAST, SUBGROUP_MOST, true, &subgroup, err))
        return false;
    request->filter.serial = args->word_count ? args->words[0] : NULL;
    request->top = (size_t)top;
    request->subgroup = (size_t)subgroup;
    request->measurement = arg(args, "--name");
    request->location = arg(args, "--location");
    request->passed_only = arg(args, "--passed");
    request->by = arg(args, "--by");
    request->timezone = arg(args, "--timezone");
    request->screening = screening_from_args(args);
    return true;
}
