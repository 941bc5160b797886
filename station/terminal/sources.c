/* Where the terminal's serials come from, and the exit code for them all. */
#include "base/decode.h"
#include "station/language/sentences.h"
#include "station/line/fields.h"
#include "station/line/scan.h"
#include "station/line/stop.h"
#include "station/terminal/console.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#define LOOK_AT_FILES_S 2.0
enum { MOST_EXCESS_BYTES = 1 << 20 }; /* of one line, after which its end is no longer awaited */

bool console_is_attended(const struct console *console)
{
    return !console->serial && !console->count && (console->keyboard.open || isatty(STDIN_FILENO));
}

static bool may_go_on(const struct console *console)
{
    return !console->broken && !stop_signalled();
}

/* A dry run answers its questions itself. */
static bool needs_person(const struct line *line)
{
    for (size_t i = 0; !line->simulated && i < line->recipe->step_count; i++)
        if (text_equal(line->recipe->steps[i].kind->name, "ask"))
            return true;
    return false;
}

static bool has_person_if_needed(const struct console *console, const struct line *line,
                                 struct error *err)
{
    if (console->keyboard.open || !needs_person(line))
        return true;
    return fail(err, BLAME_INPUT,
                "recipe %s asks the operator a question; run it at a terminal, or use serve",
                line->recipe->name);
}

static bool reload(struct console *console, struct error *err)
{
    struct line fresh = {.dry.speed = console->line->dry.speed};
    struct file_watch watch = {0};
    struct args args = args_for_reload(console->args);
    if (console->outputs->trace.file)
        return fail(err, BLAME_INPUT, "--trace follows one recipe; start the program again");
    bool loaded = line_load_watched(&fresh, &args, &watch, err) &&
                  has_person_if_needed(console, &fresh, err) && line_open(&fresh, &args, NULL, err);
    if (loaded) {
        line_replace(console->line, console->watch, &fresh, &watch);
        console->override = (struct pending_override){0};
    }
    line_close(&fresh);
    file_watch_free(&watch);
    return loaded || reload_failed(err);
}

static void confirm(struct console *console, const char *message)
{
    struct screen *screen = &console->screen;
    if (console->view != VIEW_STATION) {
        say("%s", message);
        return;
    }
    screen_clear(screen);
    screen_heading(screen, console->line);
    screen_notice(screen, tell_message(&screen->to, message));
}

static void take_field(struct console *console, const char *scan, const char *place)
{
    struct error err;
    char message[2 * LONGEST_LABEL + 32];
    const struct field_rule *field = line_field_of_scan(console->line, scan);
    if (!line_scan_field(console->line, scan, &err)) {
        if (place)
            fail_at(&err, "%s", place);
        console_refuse(console, &err);
        return;
    }
    snprintf(message, sizeof message, "%s is now \"%s\"", field->label,
             line_field(console->line, field->name));
    utf8_mend(message);
    confirm(console, message);
}

static void take(struct console *console, const char *scan, const char *place)
{
    struct error err;
    if (line_is_acknowledgement(console->line, scan)) {
        if (line_acknowledge(console->line, &err))
            confirm(console, "the stop is acknowledged");
        else
            console_refuse(console, &err);
    } else if (scan_is_word(scan, RELOAD_WORD) && file_watch_changed(console->watch)) {
        if (reload(console, &err))
            confirm(console, "the edited files are loaded");
        else
            console_refuse(console, &err);
    } else if (override_name_in(scan)) {
        if (override_grant(&console->override, override_name_in(scan), &err))
            confirm(console, "the override is noted");
        else
            console_refuse(console, &err);
    } else if (line_field_of_scan(console->line, scan)) {
        take_field(console, scan, place);
    } else {
        console_scan(console, scan, place);
    }
}

static void prompt(struct console *console)
{
    struct translator *to = &console->screen.to;
    struct text text = {0};
    text_add_plain(&text,
                   console->line->hold.kind == HOLD_SAME_FINDING
                       ? translate(to, "Type or scan %s to go on: ", ACKNOWLEDGEMENT)
                       : translate(to, "Scan a board (Ctrl-D ends): "),
                   0);
    fputs(text.data, stderr);
    text_free(&text);
}

static void line_begins(void *context)
{
    console_withdraw_verdict(context);
}

