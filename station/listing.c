#include "station/listing.h"

#include "drivers/levels.h"
#include "recipes/places.h"
#include "station/cli.h"

#include <math.h>
#include <stdio.h>

/* A row of a table whose columns have these widths; the last has none. */
static void print_row(const size_t *widths, size_t count, const char *const *cells)
{
    struct text row = {0};
    for (size_t i = 0; i < count; i++) {
        text_add(&row, "  ");
        text_add_plain(&row, cells[i], i + 1 < count ? widths[i] : 0);
    }
    puts(row.data);
    text_free(&row);
}

static void print_channels(const char *group, const char *const *signals, size_t channels)
{
    struct text list = {0};
    for (size_t i = 0; i < channels; i++) {
        if (signals[i])
            text_printf(&list, "%s%zu %s", list.length ? ", " : "", i + 1, signals[i]);
        if (list.length && (list.length > 64 || i + 1 == channels)) {
            print_result("  %-13s%s", group, list.data);
            text_clear(&list);
            group = "";
        }
    }
    text_free(&list);
}

void listing_wiring(const char *heading, const struct wiring *wiring)
{
    puts("");
    print_result("%s", heading);
    print_channels("rails", wiring->rails, FIXTURE_RAILS);
    print_channels("pins", wiring->pins, FIXTURE_PINS);
    print_channels("test points", wiring->test_points, FIXTURE_TEST_POINTS);
    print_channels("probes", wiring->probes, FIXTURE_PROBES);
    print_result("  full scale   %s at the rail monitors, %s at the probes",
                 quantity_show(wiring->monitor_full_scale_v, "V").text,
                 quantity_show(wiring->probe_full_scale_v, "V").text);
}

static void print_level(const char *name, const char *label, struct limits window)
{
    if (isinf(window.high))
        return;
    print_result("  %-13sset to %.2f V", label, level_setting(window));
    fflush(stdout);
    if (window.low > window.high)
        say("warning: %s: no one %s suits every part: one needs %.2f V, and another takes at most "
            "%.2f V; the board or its nest needs a level shifter",
            name, label, window.low, window.high);
}

void listing_levels(const char *name, const struct plan *plan)
{
    struct level_needs needs = level_needs_of(plan);
    print_level(name, "V_L", needs.logic_v);
    print_level(name, "V_I2C", needs.i2c_v);
}

static void print_step(const struct step *step)
{
    static const size_t widths[] = {18, 22, 5};
    const char *name = step->name;
    struct arena arena = {0};
    size_t classes;
    const struct limit_class *one = step_limit_classes(step, &arena, &classes);
    for (; classes > 0; classes--, one++) {
        const char *limits = arena_printf(
            &arena, "%s%s%s", show_limits(one->limits, one->unit).text, one->is_only ? "" : " at ",
            one->is_only ? "" : places_text(&one->locations, &arena));
        print_row(widths, 4,
                  (const char *[]){name, step->kind->measures[one->measure].name,
                                   arena_printf(&arena, "%5zu", one->count), limits});
        name = "";
    }
    arena_free(&arena);
    if (*name)
        print_result("  %s", name);
}

static void print_group(const struct step_group *group, const struct step *steps)
{
    struct text rules = {0};
    if (group->repeat > 1)
        text_printf(&rules, "; %u rounds", group->repeat);
    if (!group->repeat)
        text_printf(&rules, "; rounds for %s", quantity_show(group->duration_s, "s").text);
    if (group->retries)
        text_printf(&rules, "; up to %u tries as one", group->retries + 1);
    if (group->on_fail == ON_FAIL_STOP)
        text_add(&rules, "; a failure ends the test");
    if (group->skip_if_failed)
        text_add(&rules, "; skipped once the board has failed");
    if (group->name)
        print_result("  %s: %s to %s%s", group->name, steps[group->first].name,
                     steps[group->end - 1].name, text_string(&rules));
    else
        print_result("  %s:%s", steps[group->first].name, rules.data + 1);
    text_free(&rules);
}

static bool are_alike(const struct part *a, const struct part *b)
{
    return text_equal(a->chip, b->chip) && a->bus == b->bus && a->address == b->address &&
           a->riset_ohm == b->riset_ohm;
}

/* Like parts in a row share a line. */
static void print_parts(const struct board *board, struct arena *arena)
{
    const struct part *end = board->parts + board->part_count;
    for (const struct part *part = board->parts, *next = part; part < end; part = next) {
        struct names names = {0};
        for (; next < end && are_alike(part, next); next++)
            *ARENA_PUSH(arena, names.items, names.count) = next->name;
        const char *bus =
            part->bus == BUS_I2C ? arena_printf(arena, "I2C address 0x%02X", part->address) : "SPI";
        print_result("  %-13s%s: %zu x %s, %s at %s%s%s", part == board->parts ? "parts" : "",
                     places_text(&names, arena), names.count, part->chip, bus,
                     quantity_show(board_bus_hz(board, part->bus), "Hz").text,
                     part->riset_ohm > 0 ? ", riset " : "",
                     part->riset_ohm > 0 ? quantity_show(part->riset_ohm, "Ω").text : "");
    }
}

