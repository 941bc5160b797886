#include "station/http/nest_setup.h"

#include <stdlib.h>

const struct option nest_options[] = {
    {"--station", "FILE", "the station file of a bench; repeat it for up to 8 nests", true},
    {"--nests", "N", "dry run: simulate N nests, up to 8", false},
    {0},
};

/* The command line as it would be for this nest alone. */
static struct args args_of_nest(const struct args *args, const char *station)
{
    struct args own = *args;
    for (size_t i = 0; i < own.option_count; i++)
        if (text_equal(own.options[i].name, "--station"))
            own.options[i].value = station;
    return own;
}

static bool count_nests(const struct args *args, size_t stations, unsigned *count,
                        struct error *err)
{
    double nests = stations ? (double)stations : 1;
    if (stations > MOST_NESTS)
        return fail(err, BLAME_INPUT,
                    "--station is given %zu times; one process drives up to %d nests", stations,
                    MOST_NESTS);
    if (arg(args, "--nests") && !arg(args, "--sim"))
        return fail(err, BLAME_INPUT,
                    "--nests is for dry runs; add --sim, or give --station for each real nest");
    if (!arg_number(args, "--nests", 1, MOST_NESTS, true, &nests, err))
        return false;
    *count = (unsigned)nests;
    if (stations > 1 && *count != stations)
        return fail(err, BLAME_INPUT, "--nests is %u, but there are %zu station files", *count,
                    stations);
    return true;
}

static bool both_name(const char *a, const char *b)
{
    return a && text_equal(a, b);
}

/* A port has several names, such as /dev/ttyACM0 and its link in /dev/serial/by-id. */
static bool is_same_port(const struct serial_address *a, const struct serial_address *b)
{
    char *first = a->port ? realpath(a->port, NULL) : NULL;
    char *second = b->port ? realpath(b->port, NULL) : NULL;
    bool is = both_name(a->port, b->port) || both_name(first, second) ||
              both_name(a->usb_serial, b->usb_serial);
    free(first);
    free(second);
    return is;
}

static bool is_same_instrument(const struct instrument_address *a,
                               const struct instrument_address *b)
{
    return both_name(a->lan, b->lan) ||
           is_same_port(&(struct serial_address){.port = a->port, .usb_serial = a->usb_serial},
                        &(struct serial_address){.port = b->port, .usb_serial = b->usb_serial});
}

static bool is_named(const struct instrument_address *address)
{
    return address->usb_serial || address->port || address->lan;
}

/* An instrument that is found by its model, or as the only one, could be another nest's. */
static bool check_instruments_are_named(const struct station_file *station, struct error *err)
{
    const char *unnamed = is_named(&station->meter.address) ? NULL : "meter";
    for (size_t i = 0; i < station->wiring.supply_count; i++)
        if (!is_named(&station->supply_addresses[i]))
            unnamed = "supply";
    if (!unnamed)
        return true;
    return fail(err, BLAME_INPUT,
                "%s: with several nests, each file must say which %s is its own, by usb_serial, "
                "port or lan",
                station->name, unnamed);
}

static bool share_a_supply(const struct station_file *a, const struct station_file *b)
{
    for (size_t i = 0; i < a->wiring.supply_count; i++)
        for (size_t j = 0; j < b->wiring.supply_count; j++)
            if (is_same_instrument(&a->supply_addresses[i], &b->supply_addresses[j]))
                return true;
    return false;
}

static bool check_apart(const struct line *first, const struct line *second, struct error *err)
{
    const struct station_file *a = first->station, *b = second->station;
    const char *shared = NULL;
    if (text_equal(a->id, b->id))
        shared = "id";
    else if (!first->simulated && is_same_port(&a->controller, &b->controller))
        shared = "controller";
    else if (!first->simulated && is_same_instrument(&a->meter.address, &b->meter.address))
        shared = "meter";
    else if (!first->simulated && share_a_supply(a, b))
        shared = "supply";
    if (shared)
        return fail(err, BLAME_INPUT, "%s and %s have the same %s; each nest needs its own",
                    a->name, b->name, shared);
    return true;
}

bool nest_lines_open(struct nest_lines *nests, const struct args *args, struct roster *roster,
                     struct error *err)
{
    const char *paths[CLI_MOST_ARGS] = {NULL};
    size_t stations = arg_all(args, "--station", paths);
    if (!count_nests(args, stations, &nests->count, err))
        return false;
    for (unsigned i = 0; i < nests->count; i++) {
        struct line *line = &nests->lines[i];
        struct args own = args_of_nest(args, paths[stations > 1 ? i : 0]);
        *line = (struct line){.dry.speed = 1, .roster = roster, .nest = i + 1};
        if (!line_load_watched(line, &own, &nests->watches[i], err))
            return false;
        struct station_file *station = line->station;
        if (nests->count > 1 && stations <= 1)
            station->id = arena_printf(&station->arena, "%s-%u", station->id, line->nest);
        if (nests->count > 1 && !line->simulated && !check_instruments_are_named(station, err))
            return false;
        for (unsigned other = 0; other < i; other++)
            if (!check_apart(&nests->lines[other], line, err))
                return false;
    }
    for (unsigned i = 0; i < nests->count; i++)
        if (!line_open(&nests->lines[i], args, NULL, err))
            return false;
    return true;
}

void nest_lines_close(struct nest_lines *nests)
{
    for (size_t i = 0; i < MOST_NESTS; i++) {
        line_close(&nests->lines[i]);
        file_watch_free(&nests->watches[i]);
    }
}
