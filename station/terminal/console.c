/* One board, as the terminal shows it. */
#include "station/terminal/console.h"

#include "station/language/sentences.h"
#include "station/line/json.h"
#include "station/line/scan.h"
#include "station/line/stop.h"
#include "station/line/timing.h"
#include "station/line/wording.h"

#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#define ANSWER_WAIT_S 0.2

/* A reader that has stalled must not keep a stop signal from ending the program. */
static void flush(struct console *console)
{
    struct text *out = &console->screen.out;
    for (size_t done = 0; done < out->length && !console->broken;) {
        size_t part = out->length - done < PIPE_BUF ? out->length - done : PIPE_BUF;
        errno = EINTR;
        ssize_t written = wait_unless_stopped(STDOUT_FILENO, POLLOUT, -1)
                              ? write(STDOUT_FILENO, out->data + done, part)
                              : -1;
        console->broken = written < 0;
        if (console->broken)
            say("cannot write to standard output: %s", strerror(errno));
        done += (size_t)written;
    }
    text_clear(out);
    arena_free(&console->screen.to.arena);
}

/* Whether warnings and refusals are sentences on the screen, and not lines of a log. */
static bool has_operator(const struct console *console)
{
    return console->view == VIEW_STATION;
}

static void warn(struct console *console, const char *message)
{
    if (!has_operator(console))
        say("warning: %s", message);
    if (console->screen.plain)
        screen_warning(&console->screen, tell_message(&console->screen.to, message));
}

static void warn_of_board(struct console *console, const struct dut *dut)
{
    if (dut->warning)
        warn(console, dut->warning);
    if (dut->override_by && console->screen.plain)
        screen_warning(&console->screen, tell_overridden(&console->screen.to, dut));
    if (dut->near_twin)
        warn(console, dut_near_twin_warning(dut, &console->screen.to.arena));
}

static void warn_of_hold(struct console *console)
{
    struct translator *to = &console->screen.to;
    const struct hold *hold = &console->line->hold;
    if (hold->kind && !has_operator(console))
        say("the line is stopped: %s", hold->message);
    if (hold->kind && console->screen.plain)
        screen_warning(&console->screen,
                       arena_printf(&to->arena, "%s: %s", translate(to, "LINE STOPPED"),
                                    tell_message(to, hold->message)));
}

/* Keeps the first of these lines that may be another board's label. */
static void ignore(struct console *console, const char *lines)
{
    while (*lines && !console->ignored.length) {
        size_t length = strcspn(lines, "\n");
        text_add_bytes(&console->ignored, lines, length);
        if (!scan_may_be_another_board(console->line, console->ignored.data, console->under_test))
            text_clear(&console->ignored);
        lines += length + (lines[length] == '\n');
    }
}

static bool shows_live_steps(const struct console *console)
{
    return console->view >= VIEW_FULL && console->screen.terminal;
}

static void step_started(void *context, const struct step *step)
{
    struct console *console = context;
    screen_running(&console->screen, console->line->recipe, step);
    flush(console);
}

static void step_tried(void *context, const struct step_try *tried, const struct evidence *evidence,
                       const double *costs)
{
    struct console *console = context;
    (void)costs;
    if (console->asking)
        fputs("\n", stderr);
    console->asking = false;
    if (!shows_live_steps(console))
        return;
    screen_step(&console->screen, tried, evidence);
    flush(console);
}

/* On standard error, as standard output may be a file or JSON. */
static void put_question(const struct language *language, const char *question)
{
    struct screen screen = screen_new(language);
    text_add(&screen.out, "\n");
    screen.colour = false;
    screen_notice(&screen, translate_text(&screen.to, question));
    text_add_plain(&screen.out, translate(&screen.to, "Type y or n, then Enter: "), 0);
    fputs(screen.out.data, stderr);
    screen_free(&screen);
}

/* It takes a whole line, so that a scan with a Y in it answers nothing. */
static int answer(void *context, const char *question, bool dry_answer)
{
    struct console *console = context;
    (void)dry_answer;
    if (!console->asking) {
        ignore(console, keyboard_discard(&console->keyboard));
        put_question(console->language, question);
    }
    console->asking = true;
    const char *typed = keyboard_line(&console->keyboard, ANSWER_WAIT_S);
    if (!typed || !*typed)
        return -1;
    console->asking = false;
    bool yes;
    if (!scan_is_answer(typed, &yes)) {
        ignore(console, typed);
        return -1;
    }
    fputs("\n", stderr);
    return yes;
}

