#include "station/http/routes.h"

#include "base/json.h"
#include "station/http/nests.h"
#include "station/http/reports.h"
#include "station/language/sentences.h"
#include "station/line/keystrokes.h"

#include <math.h>
#include <stdlib.h>

extern const struct embedded web_files[];

static void reply_refusal(struct exchange *exchange, unsigned status, const struct error *err)
{
    struct translator to = {.language = nests_language(exchange->context)};
    bool for_page = exchange_parameter(exchange, "translate");
    exchange_error(exchange, status, "%s",
                   for_page ? tell_message(&to, err->message) : err->message);
    arena_free(&to.arena);
}

static void conclude(struct exchange *exchange, enum nest_answer answer, const struct error *err)
{
    if (answer != NEST_DONE)
        reply_refusal(exchange,
                      answer == NEST_BUSY ? MHD_HTTP_CONFLICT : MHD_HTTP_UNPROCESSABLE_CONTENT,
                      err);
    else if (!exchange->reply.length)
        text_add(&exchange->reply, "{}");
}

static bool names_nest(const struct exchange *exchange)
{
    return exchange_member(exchange, "nest") || exchange_parameter(exchange, "nest");
}

/* The first, unless the request names another. Replies with 404 if there is no such nest. */
static struct nest *requested_nest(struct exchange *exchange)
{
    const cJSON *member = exchange_member(exchange, "nest");
    const char *parameter = exchange_parameter(exchange, "nest");
    double number = member ? member->valuedouble : parameter ? strtod(parameter, NULL) : 1;
    struct nest *nest = nests_find(exchange->context, number);
    if (!nest)
        exchange_error(exchange, MHD_HTTP_NOT_FOUND, "\"nest\" must be from 1 to %u",
                       nests_count(exchange->context));
    return nest;
}

static unsigned long version_seen(const struct exchange *exchange)
{
    const char *after = exchange_parameter(exchange, "after");
    return after ? strtoul(after, NULL, 10) : 0;
}

static void get_file(struct exchange *exchange)
{
    exchange_file(exchange, web_files, *exchange->name ? exchange->name : "index.html");
}

static void get_setup(struct exchange *exchange)
{
    struct nest *nest = requested_nest(exchange);
    if (nest)
        nests_setup(exchange->context, nest, &exchange->reply);
}

static void get_state(struct exchange *exchange)
{
    struct nest *nest = requested_nest(exchange);
    if (nest)
        nests_state(exchange->context, nest, version_seen(exchange), &exchange->reply);
}

static void get_test(struct exchange *exchange)
{
    bool wait = same(exchange_parameter(exchange, "wait"), "1");
    if (!nests_test(exchange->context, exchange->name, wait, &exchange->reply))
        exchange_error(exchange, MHD_HTTP_NOT_FOUND, "%s is not among the recent tests",
                       exchange->name);
}

