/* One board, as the terminal shows it. */
#include "station/terminal/console.h"

#include "station/line/json.h"
#include "station/line/stop.h"
#include "station/line/timing.h"
#include "station/line/wording.h"

#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#define ANSWER_WAIT_S 0.2

/* A reader that has stalled must not keep a stop signal from ending the program. */
static void flush(struct console *console)
{
    struct text *out = &console->screen.out;
    for (size_t done = 0; done < out->length && !console->broken;) {
        size_t part = out->length - done < PIPE_BUF ? out->length - done : PIPE_BUF;
        errno = EINTR;
        ssize_t written = wait_for(STDOUT_FILENO, POLLOUT, -1)
                              ? write(STDOUT_FILENO, out->data + done, part)
                              : -1;
        console->broken = written < 0;
        if (console->broken)
            say("cannot write to standard output: %s", strerror(errno));
        done += (size_t)written;
    }
    text_clear(out);
}

/* For the operator it is part of the screen; for a script it is a message. */
static void notify(struct console *console, const char *label, const char *message)
{
    if (console->view == VIEW_STATION)
        screen_notice(&console->screen, label, message);
    else
        say("%s%s", label, message);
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

/* It takes a whole line, so that a scan with a Y in it answers nothing. */
static int answer(void *context, const char *question, bool dry_answer)
{
    struct console *console = context;
    (void)dry_answer;
    if (!console->asking) {
        struct text prompt = {0};
        text_add_plain(&prompt, question, 0);
        keyboard_discard(&console->keyboard);
        fprintf(stderr, "\n%s Type y or n, then Enter: ", prompt.data);
        text_free(&prompt);
    }
    console->asking = true;
    const char *typed = keyboard_line(&console->keyboard, ANSWER_WAIT_S);
    if (!typed || !*typed)
        return -1;
    console->asking = false;
    bool yes = !strcasecmp(typed, "y") || !strcasecmp(typed, "yes");
    if (!yes && strcasecmp(typed, "n") != 0 && strcasecmp(typed, "no") != 0)
        return -1;
    fputs("\n", stderr);
    return yes;
}

/* With the keyboard gone, nobody can answer. */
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
    if (dut->warning)
        notify(console, "warning: ", dut->warning);
    if (line_waits_for_start(console->line))
        notify(console, "", "Close the lid and press the start button.");
    flush(console);
}

static void show_verdict(struct console *console, const struct dut *dut)
{
    struct screen *screen = &console->screen;
    const struct run *run = &dut->run;
    if (console->view == VIEW_JSON)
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
    if (console->view == VIEW_JSON) {
        dut_json(&console->screen.out, console->line, dut, console->timing);
        text_add(&console->screen.out, "\n");
    }
    if (dut->after_run.outcome)
        notify(console, "after the run: ", dut->after_run.message);
    if (console->view == VIEW_STATION && dut->warning)
        notify(console, "warning: ", dut->warning);
    if (console->view == VIEW_STATION)
        notify(console, "", dut_advice(dut));
    else if (console->line->hold.kind)
        notify(console, "the line is stopped: ", console->line->hold.message);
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
    show_start(console, dut);
    if (console->broken || !line_await_start(console->line, dut, observer.interrupt))
        return;
    line_test(console->line, dut, &observer);
    console->verdicts[dut->run.verdict]++;
    console->worst = verdict_worse(console->worst, dut->run.verdict);

    bool scanned = keyboard_discard(&console->keyboard);
    show_verdict(console, dut);
    line_follow_up(console->line, dut);
    scanned |= dut->after_run.outcome && keyboard_discard(&console->keyboard);
    show_follow_up(console, dut);
    if (scanned)
        notify(console, "", "A scan during the test was ignored.");
    if (!outputs_add(console->outputs, console->line, &dut->run, &err)) {
        say("%s", err.message);
        console->broken = true;
    }
}

void console_refuse(struct console *console, const struct error *err)
{
    /* The last board's verdict must not stand for this one. */
    if (console->view == VIEW_STATION) {
        screen_clear(&console->screen);
        screen_heading(&console->screen, console->line);
        screen_banner(&console->screen, "STOP");
    }
    notify(console, console->view == VIEW_STATION ? "Not tested: " : "", err->message);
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
    bool admitted = line_admit(console->line, scan, &dut, &err);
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

void console_status(struct console *console)
{
    const struct line *line = console->line;
    if (console->view == VIEW_STATION || console->view == VIEW_BRIEF)
        screen_shift(&console->screen, &line->shift);
    if (console->view == VIEW_STATION && *line->warning)
        notify(console, "warning: ", line->warning);
    if (console->view == VIEW_STATION && line->hold.kind)
        notify(console, "LINE STOPPED: ", line->hold.message);
    flush(console);
}
