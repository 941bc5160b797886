/*
 * One driver for every meter in models.c.
 *
 * A reply is trusted only while the conversation is in step. Any failure, and any batch that is
 * armed but not fetched, puts it out of step; the next call then stops the meter and discards
 * everything up to a fresh answer to *IDN? before it does its own work.
 */
#include "base/quantity.h"
#include "drivers/meters/state.h"
#include "drivers/scpi/reply.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define REPLY_S 2.0       /* which leaves the rest of METER_PATIENCE_S for the link to give up */
#define ZERO_LASTS_S 10.0 /* our own choice: after this the meter is zeroed again */
#define REFRESH_S 0.03    /* by which a free-running meter's latest reading may lag */
#define UNKNOWN SIZE_MAX

static const char *function_word(const struct meter *meter)
{
    return meter->setup.function == METER_AMPS ? "CURR:DC" : "VOLT:DC";
}

static void add(struct meter *meter, const char *commands, const char *value)
{
    scpi_add(&meter->scpi, commands, function_word(meter), value);
}

static void add_counted(struct meter *meter, const char *commands, size_t count)
{
    char value[24];
    snprintf(value, sizeof value, "%zu", count);
    add(meter, commands, value);
}

static void start_waiting(struct meter *meter, double aperture_s)
{
    meter->scpi.deadline = clock_now(meter->scpi.clock) + REPLY_S + 2 * aperture_s;
}

/* Every call that talks to the meter ends here. A failure puts the conversation out of step. */
static bool outcome(struct meter *meter, bool good, struct error *err)
{
    meter->in_step = good;
    if (good)
        return true;
    return meter->model ? fail_at(err, "meter %s", meter->model->name) : fail_at(err, "meter");
}

void meter_forget_setup(struct meter *meter)
{
    meter->setup_sent = false;
    meter->triggers = UNKNOWN;
}

/* Gives the meter's identity, once it has nothing else left to say. */
static const char *resynchronise(struct meter *meter, struct error *err)
{
    struct scpi *scpi = &meter->scpi;
    meter_forget_setup(meter);
    meter->armed = 0;
    if (!scpi_clear(scpi, err))
        return NULL;
    /* Ctrl-C is a serial meter's device clear. */
    if (meter->baud && !scpi->link->write(scpi->link, "\003", 1, err))
        return NULL;
    if (meter->dialect)
        add(meter, meter->dialect->stop, "");
    return scpi_identify(scpi, meter->identity, err);
}

static bool recover(struct meter *meter, struct error *err)
{
    if (!resynchronise(meter, err))
        return false;
    add(meter, "*CLS", "");
    return scpi_check_errors(&meter->scpi, err);
}

static bool begin(struct meter *meter, struct error *err)
{
    start_waiting(meter, meter->setup.aperture_s);
    return (meter->in_step && !meter->armed) || recover(meter, err);
}

static void add_aperture(struct meter *meter)
{
    char seconds[24];
    const char *word = seconds;
    if (meter->model->apertures)
        word = meter_fixed_aperture(meter, meter->setup.aperture_s)->word;
    else
        snprintf(seconds, sizeof seconds, "%.6f", meter->setup.aperture_s);
    add(meter, meter->dialect->aperture, word);
}

/* Makes this the setup, and gathers the commands for what differs from the one that was sent. */
static void add_setup(struct meter *meter, struct meter_setup setup)
{
    const struct meter_dialect *dialect = meter->dialect;
    struct meter_setup old = meter->setup;
    bool all = !meter->setup_sent || old.function != setup.function;
    bool retimed = old.aperture_s != setup.aperture_s;
    meter->setup = setup;

    if (!meter->setup_sent)
        add(meter, dialect->prepare, "");
    if (!meter->setup_sent && !meter->lacks_trigger)
        add(meter, dialect->edges, "");
    meter->setup_sent = true;
    if (all || old.range != setup.range)
        add(meter, all ? dialect->function : dialect->range, meter_range_word(meter, &setup));
    if (all)
        add(meter, dialect->plain, "");
    if (all || retimed)
        add_aperture(meter);
    if (all || old.zero_every_time != setup.zero_every_time)
        add(meter, dialect->autozero, setup.zero_every_time ? "ON" : "OFF");

    double now = clock_now(meter->scpi.clock);
    bool changed = old.range != setup.range || retimed;
    if (!changed && now - meter->zeroed_at < ZERO_LASTS_S)
        return;
    bool zeroes_itself = setup.zero_every_time || (changed && dialect->zeroes_on_change);
    if (!zeroes_itself && setup.aperture_s > meter_least_zeroed_aperture(meter) - 1e-9)
        add(meter, dialect->zero_once, "");
    meter->zeroed_at = now;
}

