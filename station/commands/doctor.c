#include "base/json.h"
#include "base/verdict.h"
#include "recipes/station_file.h"
#include "station/cli.h"
#include "station/doctor/checkup.h"
#include "station/doctor/discovery.h"
#include "station/doctor/figures.h"
#include "station/doctor/loopback.h"
#include "station/doctor/supplies.h"
#include "station/output.h"

#include <stdio.h>
#include <string.h>

static const struct option options[] = {
    {"--station", "FILE", "check the instruments that this file names", false},
    {"--controller", "PORT",
     "without --station: the controller's port, for a Mega clone or one of two", false},
    {"--meter-port", "PORT", "without --station: the serial port of a 34401A", false},
    {"--meter-lan", "HOST[:PORT]", "without --station: the address of a meter on the LAN", false},
    {"--write", "FILE", "without --station: save a starter station file under this new name",
     false},
    {"--empty-nest", NULL,
     "no board is in the nest: switch each rail on to check its relays and the meter's fuse",
     false},
    {"--loopback", NULL,
     "the loopback plug is on the nest's connectors: test every probe, pin, bus and relay", false},
    {"--measure", NULL, "with --station: measure the bench's figures, even if they are not old",
     false},
    {0},
};

struct visit {
    struct checkup checkup;
    struct station_file *station;
    struct link *controller_link, *meter_link;
    struct supplies *supplies;
};

/* Without a station file, fills one in from the options and from what is plugged in. */
static void guess_station(struct visit *visit, const struct args *args,
                          const struct discovery *discovery)
{
    struct station_file *station = visit->station;
    const char *only_mega = discovery->mega_count == 1 ? discovery->mega : NULL;
    station->controller.port = arg_or(args, "--controller", only_mega);
    station->meter.address.port = arg(args, "--meter-port");
    station->meter.address.lan = arg(args, "--meter-lan");
    station->mains_hz = 0;
    if (!station->controller.port)
        checkup_report(&visit->checkup, HEALTH_PROBLEM, "controller", "%s",
                       discovery->mega_count ? "there is more than one Arduino Mega; name the "
                                               "fixture's with --controller PORT"
                                             : "no port is an Arduino Mega 2560's; plug it in, or "
                                               "name a clone's port with --controller PORT");
    if (station->meter.address.port || station->meter.address.lan || !discovery->meter ||
        !*discovery->meter->serial)
        return;
    station->meter.address.usb_serial = discovery->meter->serial;
    if (discovery->meter_count > 1)
        checkup_report(&visit->checkup, HEALTH_NOTE, "meter",
                       "there is more than one, so the first is taken; meter.usb_serial in the "
                       "station file chooses another");
}

static void open_controller(struct visit *visit)
{
    struct checkup *checkup = &visit->checkup;
    const struct serial_address *address = &visit->station->controller;
    struct error err;
    if (!address->port && !address->usb_serial)
        return;
    visit->controller_link = serial_open(address, &err);
    if (visit->controller_link)
        checkup->client = client_open(visit->controller_link, &real_clock, &err);
    if (!checkup->client) {
        checkup_report(checkup, HEALTH_PROBLEM, "controller", "%s", err.message);
        return;
    }
    const char *identity = client_identity(checkup->client), *version = strrchr(identity, ' ');
    checkup_report(checkup, HEALTH_OK, "controller", "%s", identity);
    if (!text_equal(version, " " LEDSTATION_VERSION))
        checkup_report(checkup, HEALTH_NOTE, "controller",
                       "it will work, but this program came with firmware " LEDSTATION_VERSION
                       "; flash that when you can");
}

static void open_meter(struct visit *visit)
{
    struct checkup *checkup = &visit->checkup;
    const struct station_file *station = visit->station;
    struct error err;
    visit->meter_link = meter_link_open(&station->meter, &err);
    if (visit->meter_link)
        checkup->meter =
            meter_open(visit->meter_link, &real_clock, &station->meter, station->mains_hz, &err);
    checkup_report(checkup, checkup->meter ? HEALTH_OK : HEALTH_PROBLEM, "meter", "%s",
                   checkup->meter ? meter_identity(checkup->meter) : err.message);
}