/* Aborts a test whose question can no longer be answered, because the keyboard has gone. */
static bool is_deserted(void *context)
{
    const struct console *console = context;
    return console->asking && console->keyboard.ended;
}

static void show_start(struct console *console, const struct dut *dut)
{
    if (console->view == VIEW_STATION)
        screen_clear(&console->screen);
    if (console->view >= VIEW_FULL) {
        screen_heading(&console->screen, console->line);
        screen_board(&console->screen, dut);
    }
    warn_of_board(console, dut);
    if (line_waits_for_start(console->line) && console->screen.plain)
        screen_notice(&console->screen,
                      translate(&console->screen.to, "Close the lid and press the start button."));
    else if (line_waits_for_start(console->line))
        say("Close the lid and press the start button.");
    flush(console);
}

/* If another board was scanned during the test, the operator could take this PASS to be for it. */
static bool pass_is_in_doubt(const struct console *console, const struct dut *dut)
{
    return console->ignored.length && dut->run.verdict == VERDICT_PASS && has_operator(console);
}

static void show_stop(struct console *console)
{
    screen_clear(&console->screen);
    screen_heading(&console->screen, console->line);
    screen_banner(&console->screen, "STOP");
    console->shown.serial[0] = '\0';
}

static void show_verdict(struct console *console, const struct dut *dut)
{
    struct screen *screen = &console->screen;
    const struct run *run = &dut->run;
    if (console->view == VIEW_JSON || pass_is_in_doubt(console, dut))
        return;
    for (size_t i = 0; i < run->evidence.try_count; i++)
        if (console->view >= VIEW_FULL && !shows_live_steps(console))
            screen_step(screen, &run->evidence.tries[i], &run->evidence);
    if (console->view >= VIEW_FULL)
        screen_evidence(screen, run);
    /* However many findings there are, they must not push the banner off the screen. */
    if (console->view == VIEW_STATION) {
        screen_findings(screen, run);
        screen_banner(screen, verdict_name(run->verdict));
        snprintf(console->shown.serial, sizeof console->shown.serial, "%s", run->serial);
        console->shown.verdict = run->verdict;
    }
    screen_verdict(screen, run);
    if (console->view != VIEW_STATION)
        screen_findings(screen, run);
    if (console->timing) {
        text_add(&screen->out, "\n");
        timing_table(&screen->out, dut);
    }
    flush(console);
}

static void show_follow_up(struct console *console, const struct dut *dut)
{
    struct screen *screen = &console->screen;
    struct translator *to = &screen->to;
    if (console->view == VIEW_JSON) {
        dut_json(&screen->out, console->line, dut, console->timing);
        text_add(&screen->out, "\n");
    }
    if (pass_is_in_doubt(console, dut)) {
        bench_lamps(console->line->bench, 0);
        show_stop(console);
        screen_notice(screen, tell_last_board(to, dut->run.serial, dut->run.verdict));
    }
    if (dut->after_run.outcome && !has_operator(console))
        say("after the run: %s", dut->after_run.message);
    if (dut->after_run.outcome && screen->plain)
        screen_notice(screen, tell_after_run(to, dut));
    if (has_operator(console))
        warn_of_board(console, dut); /* again, as the verdict has pushed it out of sight */
    if (screen->plain)
        screen_notice(screen, translate_text(to, dut_advice(dut)));
    if (!has_operator(console))
        warn_of_hold(console);
    if (console->ignored.length && has_operator(console))
        screen_warning(screen, tell_ignored_scan(to, console->ignored.data));
    else if (console->ignored.length)
        say("a scan during the test was ignored");
    flush(console);
}

