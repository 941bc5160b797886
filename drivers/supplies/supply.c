/*
 * One driver for every supply in models.c.
 *
 * A reply is trusted only while the conversation is in step. After any failure, the next call first
 * discards everything up to a fresh answer to *IDN?.
 */
#include "drivers/supplies/supply.h"

#include "drivers/scpi/reply.h"
#include "drivers/supplies/bare.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define REPLY_S 2.0

enum { BARE_NUMBER_LENGTH = 5 }; /* "05.00" or "0.100", either way */
enum { REGISTER_MODE_BITS = 3, REGISTER_CONSTANT_VOLTAGE = 2 };
enum { BYTE_CONSTANT_VOLTAGE = 1 << 0, BYTE_OUTPUT_ON = 1 << 6 };

struct power_supply {
    struct scpi scpi;
    const struct supply_model *model;
    const struct supply_dialect *dialect;
    char identity[160];
    char output[12]; /* the number of the one in hand, as text */
    bool in_step;
};

struct link *power_supply_link_open(const struct supply_model *model,
                                    const struct instrument_address *address, const char *key,
                                    struct error *err)
{
    const struct instrument_kind supplies = {
        .noun = "supply",
        .key = key,
        .guess = supply_guess,
        .model = model->name,
        .serial = {.baud = model->baud, .stop_bits = 1},
        .lan_port = model->lan_port,
    };
    return instrument_link_open(address, &supplies, err);
}

/* The way out of every call that talks. */
static bool outcome(struct power_supply *supply, bool good, struct error *err)
{
    supply->in_step = good;
    return good || fail_at(err, "supply %s", supply->model->name);
}

static void start_waiting(struct power_supply *supply)
{
    supply->scpi.deadline = clock_now(supply->scpi.clock) + REPLY_S;
}

static bool identify_bare(struct power_supply *supply, struct error *err)
{
    scpi_add(&supply->scpi, "*IDN?", "", "");
    const char *reply = bare_ask(&supply->scpi, 0, err);
    if (!reply)
        return false;
    snprintf(supply->identity, sizeof supply->identity, "%s", reply);
    for (char *c = supply->identity; *c; c++)
        if (*c < ' ' || *c > '~')
            *c = '?';
    return true;
}

static bool identify_scpi(struct power_supply *supply, struct error *err)
{
    const char *line = scpi_identify(&supply->scpi, supply->identity, err);
    if (!line)
        return false;
    snprintf(supply->identity, sizeof supply->identity, "%s", line);
    scpi_add(&supply->scpi, "*CLS", "", "");
    return true;
}

/* Korad's resellers each put their own name around the model's. */
static bool is_expected_model(const struct power_supply *supply)
{
    char name[64];
    if (supply->dialect->bare)
        return strstr(supply->identity, supply->model->name) != NULL;
    return reply_model(supply->identity, name, sizeof name) &&
           supply_model_named(name) == supply->model;
}

static bool resynchronise(struct power_supply *supply, struct error *err)
{
    start_waiting(supply);
    if (!scpi_clear(&supply->scpi, err))
        return false;
    if (!(supply->dialect->bare ? identify_bare(supply, err) : identify_scpi(supply, err)))
        return false;
    return is_expected_model(supply) || fail(err, BLAME_STATION,
                                             "it says that it is \"%s\"; correct the station "
                                             "file's model or address; " SUPPLY_HOW_TO_ADD,
                                             supply->identity);
}

/* The output is selected every time, since the front panel can select another. */
static bool begin(struct power_supply *supply, unsigned output, struct error *err)
{
    if (!supply->in_step && !resynchronise(supply, err))
        return false;
    start_waiting(supply);
    snprintf(supply->output, sizeof supply->output, "%u", output);
    scpi_add(&supply->scpi, supply->dialect->select, supply->output, "");
    return true;
}

static bool tell(struct power_supply *supply, const char *command, const char *value,
                 struct error *err)
{
    scpi_add(&supply->scpi, command, supply->output, value);
    return !supply->dialect->bare || bare_send(&supply->scpi, err);
}

static bool tell_number(struct power_supply *supply, const char *command, double value,
                        int decimals, struct error *err)
{
    char text[24];
    snprintf(text, sizeof text, "%0*.*f", supply->dialect->bare ? BARE_NUMBER_LENGTH : 0, decimals,
             value);
    return tell(supply, command, text, err);
}

static bool finish_telling(struct power_supply *supply, struct error *err)
{
    return supply->dialect->bare || scpi_check_errors(&supply->scpi, err);
}

static const char *ask(struct power_supply *supply, const char *query, size_t bare_length,
                       struct error *err)
{
    scpi_add(&supply->scpi, query, supply->output, "");
    return supply->dialect->bare ? bare_ask(&supply->scpi, bare_length, err)
                                 : scpi_ask(&supply->scpi, NULL, err);
}

