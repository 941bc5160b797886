#include "station/http/routes.h"

#include "base/json.h"
#include "station/http/repair_routes.h"
#include "station/http/reports.h"
#include "station/http/request.h"
#include "station/line/keystrokes.h"

#include <math.h>
#include <stdlib.h>

extern const struct embedded web_files[];

static unsigned long version_seen(const struct exchange *exchange)
{
    const char *after = exchange_parameter(exchange, "after");
    return after ? strtoul(after, NULL, 10) : 0;
}

static void get_file(struct exchange *exchange)
{
    exchange_file(exchange, web_files, *exchange->name ? exchange->name : "index.html");
}

static void get_repair_page(struct exchange *exchange)
{
    exchange_file(exchange, web_files, "repair.html");
}

static void get_setup(struct exchange *exchange)
{
    struct nest *nest = request_nest(exchange);
    if (nest)
        nests_setup(exchange->context, nest, &exchange->reply);
}

static void get_state(struct exchange *exchange)
{
    struct nest *nest = request_nest(exchange);
    if (nest)
        nests_state(exchange->context, nest, version_seen(exchange), &exchange->reply);
}

static void get_test(struct exchange *exchange)
{
    bool wait = text_equal(exchange_parameter(exchange, "wait"), "1");
    if (!nests_test(exchange->context, exchange->name, wait, &exchange->reply))
        exchange_error(exchange, MHD_HTTP_NOT_FOUND, "%s is not among the recent tests",
                       exchange->name);
}

static void get_report(struct exchange *exchange)
{
    struct nest *nest = request_nest(exchange);
    struct text db_path = {0};
    if (!nest)
        return;
    nests_db_path(exchange->context, nest, &db_path);
    reply_report(exchange, db_path.data);
    text_free(&db_path);
}

static void get_page_state(struct exchange *exchange)
{
    nests_page(exchange->context, version_seen(exchange), &exchange->reply);
}

static void get_page_words(struct exchange *exchange)
{
    text_add(&exchange->reply, "{");
    language_json(&exchange->reply, nests_language(exchange->context));
    json_number(&exchange->reply, "scan_pause", SCAN_PAUSE_S);
    json_number(&exchange->reply, "longest_scan", LONGEST_SCAN);
    text_add(&exchange->reply, "}");
}

static struct shift_change shift_change_in(const struct exchange *exchange)
{
    return (struct shift_change){.operator_name = exchange_text(exchange, "operator"),
                                 .lot = exchange_text(exchange, "lot"),
                                 .fields = exchange_member(exchange, "fields")};
}

static void start_test(struct exchange *exchange, const struct scan_request *request)
{
    struct nests *nests = exchange->context;
    struct nest *nest = request_nest(exchange);
    struct error err;
    if (!nest)
        return;
    if (!request_names_nest(exchange) && nests_count(nests) > 1)
        nest = NULL;
    exchange->status = MHD_HTTP_ACCEPTED;
    request_conclude(exchange, nests_scan(nests, nest, request, &exchange->reply, &err), &err);
}

static void post_scan(struct exchange *exchange)
{
    struct error garbled;
    struct scan_request request = {
        .scan = exchange_text(exchange, "scan"),
        .shift = shift_change_in(exchange),
        .override_by = exchange_text(exchange, "override"),
        .fault = exchange_text(exchange, "fault"),
        .speed = cJSON_GetNumberValue(exchange_member(exchange, "speed")),
        .by_hand = exchange_member(exchange, "pauses") != NULL,
        .early = cJSON_IsTrue(exchange_member(exchange, "early")),
    };
    if (!request_check_keystrokes(exchange, &garbled))
        request.garbled = &garbled;
    bool has_scan = request.scan, is_made_up = cJSON_IsTrue(exchange_member(exchange, "made_up"));
    if (has_scan == is_made_up)
        exchange_error(exchange, MHD_HTTP_BAD_REQUEST, "give \"scan\", or else \"made_up\": true");
    else if (request.speed < 0 || request.speed > FASTEST_SPEED)
        exchange_error(exchange, MHD_HTTP_BAD_REQUEST, "\"speed\" must be from 0 to %d",
                       FASTEST_SPEED);
    else
        start_test(exchange, &request);
}

