#include "station/http/routes.h"

#include "station/http/desk.h"
#include "station/http/reports.h"

#include <stdlib.h>

extern const struct embedded web_files[];

static void conclude(struct exchange *exchange, enum desk_answer answer, const struct error *err)
{
    if (answer != DESK_DONE)
        exchange_error(exchange,
                       answer == DESK_BUSY ? MHD_HTTP_CONFLICT : MHD_HTTP_UNPROCESSABLE_CONTENT,
                       "%s", err->message);
    else if (!exchange->reply.length)
        text_add(&exchange->reply, "{}");
}

static void get_file(struct exchange *exchange)
{
    exchange_file(exchange, web_files, *exchange->name ? exchange->name : "index.html");
}

static void get_setup(struct exchange *exchange)
{
    text_add(&exchange->reply, desk_setup(exchange->context));
}

static void get_state(struct exchange *exchange)
{
    const char *after = exchange_parameter(exchange, "after");
    desk_state(exchange->context, after ? strtoul(after, NULL, 10) : 0, &exchange->reply);
}

static void get_test(struct exchange *exchange)
{
    if (!desk_test(exchange->context, exchange->name,
                   same(exchange_parameter(exchange, "wait"), "1"), &exchange->reply))
        exchange_error(exchange, MHD_HTTP_NOT_FOUND, "%s is not among the recent tests",
                       exchange->name);
}

static void get_report(struct exchange *exchange)
{
    reply_report(exchange, desk_db_path(exchange->context));
}

static void post_scan(struct exchange *exchange)
{
    struct error err;
    struct scan_request request = {
        .scan = exchange_text(exchange, "scan"),
        .operator_name = exchange_text(exchange, "operator"),
        .lot = exchange_text(exchange, "lot"),
        .fault = exchange_text(exchange, "fault"),
        .speed = cJSON_GetNumberValue(exchange_member(exchange, "speed")),
    };
    if (!request.scan == !cJSON_IsTrue(exchange_member(exchange, "made_up"))) {
        exchange_error(exchange, MHD_HTTP_BAD_REQUEST, "give \"scan\", or else \"made_up\": true");
    } else if (request.speed < 0 || request.speed > FASTEST_SPEED) {
        exchange_error(exchange, MHD_HTTP_BAD_REQUEST, "\"speed\" must be from 0 to %d",
                       FASTEST_SPEED);
    } else {
        exchange->status = MHD_HTTP_ACCEPTED;
        conclude(exchange, desk_scan(exchange->context, &request, &exchange->reply, &err), &err);
    }
}

static void post_shift(struct exchange *exchange)
{
    struct error err;
    conclude(exchange,
             desk_shift(exchange->context, exchange_text(exchange, "operator"),
                        exchange_text(exchange, "lot"), &err),
             &err);
}

static void post_acknowledge(struct exchange *exchange)
{
    struct error err;
    conclude(exchange, desk_acknowledge(exchange->context, &err), &err);
}

static void post_abort(struct exchange *exchange)
{
    struct error err;
    conclude(exchange, desk_abort(exchange->context, &err), &err);
}

static void post_answer(struct exchange *exchange)
{
    struct error err;
    const cJSON *question = exchange_member(exchange, "question"),
                *yes = exchange_member(exchange, "yes");
    if (question && yes)
        conclude(exchange,
                 desk_reply(exchange->context, question->valuedouble, cJSON_IsTrue(yes), &err),
                 &err);
    else
        exchange_error(exchange, MHD_HTTP_BAD_REQUEST, "give \"question\" and \"yes\"");
}

const struct http_route serve_routes[] = {
    {"GET", "/api/setup", .answer = get_setup},
    {"GET", "/api/state", .answer = get_state},
    {"GET", "/api/tests/", .answer = get_test},
    {"POST", "/api/scan", post_scan,
     .keys = {{"scan", KEY_TEXT},
              {"operator", KEY_TEXT},
              {"lot", KEY_TEXT},
              {"made_up", KEY_FLAG},
              {"fault", KEY_TEXT},
              {"speed", KEY_NUMBER}}},
    {"POST", "/api/shift", post_shift, .keys = {{"operator", KEY_TEXT}, {"lot", KEY_TEXT}}},
    {"POST", "/api/acknowledge", .answer = post_acknowledge},
    {"POST", "/api/abort", .answer = post_abort},
    {"POST", "/api/answer", post_answer, .keys = {{"question", KEY_NUMBER}, {"yes", KEY_FLAG}}},
    {"GET", "/reports/", .answer = get_report},
    {"GET", "/", .answer = get_file},
    {0},
};