static void get_report(struct exchange *exchange)
{
    struct nest *nest = requested_nest(exchange);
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

static bool starts_character(char byte)
{
    return (byte & 0xC0) != 0x80;
}

/*
 * `pauses` has the milliseconds before each character and then before the Enter. Characters at the
 * start that have none were typed before the person last edited the line.
 */
static bool check_keystrokes(const char *scan, const cJSON *pauses, struct error *err)
{
    struct keystrokes rhythm = {0};
    int untimed = 1 - cJSON_GetArraySize(pauses);
    for (const char *next = scan; *next; next++)
        untimed += starts_character(*next);
    keystrokes_edited(&rhythm, untimed <= 0);
    const cJSON *pause = pauses->child;
    for (const char *next = scan; pause; next++) {
        if (!starts_character(*next) || untimed-- > 0)
            continue;
        keystrokes_add(&rhythm, *next ? *next : '\r', pause->valuedouble / 1000);
        pause = *next ? pause->next : NULL;
    }
    return keystrokes_check(&rhythm, scan, err);
}

static void start_test(struct exchange *exchange, const struct scan_request *request)
{
    struct nests *nests = exchange->context;
    struct nest *nest = requested_nest(exchange);
    struct error err;
    if (!nest)
        return;
    if (!names_nest(exchange) && nests_count(nests) > 1)
        nest = NULL;
    exchange->status = MHD_HTTP_ACCEPTED;
    conclude(exchange, nests_scan(nests, nest, request, &exchange->reply, &err), &err);
}

static void post_scan(struct exchange *exchange)
{
    struct error garbled;
    const cJSON *pauses = exchange_member(exchange, "pauses");
    struct scan_request request = {
        .scan = exchange_text(exchange, "scan"),
        .operator_name = exchange_text(exchange, "operator"),
        .lot = exchange_text(exchange, "lot"),
        .fault = exchange_text(exchange, "fault"),
        .speed = cJSON_GetNumberValue(exchange_member(exchange, "speed")),
        .early = cJSON_IsTrue(exchange_member(exchange, "early")),
    };
    if (request.scan && pauses && !check_keystrokes(request.scan, pauses, &garbled))
        request.garbled = &garbled;
    if (!request.scan == !cJSON_IsTrue(exchange_member(exchange, "made_up")))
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
    const char *operator_name = exchange_text(exchange, "operator");
    const char *lot = exchange_text(exchange, "lot");
    conclude(exchange, nests_set_shift(exchange->context, operator_name, lot, &err), &err);
}

static void post_acknowledge(struct exchange *exchange)
{
    struct error err;
    struct nest *nest = requested_nest(exchange);
    if (nest && !names_nest(exchange) && nests_count(exchange->context) > 1)
        exchange_error(exchange, MHD_HTTP_UNPROCESSABLE_CONTENT,
                       "with several nests, give the \"nest\" whose stop to lift");
    else if (nest)
        conclude(exchange, nest_acknowledge(nest, &err), &err);
}

static void post_abort(struct exchange *exchange)
{
    struct error err;
    conclude(exchange, nests_abort(exchange->context, exchange_text(exchange, "test"), &err), &err);
}

static void post_answer(struct exchange *exchange)
{
    struct error err;
    const cJSON *question = exchange_member(exchange, "question");
    const cJSON *yes = exchange_member(exchange, "yes");
    if (question && yes)
        conclude(exchange,
                 nests_reply(exchange->context, question->valuedouble, cJSON_IsTrue(yes), &err),
                 &err);
    else
        exchange_error(exchange, MHD_HTTP_BAD_REQUEST, "give \"question\" and \"yes\"");
}

static void post_reload(struct exchange *exchange)
{
    struct error err;
    conclude(exchange, nests_reload(exchange->context, &err), &err);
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
              {"made_up", KEY_FLAG},
              {"fault", KEY_TEXT},
              {"speed", KEY_NUMBER},
              {"pauses", KEY_LIST},
              {"early", KEY_FLAG}}},
    {"POST", "/api/shift", post_shift, .keys = {{"operator", KEY_TEXT}, {"lot", KEY_TEXT}}},
    {"POST", "/api/acknowledge", post_acknowledge, .keys = {{"nest", KEY_NUMBER}}},
    {"POST", "/api/abort", post_abort, .keys = {{"test", KEY_TEXT}}},
    {"POST", "/api/answer", post_answer, .keys = {{"question", KEY_NUMBER}, {"yes", KEY_FLAG}}},
    {"POST", "/api/reload", .answer = post_reload},
    {"GET", "/api/page/state", .answer = get_page_state},
    {"GET", "/api/page/words", .answer = get_page_words},
    {"POST", "/api/page/withdraw", post_withdraw, .keys = {{"test", KEY_TEXT}}},
    {"GET", "/reports/", .answer = get_report},
    {"GET", "/", .answer = get_file},
    {0},
};
