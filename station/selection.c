#include "station/selection.h"

#include "base/date.h"
#include "reports/stats/control.h"

#include <string.h>

const struct option database_options[] = {
    {"--db", "FILE", "the database (default: the station file's, else ledstation.db)", false},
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
    {"--lot", "LOT", "only this lot", false},
    {"--station-id", "ID", "only runs on this station", false},
    {"--since", "WHEN", "from 2026-01-31, \"2026-01-31 06:00+09:00\", today or 7d; UTC by default",
     false},
    {"--until", "WHEN", "up to a time, or to the end of a day or month", false},
    {0},
};

const char *database_path(const struct args *args, const struct station_file *station)
{
    const char *production = station && station->database ? station->database : "ledstation.db";
    return arg_or(args, "--db", arg(args, "--sim") ? "ledstation-sim.db" : production);
}

struct db *database_from_args(const struct args *args, struct error *err)
{
    const char *name = arg(args, "--station");
    struct station_file *station = name ? station_file_load(name, err) : NULL;
    if (name && !station)
        return NULL;
    struct db *db = db_open(database_path(args, station), DB_READ, err);
    station_file_free(station);
    return db;
}

static bool read_bound(const struct args *args, const char *name, bool end, struct timestamp *bound,
                       struct error *err)
{
    struct period period;
    if (!arg(args, name))
        return true;
    if (!date_parse(arg(args, name), unix_now(), &period, err))
        return fail_at(err, "%s", name);
    *bound = timestamp_of(end ? period.end : period.start);
    return true;
}

bool filter_from_args(const struct args *args, struct run_filter *filter, struct error *err)
{
    *filter = (struct run_filter){.recipe = arg(args, "--recipe"),
                                  .lot = arg(args, "--lot"),
                                  .station = arg(args, "--station-id"),
                                  .product = arg(args, "--product"),
                                  .stage = arg(args, "--stage")};
    if (!read_bound(args, "--since", false, &filter->since, err) ||
        !read_bound(args, "--until", true, &filter->until, err))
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
    return true;
}