bool meter_configure(struct meter *meter, const struct meter_setup *setup, struct error *err)
{
    if (!begin(meter, err))
        return outcome(meter, false, err);
    add_setup(meter, *setup);
    return outcome(meter, scpi_send(&meter->scpi, err), err);
}

bool meter_settle(struct meter *meter, struct error *err)
{
    return outcome(meter, begin(meter, err) && scpi_check_errors(&meter->scpi, err), err);
}

/* Gathers the commands that must precede a measurement. After a failure that is the whole setup. */
static bool prepare_to_measure(struct meter *meter, size_t triggers, struct error *err)
{
    if (!meter->setup.range)
        return fail(err, BLAME_STATION, "it has not been set up");
    if (!begin(meter, err))
        return false;
    if (!meter->setup_sent)
        add_setup(meter, meter->setup);
    if (meter->triggers != triggers)
        add_counted(meter, triggers ? meter->dialect->triggered : meter->dialect->untriggered,
                    triggers);
    meter->triggers = triggers;
    return true;
}

static bool arm(struct meter *meter, size_t count, struct error *err)
{
    const struct meter_dialect *dialect = meter->dialect;
    if (count < 1 || count > meter_capacity(meter))
        return fail(err, BLAME_STATION, "it cannot hold %zu triggered readings", count);
    if (!prepare_to_measure(meter, count, err))
        return false;
    bool falls_silent = dialect->start_s > 0;
    if (falls_silent && !scpi_check_errors(&meter->scpi, err))
        return false;
    add(meter, dialect->start, "");
    meter->armed = count;
    if (!falls_silent)
        return scpi_check_errors(&meter->scpi, err);
    if (!scpi_send(&meter->scpi, err))
        return false;
    double sending_s = meter->baud ? SERIAL_BITS_PER_READING / (double)meter->baud : 0;
    /* A meter that cannot be told to zero beforehand may do it now, which takes one aperture. */
    double zeroing_s = dialect->zero_once ? 0 : meter->setup.aperture_s;
    clock_sleep(meter->scpi.clock, dialect->start_s + sending_s + zeroing_s);
    return true;
}

bool meter_arm(struct meter *meter, size_t count, struct error *err)
{
    return outcome(meter, arm(meter, count, err), err);
}

/* Sends the query that has been gathered, and trusts the readings only with no error queued. */
static bool take_readings(struct meter *meter, double *values, size_t count, struct error *err)
{
    bool joined = !meter->dialect->one_per_message;
    const char *rest, *line = scpi_ask(&meter->scpi, joined ? ":SYST:ERR?" : NULL, err);
    if (!line)
        return false;
    /* A meter that rejects the query answers only the SYST:ERR? that is joined to it. */
    bool is_error_alone = joined && strchr(line, '"') && !strchr(line, ';');
    if (is_error_alone && !reply_no_error(line, err))
        return false;
    if (!reply_readings(line, values, count, &rest, err))
        return false;
    if (!joined && *rest)
        return fail(err, BLAME_STATION, "it sent more than it was asked for");
    if (!(joined ? reply_no_error(rest, err) : scpi_check_errors(&meter->scpi, err)))
        return false;
    const struct meter_range *range = meter->setup.range;
    const char *unit = meter->setup.function == METER_AMPS ? "A" : "V";
    for (size_t i = 0; i < count; i++)
        if (isfinite(values[i]) && fabs(values[i]) > 2 * range->full_scale)
            return fail(err, BLAME_STATION, "it read %s, which its %s range cannot",
                        quantity_show(values[i], unit).text,
                        quantity_show(range->full_scale, unit).text);
    return true;
}

bool meter_fetch(struct meter *meter, double *values, size_t count, struct error *err)
{
    if (!meter->in_step || !count || meter->armed != count)
        return outcome(meter, fail(err, BLAME_STATION, "it was not armed for this batch"), err);
    meter->armed = 0;
    start_waiting(meter, meter->setup.aperture_s);
    add_counted(meter, meter->dialect->fetch, count);
    return outcome(meter, take_readings(meter, values, count, err), err);
}

static bool read_one(struct meter *meter, double *value, struct error *err)
{
    if (!prepare_to_measure(meter, 0, err))
        return false;
    if (meter->dialect->runs_free) {
        /* The reading under way began before this call, so wait for the whole of the next. */
        if (!scpi_check_errors(&meter->scpi, err))
            return false;
        clock_sleep(meter->scpi.clock, 2 * meter->setup.aperture_s + REFRESH_S);
    }
    add(meter, meter->dialect->read, "");
    return take_readings(meter, value, 1, err);
}

