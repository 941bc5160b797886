/* Where the terminal's serials come from, and the exit code for them all. */
#include "base/decode.h"
#include "station/line/stop.h"
#include "station/terminal/console.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

bool console_is_attended(const struct console *console)
{
    return !console->serial && !console->count && (console->keyboard.open || isatty(STDIN_FILENO));
}

static bool may_go_on(const struct console *console)
{
    return !console->broken && !stop_signalled();
}

static void take(struct console *console, const char *scan, const char *place)
{
    struct error err;
    if (!line_is_acknowledgement(console->line, scan))
        console_scan(console, scan, place);
    else if (!line_acknowledge(console->line, &err))
        console_refuse(console, &err);
    else
        say("the stop is acknowledged");
}

static void from_keyboard(struct console *console)
{
    if (console->view == VIEW_STATION)
        screen_heading(&console->screen, console->line);
    while (may_go_on(console) && !console->keyboard.ended) {
        const char *scan;
        console_status(console);
        fputs(console->line->hold.kind == HOLD_SAME_FINDING ? "Type or scan " ACKNOWLEDGEMENT
                                                              " to go on: "
                                                            : "Scan a board (Ctrl-D ends): ",
              stderr);
        do
            scan = keyboard_line(&console->keyboard, -1);
        while (scan && scan_is_blank(scan));
        fputs("\n", stderr);
        if (scan)
            take(console, scan, NULL);
    }
}

/* A spreadsheet may save a cell in quotes, with those inside it doubled. */
static const char *unquoted(const char *line, struct arena *arena)
{
    char *cell = arena_alloc(arena, strlen(line) + 1), *end = cell;
    if (*line != '"')
        return line;
    for (const char *next = line + 1; *next; *end++ = *next++)
        if (*next == '"' && *++next != '"')
            return scan_is_blank(next) ? cell : line;
    return line;
}

static void take_listed(struct console *console, const struct decoder *decoder)
{
    char place[48];
    struct error err;
    struct arena arena = {0};
    const char *scan = unquoted(text_string(&decoder->line), &arena);
    snprintf(place, sizeof place, "standard input, line %u", decoder->number);
    if (decoder->problem) {
        fail(&err, BLAME_INPUT, "%s: %s", place, decoder->problem);
        console_refuse(console, &err);
    } else if (!scan_is_blank(scan)) {
        take(console, scan, place);
    }
    arena_free(&arena);
}

static void from_list(struct console *console)
{
    struct decoder decoder = {.longest = LONGEST_SCAN};
    unsigned char bytes[4096];
    ssize_t length = 1;
    while (length > 0 && may_go_on(console) && wait_for(STDIN_FILENO, POLLIN, -1)) {
        length = read(STDIN_FILENO, bytes, sizeof bytes);
        if (length < 0) {
            struct error err;
            fail(&err, BLAME_INPUT, "cannot read standard input: %s", strerror(errno));
            console_refuse(console, &err);
        }
        for (ssize_t i = 0; i < (length ? length : 1) && may_go_on(console); i++)
            if (decoder_take(&decoder, length ? bytes[i] : EOF))
                take_listed(console, &decoder);
    }
    decoder_free(&decoder);
}

static void test_all(struct console *console)
{
    bool attended = console_is_attended(console);
    console->view = console->json     ? VIEW_JSON
                    : attended        ? VIEW_STATION
                    : console->serial ? VIEW_FULL
                                      : VIEW_BRIEF;
    if (console->view != VIEW_STATION && *console->line->warning)
        say("warning: %s", console->line->warning);
    if (console->serial) {
        console_scan(console, console->serial, NULL);
    } else if (console->count) {
        for (unsigned i = 0; i < console->count && may_go_on(console); i++)
            if (!console_make_up(console))
                break;
    } else if (attended) {
        from_keyboard(console);
    } else {
        from_list(console);
    }
}

static bool asks_questions(const struct recipe *recipe)
{
    for (size_t i = 0; i < recipe->step_count; i++)
        if (same(recipe->steps[i].kind->name, "ask"))
            return true;
    return false;
}

static int exit_code(struct console *console)
{
    unsigned runs = 0;
    for (size_t i = 0; i < COUNT(console->verdicts); i++)
        runs += console->verdicts[i];
    if (runs && console->view == VIEW_BRIEF)
        console_status(console);
    if (console->broken)
        return EXIT_ERROR;
    /* A signal that came too late to stop the only board changes nothing. */
    if (stop_signalled() && !(console->serial && runs))
        console->worst = verdict_worse(console->worst, VERDICT_ABORTED);
    if (console->worst != VERDICT_PASS)
        return verdict_exit_code(console->worst);
    if (runs || console->refusals || console_is_attended(console))
        return console->refusals ? EXIT_USAGE : EXIT_PASS;
    struct error err;
    fail(&err, BLAME_INPUT, "no board was tested; give --serial, or serials on standard input");
    console_refuse(console, &err);
    return EXIT_USAGE;
}

int console_run(struct console *console)
{
    bool needs_person = asks_questions(console->line->recipe) && !console->line->simulated;
    console->screen = screen_new();
    console->worst = VERDICT_PASS;
    if (console_is_attended(console) || needs_person)
        keyboard_open(&console->keyboard);
    if (needs_person && !console->keyboard.open) {
        struct error err;
        fail(&err, BLAME_INPUT,
             "recipe %s asks the operator a question; run it at a terminal, or use serve",
             console->line->recipe->name);
        console_refuse(console, &err);
    } else {
        test_all(console);
    }
    int code = exit_code(console);
    keyboard_close(&console->keyboard);
    text_free(&console->screen.out);
    return code;
}
