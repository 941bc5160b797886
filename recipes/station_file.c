#include "recipes/station_file.h"

#include "base/clock.h"
#include "base/date.h"
#include "base/password.h"
#include "drivers/levels.h"
#include "drivers/meters/models.h"
#include "drivers/power_sequence.h"
#include "recipes/address_fields.h"
#include "recipes/station_supplies.h"
#include "recipes/tables.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define DEFAULT_FULL_SCALE_V 15.0

struct wire {
    const char *signal;
    unsigned channel;
};

struct wires {
    struct wire *items;
    size_t count;
};

struct written_accuracy {
    struct meter_accuracy figures;
    const char *range;
};

enum { RAILS, PINS, TEST_POINTS, PROBES, GROUPS };

/* What the tables read into: the file, and the keys that must be converted before it has them. */
struct draft {
    struct station_file file;
    unsigned format;
    struct wires wires[GROUPS];
    struct written_accuracy *accuracy;
    size_t accuracy_count;
    struct written_supply *supplies;
    size_t supply_count;
};

static const struct channel_group {
    const char *key;
    size_t offset, channels;
} groups[GROUPS] = {
    [RAILS] = {"rails", offsetof(struct wiring, rails), FIXTURE_RAILS},
    [PINS] = {"pins", offsetof(struct wiring, pins), FIXTURE_PINS},
    [TEST_POINTS] = {"test_points", offsetof(struct wiring, test_points), FIXTURE_TEST_POINTS},
    [PROBES] = {"probes", offsetof(struct wiring, probes), FIXTURE_PROBES},
};

/* Rewrites "1 Mar 2027" as "2027-03-01". The present time is given as NAN, to refuse "today". */
static bool read_day(const struct document *document, const cJSON *node, const char **text)
{
    struct period day;
    if (!date_parse(*text, NAN, &day, document->err) || day.end - day.start != DAY_S ||
        fmod(day.start, DAY_S) != 0)
        return document_refuse(document, node,
                               "\"%s\" is no day, or is ambiguous; write YYYY-MM-DD", *text);
    *text = arena_printf(document->arena, "%.10s", timestamp_of(day.start).text);
    return true;
}

/* The database's name appears in messages, so it must not be an address with a password. */
static bool check_database(const char *name, struct error *err)
{
    return (!holds_password(name) && !strstr(name, "://")) ||
           fail(err, BLAME_INPUT, "this must be a file; give a server's address to `sync --to`");
}

static const struct field controller_fields[] = {
    {"port", "Its device, or a link in /dev/serial/by-id", FIELD_TEXT, AT(serial_address, port)},
    {"usb_serial", "Instead, its USB serial number", FIELD_TEXT, AT(serial_address, usb_serial)},
    {0},
};

static const struct field accuracy_fields[] = {
    {"range", "The range's full scale, in A or V", FIELD_TEXT, AT(written_accuracy, range),
     .required = true},
    {"of_reading", "The error as a share of the reading", FIELD_QUANTITY,
     AT(written_accuracy, figures.gain_error), .unit = "ratio", .most = 1, .fallback = NAN},
    {"of_range", "The error as a share of full scale", FIELD_QUANTITY,
     AT(written_accuracy, figures.offset_error), .unit = "ratio", .most = 1, .fallback = NAN},
    {"burden", "The resistance of a current range", FIELD_QUANTITY,
     AT(written_accuracy, figures.ohms), .unit = "Ω", .most = 1e6, .fallback = NAN},
    {0},
};

static const struct field meter_fields[] = {
    {"model", "The model that must be there; by default, any known one", FIELD_TEXT,
     AT(draft, file.meter.model)},
    ADDRESS_FIELDS(offsetof(struct draft, file.meter.address)),
    {"calibration_due", "The last day of its calibration, as YYYY-MM-DD", FIELD_TEXT,
     AT(draft, file.calibration_due)},
    {"accuracy", "Figures that replace the built-in ones, by range", FIELD_LIST,
     AT(draft, accuracy), .fields = OBJECT_OF(accuracy_fields),
     .size = sizeof(struct written_accuracy)},
    {0},
};

#define WIRES(group, channels)                                                                     \
    .type = FIELD_MAP, AT(draft, wires[group]), .size = sizeof(struct wire),                       \
    .fields = &(const struct field)                                                                \
    {                                                                                              \
        .type = FIELD_INTEGER, AT(wire, channel), .least = 1, .most = (channels)                   \
    }

