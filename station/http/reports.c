/* The report commands as pages. A query's parameters are the command's options. */
#include "station/http/reports.h"

#include "station/http/report_gate.h"
#include "station/selection.h"

#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#define REPORT_POLICY                                                                              \
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'self'"
enum { REPORT_NICENESS = 10 };

static const struct command *report_command(const char *name)
{
    const struct command *const *command = commands;
    size_t skip = strlen("report ");
    while (*command && (strncmp((*command)->name, "report ", skip) != 0 ||
                        !text_equal((*command)->name + skip, name)))
        command++;
    return *command;
}

static const char *parameter(const struct exchange *exchange, const char *name)
{
    const char *value = exchange_parameter(exchange, name);
    return value && *value ? value : NULL;
}

/* Turns the query into options. Those that name a file or a database are ignored, for safety. */
static void take_options(const struct exchange *exchange, const struct command *command,
                         struct args *args)
{
    for (size_t i = 0; i < COUNT(command->options); i++) {
        for (const struct option *option = command->options[i]; option && option->name; option++) {
            const char *value = parameter(exchange, option->name + strlen("--"));
            if (!value || text_equal(option->value, "FILE") ||
                text_equal(option->value, "DATABASE"))
                continue;
            args->options[args->option_count].name = option->name;
            args->options[args->option_count++].value = value;
        }
    }
    args->words[0] = parameter(exchange, "serial");
    args->word_count = args->words[0] && command->most_words;
}

static bool write_report(struct exchange *exchange, const struct args *args, const char *db_path,
                         enum report_format format, struct error *err)
{
    struct report_request request = {.name = exchange->name};
    if (!report_from_args(args, &request, err))
        return false;
    /* Tests come first for the CPU. The thread ends with the request, so this is never undone. */
    setpriority(PRIO_PROCESS, (id_t)gettid(), REPORT_NICENESS);
    struct db *db = db_open_reader(db_path, err);
    bool written = db && report_write(db, &request, format, &exchange->reply, err);
    db_close(db);
    return written;
}

static void refuse(struct exchange *exchange, unsigned status, bool json, const char *message)
{
    exchange_error(exchange, status, "%s", message);
    if (json)
        return;
    exchange->type = "text/plain; charset=utf-8"; /* a person is reading */
    text_clear(&exchange->reply);
    text_add(&exchange->reply, message);
}

void reply_report(struct exchange *exchange, const char *db_path)
{
    const char *name = exchange->name;
    const struct command *command = report_command(name);
    struct args args = {0};
    struct error err;
    if (!command) {
        exchange_error(exchange, MHD_HTTP_NOT_FOUND, "there is no report \"%s\"", name);
        return;
    }
    take_options(exchange, command, &args);
    bool json = arg(&args, "--json");
    exchange->type = json ? JSON_TYPE : HTML_TYPE;
    exchange->policy = REPORT_POLICY;
    if (!report_gate_enter(exchange->report_gate)) {
        refuse(exchange, MHD_HTTP_SERVICE_UNAVAILABLE, json,
               "too many reports are being made; try again in a moment");
        return;
    }
    bool written = write_report(exchange, &args, db_path, json ? REPORT_JSON : REPORT_HTML, &err);
    report_gate_leave(exchange->report_gate);
    if (!written)
        refuse(exchange,
               err.blame == BLAME_INPUT ? MHD_HTTP_UNPROCESSABLE_CONTENT
                                        : MHD_HTTP_INTERNAL_SERVER_ERROR,
               json, err.message);
}