static void post_shift(struct exchange *exchange)
{
    struct error err;
    struct shift_change change = shift_change_in(exchange);
    request_conclude(exchange, nests_set_shift(exchange->context, &change, &err), &err);
}

static void post_acknowledge(struct exchange *exchange)
{
    struct error err;
    struct nest *nest = request_nest(exchange);
    if (nest && !request_names_nest(exchange) && nests_count(exchange->context) > 1)
        exchange_error(exchange, MHD_HTTP_UNPROCESSABLE_CONTENT,
                       "with several nests, give the \"nest\" whose stop to lift");
    else if (nest)
        request_conclude(exchange, nest_acknowledge(nest, &err), &err);
}

static void post_abort(struct exchange *exchange)
{
    struct error err;
    request_conclude(exchange,
                     nests_abort(exchange->context, exchange_text(exchange, "test"), &err), &err);
}

static void post_answer(struct exchange *exchange)
{
    struct error err;
    const cJSON *question = exchange_member(exchange, "question");
    const cJSON *yes = exchange_member(exchange, "yes");
    if (question && yes)
        request_conclude(
            exchange,
            nests_reply(exchange->context, question->valuedouble, cJSON_IsTrue(yes), &err), &err);
    else
        exchange_error(exchange, MHD_HTTP_BAD_REQUEST, "give \"question\" and \"yes\"");
}

static void post_reload(struct exchange *exchange)
{
    struct error err;
    request_conclude(exchange, nests_reload(exchange->context, &err), &err);
}

static void post_withdraw(struct exchange *exchange)
{
    nests_withdraw_verdict(exchange->context, exchange_text(exchange, "test"));
    text_add(&exchange->reply, "{}");
}

const struct http_route serve_routes[] = {
    {"GET", "/api/setup", .answer = get_setup},
    {"GET", "/api/state", .answer = get_state},
    {"GET", "/api/tests/", .answer = get_test},
    {"POST", "/api/scan", post_scan,
     .keys = {{"scan", KEY_TEXT},
              {"nest", KEY_NUMBER},
              {"operator", KEY_TEXT},
              {"lot", KEY_TEXT},
              {"fields", KEY_OBJECT},
              {"override", KEY_TEXT},
              {"made_up", KEY_FLAG},
              {"fault", KEY_TEXT},
              {"speed", KEY_NUMBER},
              {"pauses", KEY_LIST},
              {"early", KEY_FLAG}}},
    {"POST", "/api/shift", post_shift,
     .keys = {{"operator", KEY_TEXT}, {"lot", KEY_TEXT}, {"fields", KEY_OBJECT}}},
    {"POST", "/api/acknowledge", post_acknowledge, .keys = {{"nest", KEY_NUMBER}}},
    {"POST", "/api/abort", post_abort, .keys = {{"test", KEY_TEXT}}},
    {"POST", "/api/answer", post_answer, .keys = {{"question", KEY_NUMBER}, {"yes", KEY_FLAG}}},
    {"POST", "/api/reload", .answer = post_reload},
    {"GET", "/api/page/state", .answer = get_page_state},
    {"GET", "/api/page/words", .answer = get_page_words},
    {"POST", "/api/page/withdraw", post_withdraw, .keys = {{"test", KEY_TEXT}}},
    {"POST", "/api/page/board", post_repair_board,
     .keys = {{"scan", KEY_TEXT}, {"pauses", KEY_LIST}}},
    {"POST", "/api/page/repair", post_repair,
     .keys = {{"serial", KEY_TEXT},
              {"kind", KEY_TEXT},
              {"location", KEY_TEXT},
              {"action", KEY_TEXT},
              {"operator", KEY_TEXT}}},
    {"GET", "/repair", .answer = get_repair_page},
    {"GET", "/reports/", .answer = get_report},
    {"GET", "/", .answer = get_file},
    {0},
};