static const struct field wiring_fields[] = {
    {"rails", "The switch of each rail, counted from 1", WIRES(RAILS, FIXTURE_RAILS)},
    {"pins", "The output of each control pin", WIRES(PINS, FIXTURE_PINS)},
    {"test_points", "The relay of each test point", WIRES(TEST_POINTS, FIXTURE_TEST_POINTS)},
    {"probes", "The input of each probe point", WIRES(PROBES, FIXTURE_PROBES)},
    {"monitor_full_scale", "The rail monitors' full scale, dividers included", FIELD_QUANTITY,
     AT(draft, file.wiring.monitor_full_scale_v), .unit = "V", .least = 1, .most = 200,
     .fallback = DEFAULT_FULL_SCALE_V},
    {"probe_full_scale", "The probes' full scale, dividers included", FIELD_QUANTITY,
     AT(draft, file.wiring.probe_full_scale_v), .unit = "V", .least = 1, .most = 200,
     .fallback = DEFAULT_FULL_SCALE_V},
    {0},
};

static const struct field fixture_fields[] = {
    {"current_rating", "The most that a rail may carry; a higher current limit is refused",
     FIELD_QUANTITY, AT(draft, file.current_rating_a), .unit = "A", .least = 1e-3, .most = 100},
    {0},
};

const struct field station_fields[] = {
    {"station_format", "The version of this file's format: 1", FIELD_INTEGER, AT(draft, format),
     .required = true, .least = 1, .most = 1},
    {"$schema", "The JSON Schema, for editors", .type = FIELD_REMARK},
    {"id", "The station's name in records and reports", FIELD_TEXT, AT(draft, file.id),
     .required = true},
    {"description", "For people", .type = FIELD_REMARK},
    {"database", "Where results go; a relative path starts at this file's folder", FIELD_TEXT,
     AT(draft, file.database), .check = check_database},
    {"controller", "The fixture controller", FIELD_OBJECT, AT(draft, file.controller),
     .fields = controller_fields},
    {"meter", "The bench meter", FIELD_OBJECT, .fields = meter_fields},
    {"supplies", "Programmable supplies; a rail that none feeds is set by hand", FIELD_LIST,
     AT(draft, supplies), .fields = OBJECT_OF(supply_fields), .size = sizeof(struct written_supply),
     .most = FIXTURE_RAILS},
    {"fixture", "The fixture's ratings", FIELD_OBJECT, .fields = fixture_fields},
    {"mains", "The mains frequency: 50 Hz or 60 Hz", FIELD_QUANTITY, AT(draft, file.mains_hz),
     .required = true, .unit = "Hz"},
    {"wiring", "The fixture's channel for each signal", FIELD_OBJECT, .fields = wiring_fields},
    {"line", "Rules for the production line", FIELD_OBJECT, AT(draft, file.line),
     .fields = station_line_fields},
    {0},
};

static const char **channels_of(struct wiring *wiring, const struct channel_group *group)
{
    return (void *)((char *)wiring + group->offset);
}

static void read_wiring(const struct document *document, const cJSON *node, struct draft *draft)
{
    for (size_t g = 0; g < GROUPS; g++) {
        const char **channels = channels_of(&draft->file.wiring, &groups[g]);
        for (size_t i = 0; i < draft->wires[g].count; i++) {
            const struct wire *wire = &draft->wires[g].items[i];
            if (channels[wire->channel - 1])
                document_refuse(
                    document, json_member(json_member(node, groups[g].key), wire->signal),
                    "channel %u has %s already", wire->channel, channels[wire->channel - 1]);
            channels[wire->channel - 1] = wire->signal;
        }
    }
}

static bool read_accuracy(const struct document *document, const cJSON *node,
                          struct written_accuracy *written, struct meter_config *meter)
{
    struct meter_accuracy *figures = &written->figures;
    bool volts = text_equal(quantity_unit(written->range), "V");
    figures->function = volts ? METER_VOLTS : METER_AMPS;
    if (!quantity_parse(written->range, volts ? "V" : "A", &figures->full_scale, document->err))
        return document_refuse_at(document, json_member(node, "range"));
    if (volts && !isnan(figures->ohms))
        return document_refuse(document, json_member(node, "burden"),
                               "only a current range has a burden");
    for (size_t i = 0; i < meter->accuracy_count; i++)
        if (meter->accuracy[i].function == figures->function &&
            meter->accuracy[i].full_scale == figures->full_scale)
            return document_refuse(document, node, "the %s range is listed twice", written->range);
    *ARENA_PUSH(document->arena, meter->accuracy, meter->accuracy_count) = *figures;
    return true;
}