bool meter_read(struct meter *meter, double *value, struct error *err)
{
    return outcome(meter, read_one(meter, value, err), err);
}

bool meter_recover(struct meter *meter, struct error *err)
{
    start_waiting(meter, 0);
    return outcome(meter, recover(meter, err), err);
}

static bool identify(struct meter *meter, const struct meter_config *config, struct error *err)
{
    char name[64];
    const char *line = resynchronise(meter, err);
    if (!line || !reply_model(line, name, sizeof name))
        return false;
    const struct meter_model *model = meter_model_named(name);
    if (!model || strlen(line) >= sizeof meter->identity)
        return fail(err, BLAME_STATION,
                    "\"%.160s\" is no meter that we know; if a known one is emulating it, set its "
                    "language to SCPI and its identity to its own; " METER_HOW_TO_ADD,
                    line);
    if (config->model && model != meter_model_named(config->model))
        return fail(err, BLAME_STATION,
                    "it is a %s, but the station file expects a %s; change one or the other",
                    model->name, config->model);
    snprintf(meter->identity, sizeof meter->identity, "%s", line);
    return meter_use_model(meter, model, config, err);
}

static bool check_language(struct meter *meter, struct error *err)
{
    if (!meter->dialect->language)
        return true;
    const char *language = scpi_ask(&meter->scpi, meter->dialect->language, err);
    return language && (text_equal(language, "SCPI") ||
                        fail(err, BLAME_STATION,
                             "its language is %.20s; choose SCPI under MENU, System, Settings, "
                             "Command Set, and restart it",
                             language));
}

static bool reset(struct meter *meter, struct error *err)
{
    start_waiting(meter, 0);
    add(meter, meter->dialect->stop, "");
    add(meter, "*CLS", "");
    add(meter, meter->dialect->reset, "");
    return scpi_check_errors(&meter->scpi, err);
}

/* A meter that was bought without its trigger input refuses to wait for it. */
static bool find_trigger(struct meter *meter, struct error *err)
{
    if (!meter->model->trigger_is_optional)
        return true;
    add_counted(meter, meter->dialect->triggered, 1);
    const char *line = scpi_ask(&meter->scpi, ":SYST:ERR?", err);
    if (!line)
        return false;
    meter->lacks_trigger = !reply_no_error(line, &(struct error){0});
    return reset(meter, err);
}

/* Apertures in power-line cycles would be a fifth out, and so would a gated reading. */
static bool check_mains(struct meter *meter, double expected_hz, struct error *err)
{
    meter->mains_hz = expected_hz > 0 ? expected_hz : 50;
    if (!meter->dialect->mains)
        return true;
    const char *line = scpi_ask(&meter->scpi, meter->dialect->mains, err);
    if (!line)
        return false;
    double hz = strtod(line, NULL);
    if (hz != 50 && hz != 60)
        return fail(err, BLAME_STATION, "\"%.40s\" is no mains frequency", line);
    meter->mains_hz = meter->found_mains_hz = hz;
    return hz == expected_hz || expected_hz == 0 ||
           fail(err, BLAME_STATION,
                "it is on %g Hz mains, not %g Hz; correct \"mains\" in the station file", hz,
                expected_hz);
}

static bool start_up(struct meter *meter, const struct meter_config *config, double mains_hz,
                     struct error *err)
{
    if (!identify(meter, config, err) || !check_language(meter, err))
        return false;
    if (!reset(meter, err) || !find_trigger(meter, err))
        return false;
    return check_mains(meter, mains_hz, err);
}

struct meter *meter_open(struct link *link, const struct clock *clock,
                         const struct meter_config *config, double mains_hz, struct error *err)
{
    struct meter *meter = allocate(sizeof *meter);
    meter->scpi = (struct scpi){.link = link, .clock = clock};
    meter->baud = meter_baud(config);
    /* Until the model is known, pause after each message, as a Rigol needs. */
    meter->scpi.pause_s = 2e-3;
    start_waiting(meter, 0);
    if (outcome(meter, start_up(meter, config, mains_hz, err), err))
        return meter;
    meter_close(meter);
    return NULL;
}

void meter_close(struct meter *meter)
{
    if (meter)
        scpi_free(&meter->scpi);
    free(meter);
}

const char *meter_identity(const struct meter *meter)
{
    return meter->identity;
}

const char *meter_name(const struct meter *meter)
{
    return meter->model->name;
}

double meter_mains_hz(const struct meter *meter)
{
    return meter->found_mains_hz;
}
