/*
 * The first line is a route, and the rest is the body that is posted to it. It goes straight to the
 * routes of `serve --sim`, with no socket between.
 */
#include "station/http/nests.h"
#include "station/http/routes.h"
#include "station/line/stop.h"
#include "tests/fuzz/input.h"

#include <microhttpd.h>
#include <stdlib.h>

static struct nests *nests;

/* In place of the library's function: the request has a Content-Type, and nothing else. */
const char *MHD_lookup_connection_value(struct MHD_Connection *connection, enum MHD_ValueKind kind,
                                        const char *key)
{
    (void)connection, (void)kind;
    return text_equal(key, "Content-Type") ? JSON_TYPE : NULL;
}

static void open_station(void)
{
    static char folder[] = SCRATCH_DIR "/http_body-XXXXXX", database[sizeof folder + 16];
    static struct args args = {
        .words = {"matrix-4x4"},
        .options = {{"--sim", ""}, {"--speed", "0"}, {"--unmeasured", ""}, {"--db", database}},
        .word_count = 1,
        .option_count = 4};
    struct error err;
    snprintf(database, sizeof database, "%s/runs.db", mkdtemp(folder));
    nests = nests_open(&args, language_load("ja", &err), &err);
    assert(nests);
}

static void end_any_test(void)
{
    struct nest *nest = nests_find(nests, 1);
    struct error err;
    while (!nest_borrow_line(nest, &err)) {
        nests_abort(nests, NULL, &err);
        clock_sleep(&real_clock, 1e-3);
    }
    nest_return_line(nest);
}

static void check_is_json(const struct text *reply)
{
    cJSON *json = cJSON_ParseWithOpts(text_string(reply), NULL, true);
    assert(cJSON_IsObject(json));
    cJSON_Delete(json);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena arena = {0};
    struct text state = {0};
    if (!nests)
        open_station();
    char *rest = input_string(&arena, data, size);
    struct exchange exchange = {.context = nests, .method = "POST", .path = input_line(&rest)};
    size_t skipped = (size_t)(rest - exchange.path);
    text_add_bytes(&exchange.body, data + skipped, size - skipped);
    exchange_dispatch(&exchange, serve_routes);
    assert(exchange.status < MHD_HTTP_INTERNAL_SERVER_ERROR);
    check_is_json(&exchange.reply);
    end_any_test();
    nests_page(nests, 0, &state);
    check_is_json(&state);
    text_free(&state);
    text_free(&exchange.body);
    text_free(&exchange.reply);
    arena_free(&arena);
    return 0;
}