static void check_meter_model(const struct document *document, const cJSON *node,
                              const struct meter_config *meter)
{
    const struct meter_model *model = meter_model_named(meter->model);
    struct names known = {0};
    for (const char *name; (name = meter_model_name(known.count));)
        *ARENA_PUSH(document->arena, known.items, known.count) = name;
    if (!model)
        refuse_unknown_model(document, json_member(node, "model"), &known, METER_HOW_TO_ADD);
    else if (model->baud && meter->address.lan)
        document_refuse(document, json_member(node, "lan"), "a %s has no LAN; give its \"port\"",
                        model->name);
}

static void read_meter(const struct document *document, const cJSON *node, struct draft *draft)
{
    struct meter_config *meter = &draft->file.meter;
    if (meter->model)
        check_meter_model(document, node, meter);
    check_address(document, node, &meter->address);
    if (draft->file.calibration_due)
        read_day(document, json_member(node, "calibration_due"), &draft->file.calibration_due);
    for (size_t i = 0; i < draft->accuracy_count; i++)
        read_accuracy(document, json_entry(json_member(node, "accuracy"), i), &draft->accuracy[i],
                      meter);
}

static void read_station(const struct document *document, struct draft *draft)
{
    struct station_file *file = &draft->file;
    const cJSON *root = document->root;
    if (json_member(root, "recipe_format")) {
        document_refuse(document, root, "this is a recipe, and a station file is needed here");
        return;
    }
    file->warning = document->warning;
    if (!field_check_format(document, station_fields) ||
        !field_read_file(document, station_fields, draft))
        return;
    bool has_port = file->controller.port, has_usb_serial = file->controller.usb_serial;
    if (json_member(root, "controller") && has_port == has_usb_serial)
        document_refuse(document, json_member(root, "controller"),
                        "give either \"port\" or \"usb_serial\"");
    if (file->mains_hz != 50 && file->mains_hz != 60)
        document_refuse(document, json_member(root, "mains"), "must be 50 Hz or 60 Hz");
    const char *slash = strrchr(document->name, '/');
    if (file->database && file->database[0] != '/' && slash)
        file->database = arena_printf(&file->arena, "%.*s/%s", (int)(slash - document->name),
                                      document->name, file->database);
    read_meter(document, json_member(root, "meter"), draft);
    station_read_supplies(document, json_member(root, "supplies"), draft->supplies,
                          draft->supply_count, file);
    read_wiring(document, json_member(root, "wiring"), draft);
    check_line_rules(document, json_member(root, "line"), &file->line);
}

struct station_file *station_file_parse(const char *name, const char *bytes, size_t length,
                                        struct error *err)
{
    struct problems problems = {0};
    struct station_file *file = station_file_check(name, bytes, length, &problems, err);
    problems_free(&problems);
    return file;
}

struct station_file *station_file_check(const char *name, const char *bytes, size_t length,
                                        struct problems *problems, struct error *err)
{
    struct draft *draft = allocate(sizeof *draft);
    struct station_file *file = &draft->file;
    struct document document = {
        .name = name, .arena = &file->arena, .err = err, .problems = problems};
    file->name = arena_copy(&file->arena, name);
    file->controller = (struct serial_address){.baud = PROTOCOL_BAUD, .stop_bits = 1};
    if (document_parse(&document, bytes, length))
        read_station(&document, draft);
    if (document_close(&document))
        return file;
    station_file_free(file);
    return NULL;
}

struct station_file *station_file_load(const char *path, struct error *err)
{
    struct text bytes = {0};
    struct station_file *file = NULL;
    if (read_file(path, &bytes, err))
        file = station_file_parse(path, text_string(&bytes), bytes.length, err);
    text_free(&bytes);
    return file;
}

bool is_station_file(const char *bytes, size_t length)
{
    struct arena arena = {0};
    struct problems problems = {0};
    struct document document = {
        .name = "", .arena = &arena, .err = &(struct error){0}, .problems = &problems};
    bool parsed = document_parse(&document, bytes, length);
    const cJSON *root = document.root;
    bool is = parsed && !json_member(root, "recipe_format") &&
              (json_member(root, "station_format") || json_member(root, "id") ||
               json_member(root, "mains"));
    document_close(&document);
    problems_free(&problems);
    arena_free(&arena);
    return is;
}

static double highest_volts(const struct plan *plan, const struct rail *rail)
{
    return fmax(rail->volts * (1 + rail->tolerance), plan->swept_to_v[rail - plan->board.rails]);
}