static void examine(struct visit *visit, const struct args *args)
{
    struct checkup *checkup = &visit->checkup;
    open_controller(visit);
    visit->supplies = check_supplies(checkup, visit->station,
                                     arg(args, "--loopback") || arg(args, "--empty-nest"));
    if (checkup->client)
        check_fixture(checkup);
    open_meter(visit);
    if (checkup->meter)
        check_meter(checkup);
    if (!checkup->client || !checkup->meter)
        return;
    check_trigger_loop(checkup);
    if (arg(args, "--loopback"))
        check_loopback(checkup);
    else if (arg(args, "--empty-nest"))
        check_rail_paths(checkup);
    else
        checkup_report(checkup, HEALTH_NOTE, "fuse",
                       "not checked; take the board out, close the lid and add --empty-nest");
    enum figures_wish wish = arg(args, "--measure") ? FIGURES_AFRESH : FIGURES_IF_DUE;
    if (arg(args, "--station"))
        check_figures(checkup, visit->station, arg(args, "--loopback") ? FIGURES_WITH_PLUG : wish);
    else
        checkup_report(checkup, HEALTH_NOTE, "figures",
                       "not measured; they are kept beside a station file, so add --station FILE");
}

static void add_member(struct text *json, const char *key, const char *value)
{
    if (value)
        json_string(json, key, value);
}

static void compose_starter(const struct visit *visit, struct text *json)
{
    const struct station_file *station = visit->station;
    const struct meter *meter = visit->checkup.meter;
    double mains_hz = meter ? meter_mains_hz(meter) : 0;
    text_add(json, "{\n  \"station_format\": 1,\n  \"id\": \"station-1\",\n  \"controller\": {");
    add_member(json, "port", station->controller.port ? station->controller.port : "/dev/ttyACM0");
    text_add(json, "},\n  \"meter\": {");
    add_member(json, "model", meter ? meter_name(meter) : NULL);
    add_member(json, "usb_serial", station->meter.address.usb_serial);
    add_member(json, "port", station->meter.address.port);
    add_member(json, "lan", station->meter.address.lan);
    text_printf(json, "},\n  \"mains\": \"%g Hz\"\n}\n", mains_hz > 0 ? mains_hz : 50);
}

static bool offer_starter(struct visit *visit, const char *path, struct error *err)
{
    struct checkup *checkup = &visit->checkup;
    struct text json = {0};
    compose_starter(visit, &json);
    if (!checkup->meter || meter_mains_hz(checkup->meter) == 0)
        checkup_report(checkup, HEALTH_NOTE, "mains",
                       "the starter station file says 50 Hz; change that if yours is 60 Hz");
    bool saved = !path || output_create(path, json.data, err);
    if (!path)
        printf("\nA starter station file, which --write FILE saves:\n%s", json.data);
    else if (saved)
        checkup_report(checkup, HEALTH_OK, "station file", "saved as %s", path);
    text_free(&json);
    return saved;
}

static void leave(struct visit *visit)
{
    supplies_free(visit->supplies);
    meter_close(visit->checkup.meter);
    client_close(visit->checkup.client);
    if (visit->meter_link)
        visit->meter_link->close(visit->meter_link);
    if (visit->controller_link)
        visit->controller_link->close(visit->controller_link);
    station_file_free(visit->station);
}

/* The smallest valid station file. Parsing it gives every other key its default. */
static struct station_file *blank_station(struct error *err)
{
    static const char json[] = "{\"station_format\": 1, \"id\": \"doctor\", \"mains\": \"50 Hz\", "
                               "\"controller\": {\"port\": \"none\"}}";
    return station_file_parse("doctor", json, sizeof json - 1, err);
}

static int run_doctor(const struct args *args)
{
    struct error err;
    const char *path = arg(args, "--station");
    const char *port = arg(args, "--meter-port"), *lan = arg(args, "--meter-lan");
    if (port && lan) {
        say("a meter is on --meter-port or on --meter-lan, not on both");
        return EXIT_USAGE;
    }
    if (path && (arg(args, "--controller") || port || lan || arg(args, "--write"))) {
        say("--controller, --meter-port, --meter-lan and --write are for a bench with no station "
            "file yet; leave out either them or --station");
        return EXIT_USAGE;
    }
    struct visit visit = {.station = path ? station_file_load(path, &err) : blank_station(&err)};
    if (!visit.station)
        return complain(&err);
    visit.checkup.wiring = &visit.station->wiring;

    struct discovery discovery = discover_instruments(&visit.station->arena);
    if (!path)
        guess_station(&visit, args, &discovery);
    examine(&visit, args);
    bool offered = path || offer_starter(&visit, arg(args, "--write"), &err);
    size_t problems = visit.checkup.problems;
    leave(&visit);
    if (problems)
        printf("\n%zu problem%s found.\n", problems, problems == 1 ? "" : "s");
    else
        puts("\nNo problems found.");
    if (!offered)
        return complain(&err);
    return problems ? EXIT_ERROR : EXIT_PASS;
}

const struct command doctor_command = {
    .name = "doctor",
    .usage = "[--station FILE] [OPTION]...",
    .summary = "Finds and checks the controller and the meter, and offers a starter station file",
    .example = "ledstation doctor --write station.json",
    .options = {options},
    .run = run_doctor,
};
