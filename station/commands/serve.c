#include "station/http/nest_setup.h"
#include "station/http/nests.h"
#include "station/http/routes.h"
#include "station/http/server.h"
#include "station/line/stop.h"

#define USUAL_ADDRESS "127.0.0.1:8080"

static const struct option options[] = {
    {"--listen", "ADDR:PORT", "default " USUAL_ADDRESS "; port 0 takes any free one", false},
    {"--token-file", "FILE", "holds the token that clients must give; needed beyond loopback",
     false},
    {0},
};

static bool serve_nests(struct nests *nests, const struct guard *guard, bool simulated,
                        struct error *err)
{
    char url[96];
    int socket = guard_listen(guard, url, sizeof url, err);
    if (socket < 0)
        return false;
    say("%s is ready at %s%s; Ctrl-C ends it", simulated ? "the simulation" : "the station", url,
        *guard->token ? "?token=TOKEN" : "");
    return server_run(guard, socket, serve_routes, nests, err);
}

static int serve(const struct args *args)
{
    struct guard guard;
    struct error err;
    if (!guard_load(&guard, arg_or(args, "--listen", USUAL_ADDRESS), arg(args, "--token-file"),
                    &err))
        return complain(&err);
    struct language *language = language_load(arg_or(args, "--language", "en"), &err);
    if (!language)
        return complain(&err);
    stop_signals_block();
    struct nests *nests = nests_open(args, language, &err);
    bool served = nests && serve_nests(nests, &guard, arg(args, "--sim"), &err);
    bool cut_short = nests && nests_close(nests);
    language_free(language);
    if (!served)
        return complain(&err);
    return cut_short ? EXIT_ABORTED : EXIT_PASS;
}

const struct command serve_command = {
    .name = "serve",
    .usage = "RECIPE (--station FILE... | --sim [--nests N]) [--listen ADDR:PORT] [OPTION]...",
    .summary = "Serves the operator's console and the reports to a browser",
    .example = "ledstation serve matrix-8x16 --sim",
    .least_words = 1,
    .most_words = 1,
    .options = {nest_options, options, line_options, language_options, dry_run_options},
    .run = serve,
};