struct station_file *station_file_for_sim(const struct recipe *recipe)
{
    const struct board *board = &recipe->plan.board;
    double full_scale = DEFAULT_FULL_SCALE_V;
    for (size_t i = 0; i < board->rail_count; i++)
        full_scale = fmax(full_scale, ceil(1.1 * highest_volts(&recipe->plan, &board->rails[i])));
    struct station_file *file = allocate(sizeof *file);
    file->name = "the simulated station";
    file->id = "sim";
    file->mains_hz = 50;
    file->wiring.monitor_full_scale_v = file->wiring.probe_full_scale_v = full_scale;
    station_simulate_supplies(&recipe->plan, &file->wiring);
    return file;
}

void station_file_free(struct station_file *file)
{
    if (file)
        arena_free(&file->arena);
    free(file);
}

static void add_signal(struct names *signals, const char *name, struct arena *arena)
{
    if (!names_have(signals, name))
        *ARENA_PUSH(arena, signals->items, signals->count) = name;
}

/* Supplies come first, as each part's driver lists them, and the LEDs' own rails after them. */
static void list_rails(const struct board *board, struct names *rails, struct arena *arena)
{
    for (const struct part *part = board->parts; part < board->parts + board->part_count; part++)
        for (size_t i = 0; i < part->supply_count; i++)
            add_signal(rails, part->supplies[i].to, arena);
    for (size_t i = 0; i < board->rail_count; i++)
        add_signal(rails, board->rails[i].name, arena);
}

static void list_signals(const struct plan *plan, struct names signals[GROUPS], struct arena *arena)
{
    const struct board *board = &plan->board;
    list_rails(board, &signals[RAILS], arena);
    for (size_t i = 0; i < plan->power->count; i++)
        if (plan->power->edges[i].kind == EDGE_PIN)
            add_signal(&signals[PINS], plan->power->edges[i].signal, arena);
    for (size_t i = 0; i < board->pins.count; i++)
        add_signal(&signals[PINS], board->pins.items[i], arena);
    signals[TEST_POINTS] = board->test_points;
    signals[PROBES] = board->probes;
}

/*
 * Clears the channels whose signals the recipe does not use. If the file wires none of this group,
 * the recipe's signals take its channels in order.
 */
static bool wire_group(const struct channel_group *group, const struct names *signals,
                       const char **channels, struct error *err)
{
    if (signals->count > group->channels)
        return fail(err, BLAME_INPUT, "the recipe needs %zu, and the fixture has %zu",
                    signals->count, group->channels);
    bool given = false;
    for (size_t i = 0; i < group->channels; i++) {
        given |= channels[i] != NULL;
        if (!names_have(signals, channels[i]))
            channels[i] = NULL;
    }
    for (size_t i = 0; i < signals->count; i++) {
        if (!given)
            channels[i] = signals->items[i];
        else if (name_index(channels, group->channels, signals->items[i]) < 0)
            return fail(err, BLAME_INPUT, "the recipe uses %s; add it with its channel",
                        signals->items[i]);
    }
    return true;
}

bool station_wiring(const struct station_file *file, const struct recipe *recipe,
                    struct wiring *wiring, struct error *err)
{
    const struct board *board = &recipe->plan.board;
    struct level_needs needs = level_needs_of(&recipe->plan);
    *wiring = file->wiring;
    wiring->logic_v = level_setting(needs.logic_v);
    wiring->i2c_v = level_setting(needs.i2c_v);
    wiring->analog_supply_v = needs.least_analog_supply_v;
    for (const struct rail *rail = board->rails; rail < board->rails + board->rail_count; rail++)
        if (highest_volts(&recipe->plan, rail) >= wiring->monitor_full_scale_v)
            return fail(err, BLAME_INPUT,
                        "%s: wiring.monitor_full_scale: %s may reach %s, and the monitors read up "
                        "to %s; fit larger dividers and give their full scale here",
                        file->name, rail->name,
                        quantity_show(highest_volts(&recipe->plan, rail), "V").text,
                        quantity_show(wiring->monitor_full_scale_v, "V").text);

    struct arena arena = {0};
    struct names signals[GROUPS] = {0};
    list_signals(&recipe->plan, signals, &arena);
    bool ok = true;
    for (size_t g = 0; ok && g < GROUPS; g++)
        ok = wire_group(&groups[g], &signals[g], channels_of(wiring, &groups[g]), err) ||
             fail_at(err, "%s: wiring.%s", file->name, groups[g].key);
    arena_free(&arena);
    return ok && station_check_rails(file, &recipe->plan, wiring, err);
}