/* NULL at the end. */
static const char *await_scan(struct console *console)
{
    struct keyboard *keyboard = &console->keyboard;
    prompt(console);
    while (may_go_on(console) && !keyboard->ended) {
        const char *scan = keyboard_line(keyboard, LOOK_AT_FILES_S);
        if (scan && !scan_is_blank(scan))
            return scan;
        if (!keyboard->typed.length && console_announce_change(console))
            prompt(console);
    }
    return NULL;
}

static void from_keyboard(struct console *console)
{
    struct keyboard *keyboard = &console->keyboard;
    keyboard->line_begins = line_begins;
    keyboard->context = console;
    if (console->view == VIEW_STATION)
        screen_heading(&console->screen, console->line);
    while (may_go_on(console) && !keyboard->ended) {
        struct error err;
        console_status(console);
        const char *scan = await_scan(console);
        fputs("\n", stderr);
        if (scan && keystrokes_check(&keyboard->rhythm, scan, &err))
            take(console, scan, NULL);
        else if (scan)
            console_refuse(console, &err);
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

/*
 * Warns of the first line that looks like a title or like several columns, or whose encoding was
 * guessed. It is still tested, since it may be a true serial. A serial pattern removes the doubt.
 */
static void warn_of_misreading(struct console *console, const struct decoded_line *listed,
                               const char *scan, const char *place)
{
    const struct line *line = console->line;
    bool has_pattern = line->recipe->line.serial_pattern || line->station->line.serial_pattern;
    /* Commas within a spreadsheet's quotes are part of the one cell. */
    bool has_columns = scan == listed->text && strpbrk(scan, ",;\"");
    bool has_words = strchr(trimmed(&console->screen.to.arena, scan), ' ');
    if (has_pattern || console->warned_of_list || !(has_columns || has_words || listed->guessed))
        return;
    console->warned_of_list = true;
    if (listed->guessed && !has_columns)
        say("warning: %s is not UTF-8, and is read as Windows-1252: \"%.80s\"", place, scan);
    else
        say("warning: %s: all of \"%.80s\" is taken as the serial; a list has one column and no "
            "title",
            place, scan);
}

static void take_listed(struct console *console, const struct decoded_line *listed)
{
    char place[48];
    struct error err;
    struct arena arena = {0};
    const char *scan = unquoted(listed->text, &arena);
    snprintf(place, sizeof place, "standard input, line %u", listed->number);
    if (listed->problem) {
        fail(&err, BLAME_INPUT, "%s: %s", place, listed->problem);
        console_refuse(console, &err);
    } else if (!scan_is_blank(scan)) {
        warn_of_misreading(console, listed, scan, place);
        take(console, scan, place);
    }
    arena_free(&arena);
}

static void from_list(struct console *console)
{
    struct decoder *decoder = decoder_new(LONGEST_SCAN);
    unsigned last_line = 0;
    unsigned char bytes[4096];
    ssize_t length = 1;
    while (length > 0 && may_go_on(console) && wait_unless_stopped(STDIN_FILENO, POLLIN, -1)) {
        length = read(STDIN_FILENO, bytes, sizeof bytes);
        if (length < 0) {
            struct error err;
            fail(&err, BLAME_INPUT, "cannot read standard input: %s", strerror(errno));
            console_refuse(console, &err);
        }
        for (ssize_t i = 0; i < (length ? length : 1) && may_go_on(console); i++) {
            const struct decoded_line *listed = decoder_take(decoder, length ? bytes[i] : EOF);
            if (!listed)
                continue;
            last_line = listed->number;
            take_listed(console, listed);
        }
        if (decoder_dropped(decoder) > MOST_EXCESS_BYTES) {
            say("standard input, line %u does not end, so this is no list of serials", last_line);
            break;
        }
    }
    decoder_free(decoder);
}

static void test_all(struct console *console)
{
    bool attended = console_is_attended(console);
    if (console->json)
        console->view = VIEW_JSON;
    else if (attended)
        console->view = VIEW_STATION;
    else
        console->view = console->serial ? VIEW_FULL : VIEW_BRIEF;
    console->screen.plain = console->view == VIEW_STATION ||
                            (console->view != VIEW_JSON && arg(console->args, "--language"));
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
    struct error err;
    console->screen = screen_new(console->language);
    console->worst = VERDICT_PASS;
    if (console_is_attended(console) || needs_person(console->line))
        keyboard_open(&console->keyboard);
    if (has_person_if_needed(console, console->line, &err))
        test_all(console);
    else
        console_refuse(console, &err);
    int code = exit_code(console);
    keyboard_close(&console->keyboard);
    screen_free(&console->screen);
    text_free(&console->ignored);
    return code;
}
