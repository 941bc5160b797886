#include "station/http/desk.h"
#include "station/http/routes.h"
#include "station/http/server.h"
#include "station/line/stop.h"

#include <signal.h>
#include <unistd.h>

#define USUAL_ADDRESS "127.0.0.1:8080"

static const struct option options[] = {
    {"--station", "FILE", "the station file, which describes the bench", false},
    {"--listen", "ADDR:PORT", "default " USUAL_ADDRESS "; port 0 takes any free one", false},
    {"--token-file", "FILE", "holds the token that clients must give; needed beyond loopback",
     false},
    {0},
};

static int serve_line(struct line *line, const struct guard *guard, int socket)
{
    struct error err;
    struct desk *desk = desk_open(line, &err);
    if (!desk)
        return complain(&err);
    bool served = server_run(guard, socket, serve_routes, desk, &err);
    if (!served)
        kill(getpid(), SIGTERM); /* which ends the thread that tests */
    bool cut_short = desk_join(desk);
    desk_free(desk);
    return !served ? complain(&err) : cut_short ? EXIT_ABORTED : EXIT_PASS;
}

static int serve(const struct args *args)
{
    struct line line = {.dry.speed = 1};
    struct guard guard;
    struct error err;
    char url[96];
    int socket = -1;
    if (guard_load(&guard, arg_or(args, "--listen", USUAL_ADDRESS), arg(args, "--token-file"),
                   &err) &&
        line_load(&line, args, &err) && line_open(&line, args, NULL, &err))
        socket = guard_listen(&guard, url, sizeof url, &err);
    if (socket >= 0) {
        stop_signals_block();
        say("%s is ready at %s%s; Ctrl-C ends it",
            line.simulated ? "the simulation" : "the station", url,
            *guard.token ? "?token=TOKEN" : "");
    }
    int code = socket < 0 ? complain(&err) : serve_line(&line, &guard, socket);
    line_close(&line);
    return code;
}

const struct command serve_command = {
    .name = "serve",
    .usage = "RECIPE (--station FILE | --sim) [--listen ADDR:PORT] [OPTION]...",
    .summary = "Serves the operator's console and the reports to a browser",
    .example = "ledstation serve matrix-8x16 --sim",
    .least_words = 1,
    .most_words = 1,
    .options = {options, line_options, dry_run_options},
    .run = serve,
};
