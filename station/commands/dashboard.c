#include "base/date.h"
#include "station/http/reports.h"
#include "station/http/server.h"
#include "station/line/stop.h"
#include "station/selection.h"

#include <pthread.h>

#define USUAL_ADDRESS "127.0.0.1:8081"
/* However many screens there are, the database is asked this often at most. */
#define FRESH_S 5.0
/* A run dated further ahead than this comes from a wrong clock, and is left out. */
#define CLOCK_SLACK_S (5.0 * MINUTE_S)

extern const struct embedded dashboard_files[];

static const struct option options[] = {
    {"--listen", "ADDR:PORT", "default " USUAL_ADDRESS "; port 0 takes any free one", false},
    {"--token-file", "FILE", "holds the token that clients must give; needed beyond loopback",
     false},
    {"--silent-after", "MINUTES", "when a station without a run or a sync is an alert (default 15)",
     false},
    {0},
};

struct dashboard {
    const char *database; /* a path or an address, which may hold a password */
    struct report_request request;

    pthread_mutex_t lock; /* over the rest */
    double expires;
    bool ok;
    struct text json;
    struct error error;
};

/* Each round connects anew, so that a server which has restarted is no special case. */
static void refresh(struct dashboard *dashboard)
{
    struct report_request request = dashboard->request;
    request.now = unix_now();
    request.filter.since = timestamp_of(request.now - DAY_S);
    request.filter.until = timestamp_of(request.now + CLOCK_SLACK_S);
    text_clear(&dashboard->json);
    struct db *db = db_open_reader(dashboard->database, &dashboard->error);
    dashboard->ok =
        db && report_write(db, &request, REPORT_JSON, &dashboard->json, &dashboard->error);
    db_close(db);
    dashboard->expires = clock_now(&real_clock) + FRESH_S;
}

static void get_day(struct exchange *exchange)
{
    struct dashboard *dashboard = exchange->context;
    pthread_mutex_lock(&dashboard->lock);
    if (clock_now(&real_clock) >= dashboard->expires)
        refresh(dashboard);
    if (dashboard->ok)
        text_add(&exchange->reply, dashboard->json.data);
    else
        exchange_error(exchange, MHD_HTTP_SERVICE_UNAVAILABLE, "%s", dashboard->error.message);
    pthread_mutex_unlock(&dashboard->lock);
}

static void get_report(struct exchange *exchange)
{
    reply_report(exchange, ((const struct dashboard *)exchange->context)->database);
}

static void get_file(struct exchange *exchange)
{
    exchange_file(exchange, dashboard_files, *exchange->name ? exchange->name : "index.html");
}

static const struct http_route routes[] = {
    {"GET", "/api/dashboard", .answer = get_day},
    {"GET", "/reports/", .answer = get_report},
    {"GET", "/", .answer = get_file},
    {0},
};

static bool serve(struct dashboard *dashboard, const struct guard *guard, struct error *err)
{
    /* A wrong address ends the program. A server that is down may still be booting, so wait. */
    refresh(dashboard);
    dashboard->expires = 0;
    if (!dashboard->ok && dashboard->error.blame == BLAME_INPUT) {
        *err = dashboard->error;
        return false;
    }
    char url[96];
    int socket = guard_listen(guard, url, sizeof url, err);
    if (socket < 0)
        return false;
    stop_signals_block();
    say("the dashboard is ready at %s%s; Ctrl-C ends it", url, *guard->token ? "?token=TOKEN" : "");
    if (!dashboard->ok)
        say("%s; trying again whenever a screen asks", dashboard->error.message);
    return server_run(guard, socket, routes, dashboard, err);
}

static int run_dashboard(const struct args *args)
{
    struct dashboard dashboard = {.request.name = "dashboard", .lock = PTHREAD_MUTEX_INITIALIZER};
    struct arena arena = {0};
    struct guard guard;
    struct error err;
    double silent_minutes = 15;
    if (!guard_load(&guard, arg_or(args, "--listen", USUAL_ADDRESS), arg(args, "--token-file"),
                    &err) ||
        !arg_number(args, "--silent-after", 1, 7 * 24 * 60, false, &silent_minutes, &err) ||
        !report_from_args(args, &dashboard.request, &err))
        return complain(&err);
    dashboard.request.silent_after_s = silent_minutes * MINUTE_S;
    dashboard.database = reader_address(args, &arena, &err);
    bool ok = dashboard.database && serve(&dashboard, &guard, &err);
    text_free(&dashboard.json);
    arena_free(&arena);
    return ok ? EXIT_PASS : complain(&err);
}

const struct command dashboard_command = {
    .name = "dashboard",
    .usage = "--db DATABASE [--listen ADDR:PORT] [OPTION]...",
    .summary = "Serves a page for the wall, with live yield and alerts, and the reports",
    .example =
        "ledstation dashboard --db postgresql://quality@server/factory --timezone Asia/Tokyo",
    .options = {reader_options, options, zone_options},
    .run = run_dashboard,
};