static bool refuse_answer(const char *reply, const char *expected, struct error *err)
{
    char shown[32] = "";
    for (size_t i = 0; reply[i] && i + 1 < sizeof shown; i++)
        shown[i] = isprint((unsigned char)reply[i]) ? reply[i] : '?';
    return fail(err, BLAME_STATION, "it answered \"%s\", which is no %s", shown, expected);
}

static bool ask_number(struct power_supply *supply, const char *query, double *value,
                       struct error *err)
{
    const char *reply = ask(supply, query, BARE_NUMBER_LENGTH, err);
    if (!reply)
        return false;
    char *end;
    *value = strtod(reply, &end);
    return (end != reply && !*end && isfinite(*value)) || refuse_answer(reply, "number", err);
}

static bool ask_whether_on(struct power_supply *supply, bool *on, struct error *err)
{
    const char *reply = ask(supply, supply->dialect->ask_on, 0, err);
    if (!reply)
        return false;
    *on = text_equal(reply, "ON") || text_equal(reply, "1");
    return *on || text_equal(reply, "OFF") || text_equal(reply, "0") ||
           refuse_answer(reply, "on or off", err);
}

static bool ask_state(struct power_supply *supply, struct output_state *state, struct error *err)
{
    const struct supply_dialect *dialect = supply->dialect;
    if (dialect->ask_on && !ask_whether_on(supply, &state->on, err))
        return false;
    const char *reply = ask(supply, dialect->ask_mode, 1, err);
    if (!reply)
        return false;
    switch (dialect->mode_form) {
    case MODE_AS_WORD:
        state->regulating = text_equal(reply, "CV");
        return state->regulating || text_equal(reply, "CC") || text_equal(reply, "UR") ||
               refuse_answer(reply, "mode", err);
    case MODE_AS_REGISTER: {
        char *end;
        unsigned long bits = strtoul(reply, &end, 10);
        state->regulating = (bits & REGISTER_MODE_BITS) == REGISTER_CONSTANT_VOLTAGE;
        return (end != reply && !*end) || refuse_answer(reply, "status", err);
    }
    default:
        state->on = reply[0] & BYTE_OUTPUT_ON;
        state->regulating = reply[0] & BYTE_CONSTANT_VOLTAGE;
        return true;
    }
}

bool power_supply_set(struct power_supply *supply, unsigned output, struct supply_setting setting,
                      struct error *err)
{
    const struct supply_dialect *dialect = supply->dialect;
    const struct supply_model *model = supply->model;
    bool good =
        begin(supply, output, err) &&
        tell_number(supply, dialect->set_limit, setting.limit_a, model->amp_decimals, err) &&
        tell_number(supply, dialect->set_volts, setting.volts, model->volt_decimals, err) &&
        finish_telling(supply, err);
    return outcome(supply, good, err);
}

bool power_supply_switch(struct power_supply *supply, unsigned output, bool on, struct error *err)
{
    const char *command = on ? supply->dialect->on : supply->dialect->off;
    bool good =
        begin(supply, output, err) && tell(supply, command, "", err) && finish_telling(supply, err);
    return outcome(supply, good, err);
}

bool power_supply_read_setting(struct power_supply *supply, unsigned output,
                               struct supply_setting *setting, struct error *err)
{
    bool good = begin(supply, output, err) &&
                ask_number(supply, supply->dialect->ask_volts, &setting->volts, err) &&
                ask_number(supply, supply->dialect->ask_limit, &setting->limit_a, err);
    return outcome(supply, good, err);
}

bool power_supply_read_state(struct power_supply *supply, unsigned output,
                             struct output_state *state, struct error *err)
{
    return outcome(supply, begin(supply, output, err) && ask_state(supply, state, err), err);
}

bool power_supply_read_volts(struct power_supply *supply, unsigned output, double *volts,
                             struct error *err)
{
    bool good = begin(supply, output, err) &&
                ask_number(supply, supply->dialect->measure_volts, volts, err);
    return outcome(supply, good, err);
}

struct power_supply *power_supply_open(struct link *link, const struct clock *clock,
                                       const struct supply_model *model, struct error *err)
{
    struct power_supply *supply = allocate(sizeof *supply);
    supply->model = model;
    supply->dialect = model->dialect;
    supply->scpi = (struct scpi){.link = link,
                                 .clock = clock,
                                 .one_per_message = model->dialect->one_per_message,
                                 .pause_s = model->dialect->pause_s};
    if (outcome(supply, resynchronise(supply, err), err))
        return supply;
    power_supply_close(supply);
    return NULL;
}

void power_supply_close(struct power_supply *supply)
{
    if (supply)
        scpi_free(&supply->scpi);
    free(supply);
}

const char *power_supply_identity(const struct power_supply *supply)
{
    return supply->identity;
}