static void test(struct console *console, struct dut *dut)
{
    struct error err;
    struct observer observer = {
        .step_started = shows_live_steps(console) ? step_started : NULL,
        .step_tried = step_tried,
        .context = console,
        .interrupt = {is_deserted, console},
        .asker = {console->keyboard.open ? answer : NULL, console},
    };
    console->under_test = dut->run.serial;
    text_clear(&console->ignored);
    show_start(console, dut);
    if (console->broken || !line_await_start(console->line, dut, observer.interrupt))
        return;
    line_test(console->line, dut, &observer);
    console->verdicts[dut->run.verdict]++;
    console->worst = verdict_worse(console->worst, dut->run.verdict);

    ignore(console, keyboard_discard(&console->keyboard));
    show_verdict(console, dut);
    line_follow_up(console->line, dut);
    if (dut->after_run.outcome)
        ignore(console, keyboard_discard(&console->keyboard));
    show_follow_up(console, dut);
    if (!outputs_add(console->outputs, console->line, &dut->run, &err)) {
        say("%s", err.message);
        console->broken = true;
    }
}

void console_refuse(struct console *console, const struct error *err)
{
    struct translator *to = &console->screen.to;
    /* The last verdict is taken down, so that nobody reads it as this board's. */
    bench_lamps(console->line->bench, 0);
    if (has_operator(console))
        show_stop(console);
    else
        say("%s", err->message);
    if (console->screen.plain)
        screen_notice(&console->screen,
                      translate(to, "Not tested: %s", tell_message(to, err->message)));
    flush(console);
    /* An operator simply scans again, but a script must learn that a board went untested. */
    if (console_is_attended(console))
        return;
    outputs_add_refusal(console->outputs, err->message);
    console->refusals++;
    if (err->blame != BLAME_INPUT)
        console->worst = VERDICT_ERROR;
}

static bool test_or_refuse(struct console *console, bool admitted, struct dut *dut,
                           const struct error *err)
{
    if (!console_is_attended(console))
        console_announce_change(console);
    if (admitted)
        test(console, dut);
    else
        console_refuse(console, err);
    dut_free(dut);
    return admitted;
}

bool console_scan(struct console *console, const char *scan, const char *place)
{
    struct dut dut = {0};
    struct error err;
    bool admitted = override_admit(&console->override, console->line, scan, &dut, &err);
    if (!admitted && place)
        fail_at(&err, "%s", place);
    return test_or_refuse(console, admitted, &dut, &err);
}

bool console_make_up(struct console *console)
{
    struct dut dut = {0};
    struct error err;
    return test_or_refuse(console, line_admit_made_up(console->line, &dut, &err), &dut, &err);
}

void console_withdraw_verdict(struct console *console)
{
    struct screen *screen = &console->screen;
    if (!*console->shown.serial)
        return;
    screen_clear(screen);
    screen_heading(screen, console->line);
    screen_notice(screen,
                  tell_last_board(&screen->to, console->shown.serial, console->shown.verdict));
    text_add_plain(&screen->out, translate(&screen->to, "Next board: "), 0);
    console->shown.serial[0] = '\0';
    flush(console);
    bench_lamps(console->line->bench, 0);
}

bool console_announce_change(struct console *console)
{
    struct translator *to = &console->screen.to;
    const char *path = file_watch_changed(console->watch);
    bool news = path && !console->change_announced;
    console->change_announced = path;
    if (news && has_operator(console)) {
        text_add(&console->screen.out, "\n");
        screen_warning(&console->screen, tell_changed_file(to, path));
        screen_warning(&console->screen,
                       translate(to, "Type or scan %s to load the new one.", RELOAD_WORD));
        flush(console);
    } else if (news) {
        say("warning: %s has changed; the version that was loaded stays in use until a line "
            "says " RELOAD_WORD,
            path);
    }
    return news;
}

static void offer_override(struct console *console)
{
    struct translator *to = &console->screen.to;
    if (*console->override.name)
        screen_warning(&console->screen, tell_override(to, &console->override));
    else if (*console->override.serial)
        screen_notice(&console->screen,
                      translate(to, "To test it anyway, type %s and your name.", OVERRIDE_PREFIX));
}

void console_status(struct console *console)
{
    const struct line *line = console->line;
    if (console->view == VIEW_STATION || console->view == VIEW_BRIEF)
        screen_shift(&console->screen, &line->shift);
    if (has_operator(console)) {
        if (*line->warning)
            warn(console, line->warning);
        warn_of_hold(console);
        offer_override(console);
        console->change_announced = false; /* each board clears the screen */
        console_announce_change(console);
    }
    flush(console);
}