static void print_board(const struct plan *plan)
{
    const struct board *board = &plan->board;
    struct arena arena = {0};
    print_result("  board        %zu channels or dots", plan->layout.cell_count);
    print_parts(board, &arena);
    for (const struct group *group = board->groups; group < board->groups + board->group_count;
         group++) {
        struct names cells = {0};
        for (size_t i = 0; i < plan->layout.cell_count; i++)
            if (board_group(board, plan->layout.cells[i].location) == group)
                *ARENA_PUSH(&arena, cells.items, cells.count) = plan->layout.cells[i].location;
        print_result("  %-13s%s: %s on %s, %u x %s", group == board->groups ? "groups" : "",
                     group->name, places_text(&cells, &arena), group->rail, group->series,
                     show_limits((struct limits){group->vf_min, group->vf_max}, "V").text);
    }
    for (size_t i = 0; i < board->parallel_count; i++)
        print_result("  %-13s%s", i ? "" : "parallel", places_text(&board->parallel[i], &arena));
    arena_free(&arena);
}

void listing_recipe(const struct recipe *recipe)
{
    const struct plan *plan = &recipe->plan;
    print_result("Recipe %s, revision %s: product %s, stage %s", recipe->name, recipe->revision,
                 recipe->product, recipe->stage);
    print_result("  SHA-256      %s", recipe->hash.hex);
    print_board(plan);
    for (size_t i = 0; i < plan->figures.count; i++)
        print_result("  %-13s%s", i ? "" : "worked out", plan->figures.items[i]);
    if (plan->guard_band > 0)
        print_result("  guard band   %g x the uncertainty", plan->guard_band);
    puts("");
    print_result("Steps, with what they measure, how many results, and the limits");
    for (size_t i = 0; i < recipe->step_count; i++)
        print_step(&recipe->steps[i]);
    if (recipe->group_count)
        puts("\nGroups of steps, and steps that may be skipped");
    for (size_t i = 0; i < recipe->group_count; i++)
        print_group(&recipe->groups[i], recipe->steps);
}

static void print_if_given(const char *label, const char *kind, const char *value)
{
    if (value)
        print_result("  %-13s%s%s", label, kind, value);
}

static void print_address(const struct instrument_address *address)
{
    print_if_given("", "on ", address->port);
    print_if_given("", "on the LAN at ", address->lan);
    print_if_given("", "USB id ", address->usb_id);
    print_if_given("", "USB serial number ", address->usb_serial);
}

static void print_supplies(const struct station_file *station)
{
    for (size_t i = 0; i < station->wiring.supply_count; i++) {
        const struct supply_wiring *supply = &station->wiring.supplies[i];
        print_if_given("supply", "", supply->model);
        print_address(&station->supply_addresses[i]);
        for (size_t rail = 0; rail < FIXTURE_RAILS; rail++)
            if (supply->outputs[rail])
                print_result("  %-13soutput %u feeds rail %zu", "", supply->outputs[rail],
                             rail + 1);
    }
    if (station->current_rating_a > 0)
        print_if_given("fixture", "rated ", quantity_show(station->current_rating_a, "A").text);
}

void listing_station(const struct station_file *station)
{
    const struct meter_config *meter = &station->meter;
    print_result("Station %s, on %g Hz mains", station->id, station->mains_hz);
    print_if_given("database", "", station->database);
    print_if_given("controller", "on ", station->controller.port);
    print_if_given("controller", "USB serial number ", station->controller.usb_serial);
    print_if_given("meter", "", meter->model ? meter->model : "any known model");
    print_address(&meter->address);
    print_if_given("", "calibration due ", station->calibration_due);
    print_supplies(station);
    listing_wiring("Wiring, by channel; a group that is not listed is wired in the recipe's order",
                   &station->wiring);
    fflush(stdout);
    if (station->warning)
        say("warning: %s: %s", station->name, station->warning);
    if (!station->controller.port && !station->controller.usb_serial)
        say("warning: %s names no controller, so it serves dry runs only", station->name);
}

void listing_margins(const struct margin *margins, size_t count)
{
    static const size_t widths[] = {18, 22, 11, 11};
    print_row(widths, 5, (const char *[]){"step", "result", "tolerance", "uncertainty", "ratio"});
    for (size_t i = 0; i < count; i++) {
        const struct result *result = margins[i].result;
        struct shown tolerance = quantity_show(margins[i].tolerance, result->unit);
        struct shown uncertainty = quantity_show(result->uncertainty, result->unit);
        char ratio[32];
        snprintf(ratio, sizeof ratio, "%.*f", margins[i].ratio < 100, margins[i].ratio);
        print_row(
            widths, 5,
            (const char *[]){result->step, result->name, tolerance.text, uncertainty.text, ratio});
    }
}
