#include "recipes/station_supplies.h"

#include "base/quantity.h"
#include "drivers/supplies/models.h"
#include "recipes/address_fields.h"

#include <math.h>

enum { FIRST_WIDE_OUTPUT = 2, WIDE_OUTPUTS = 2 }; /* an E36313A's that go to 25 V */

#define OUTPUT_FOR(rail)                                                                           \
    FIELD_INTEGER, AT(written_supply, wiring.outputs[rail]), .least = 1, .most = SUPPLY_MOST_OUTPUTS

static const struct field output_fields[] = {
    {"rail1", "The output that is wired to the fixture's first rail", OUTPUT_FOR(0)},
    {"rail2", "The output that is wired to its second", OUTPUT_FOR(1)},
    {"rail3", "The output that is wired to its third", OUTPUT_FOR(2)},
    {"rail4", "The output that is wired to its fourth", OUTPUT_FOR(3)},
    {0},
};

const struct field supply_fields[] = {
    {"model", "The model that must be there", FIELD_TEXT, AT(written_supply, wiring.model),
     .required = true},
    ADDRESS_FIELDS(offsetof(struct written_supply, address)),
    {"outputs", "Which of its outputs feeds each of the fixture's rails", FIELD_OBJECT,
     .fields = output_fields, .required = true},
    {0},
};

static void check_outputs(const struct document *document, const cJSON *node,
                          const struct supply_model *model, const unsigned *outputs,
                          const struct wiring *so_far)
{
    bool taken[SUPPLY_MOST_OUTPUTS + 1] = {false}, any = false;
    for (size_t rail = 0; rail < FIXTURE_RAILS; rail++) {
        const cJSON *place = json_member(node, output_fields[rail].key);
        unsigned output = outputs[rail];
        if (!output)
            continue;
        if (output > model->output_count)
            document_refuse(document, place, "a %s has %s", model->name,
                            counted(model->output_count, "output").text);
        else if (taken[output])
            document_refuse(document, place, "output %u feeds another rail already", output);
        else if (wiring_supply(so_far, rail))
            document_refuse(document, place, "another supply feeds this rail already");
        any = taken[output] = true;
    }
    if (!any)
        document_refuse(document, node, "name at least one, as in {\"rail1\": 1}");
}

static void check_link(const struct document *document, const cJSON *node,
                       const struct supply_model *model, const struct instrument_address *address)
{
    check_address(document, node, address);
    if (model->baud && !address->port)
        document_refuse(document, node, "a %s is on a serial port; give its \"port\"", model->name);
    if (!model->baud && address->port)
        document_refuse(document, json_member(node, "port"), "a %s is reached by USB or by \"lan\"",
                        model->name);
}

static void refuse_model(const struct document *document, const cJSON *node)
{
    struct names known = {0};
    for (const struct supply_model *model; (model = supply_model_at(known.count));)
        *ARENA_PUSH(document->arena, known.items, known.count) = model->name;
    refuse_unknown_model(document, json_member(node, "model"), &known, SUPPLY_HOW_TO_ADD);
}

void station_read_supplies(const struct document *document, const cJSON *node,
                           const struct written_supply *written, size_t count,
                           struct station_file *file)
{
    struct wiring *wiring = &file->wiring;
    for (size_t i = 0; i < count; i++) {
        const cJSON *item = json_entry(node, i);
        const struct supply_model *model = supply_model_named(written[i].wiring.model);
        if (!model) {
            refuse_model(document, item);
            continue;
        }
        check_link(document, item, model, &written[i].address);
        check_outputs(document, json_member(item, "outputs"), model, written[i].wiring.outputs,
                      wiring);
        file->supply_addresses[wiring->supply_count] = written[i].address;
        wiring->supplies[wiring->supply_count] = written[i].wiring;
        wiring->supplies[wiring->supply_count++].model = model->name;
    }
}

static bool check_output_rating(const struct supply_wiring *supply, size_t channel,
                                const struct rail *rail, double volts, struct error *err)
{
    unsigned output = supply->outputs[channel];
    struct supply_rating most = supply_model_named(supply->model)->outputs[output - 1];
    return (volts <= most.volts && rail->current_limit_a <= most.amps) ||
           fail(err, BLAME_INPUT,
                "supplies: %s needs %s and %s, and output %u of the %s gives at most %s and %s; "
                "wire the rail to another output",
                rail->name, quantity_show(volts, "V").text,
                quantity_show(rail->current_limit_a, "A").text, output, supply->model,
                quantity_show(most.volts, "V").text, quantity_show(most.amps, "A").text);
}

static bool check_fixture_rating(const struct station_file *file, const struct rail *rail,
                                 struct error *err)
{
    return file->current_rating_a == 0 || rail->current_limit_a <= file->current_rating_a ||
           fail(err, BLAME_INPUT,
                "fixture.current_rating: the recipe limits %s to %s, and this fixture is rated %s; "
                "lower the rail's current_limit",
                rail->name, quantity_show(rail->current_limit_a, "A").text,
                quantity_show(file->current_rating_a, "A").text);
}

static bool check_rail(const struct station_file *file, const struct plan *plan,
                       const struct wiring *wiring, size_t channel, struct error *err)
{
    const struct rail *rail = board_rail(&plan->board, wiring->rails[channel]);
    const struct supply_wiring *supply = wiring_supply(wiring, channel);
    double swept_to_v = plan->swept_to_v[rail - plan->board.rails];
    if (swept_to_v > 0 && !supply)
        return fail(err, BLAME_INPUT,
                    "supplies: the recipe sweeps %s, which takes a programmable supply on rail%zu; "
                    "docs/supplies.md says how to name one",
                    rail->name, channel + 1);
    return check_fixture_rating(file, rail, err) &&
           (!supply ||
            check_output_rating(supply, channel, rail, fmax(rail->volts, swept_to_v), err));
}

bool station_check_rails(const struct station_file *file, const struct plan *plan,
                         const struct wiring *wiring, struct error *err)
{
    for (size_t channel = 0; channel < FIXTURE_RAILS; channel++)
        if (wiring->rails[channel] && !check_rail(file, plan, wiring, channel, err))
            return fail_at(err, "%s", file->name);
    return true;
}

void station_simulate_supplies(const struct plan *plan, struct wiring *wiring)
{
    bool sweeps = false;
    for (size_t i = 0; i < plan->board.rail_count; i++)
        sweeps |= plan->swept_to_v[i] > 0;
    for (size_t rail = 0; sweeps && rail < plan->board.rail_count; rail++) {
        if (rail % WIDE_OUTPUTS == 0)
            wiring->supplies[wiring->supply_count++].model = "E36313A";
        wiring->supplies[wiring->supply_count - 1].outputs[rail] =
            FIRST_WIDE_OUTPUT + (unsigned)(rail % WIDE_OUTPUTS);
    }
}
