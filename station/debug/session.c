#include "station/debug/session.h"

#include "drivers/power.h"
#include "drivers/steps/by_hand.h"
#include "station/cli.h"
#include "station/debug/commands.h"
#include "station/line/stop.h"
#include "station/line/wording.h"

#include <math.h>

bool session_try(struct session *session, const struct step *step, enum verdict *verdict)
{
    if (execution_try_step(session->run, step, 1, verdict))
        return true;
    session->broken = *verdict;
    session->next = NEXT_OFF;
    return false;
}

static void print_findings(const struct evidence *evidence)
{
    for (size_t i = 0; i < evidence->finding_count; i++) {
        struct text line = {0};
        describe_finding(&line, &evidence->findings[i]);
        print_result("found: %s", line.data);
        text_free(&line);
    }
}

void session_conclude(struct session *session)
{
    struct test *test = &session->run->test;
    test_conclude(test, test->suspicion_count);
    print_findings(test->evidence);
    test->evidence->finding_count = test->evidence->result_count = test->evidence->try_count = 0;
    test->suspicion_count = 0;
}

/* Keeps the most serious code: ERROR, then ABORTED, then FAIL, then a refused command. */
static void note_exit_code(struct session *session, int code)
{
    static const int ranks[] = {
        [EXIT_USAGE] = 1, [EXIT_FAIL] = 2, [EXIT_ABORTED] = 3, [EXIT_ERROR] = 4};
    if (ranks[code] > ranks[session->exit_code])
        session->exit_code = code;
}

/* Running a timed list, even a bare wait, feeds the watchdog and checks the lid and the rails. */
static bool run_watch(struct test *test, const struct step *step, struct error *err)
{
    timed_list_wait(test->list, step->args[0].number, COST_RECIPE);
    return power_stage(test) == STAGE_BY_HAND ? by_hand_end(test, err)
                                              : timed_list_run(test->list, err);
}

static const struct step_kind watch_kind = {.name = "idle", .run = run_watch};

static bool watch_board(void *context)
{
    struct session *session = context;
    double now = clock_now(&real_clock);
    if (!session->run)
        return true;
    if (now - session->commanded_at > session->idle_s) {
        session->left_idle = true;
        session->next = NEXT_OFF;
        return false;
    }
    /* Simulated time passes only in a wait, so wait for as long as the person has been thinking. */
    double seconds = bench_sim(session->bench) ? now - session->watched_at : 0;
    struct step watch = {.kind = &watch_kind,
                         .name = "idle",
                         .timeout_s = INFINITY,
                         .args = {{.number = fmax(seconds, 1e-3)}}};
    enum verdict verdict;
    session->watched_at = now;

    /* This runs ten times a second, so what it adds to the evidence is dropped again. */
    struct evidence *evidence = session->run->test.evidence, before = *evidence;
    struct arena_mark mark = arena_mark(&evidence->arena);
    if (!session_try(session, &watch, &verdict))
        return false;
    if (verdict == VERDICT_PASS) {
        arena_rewind(&evidence->arena, mark);
        *evidence = before;
    }
    return true;
}

static void obey(struct session *session, const char *line)
{
    struct error err;
    if (!command_obey(session, line, &err)) {
        fflush(stdout);
        say("%s", err.message);
        note_exit_code(session, EXIT_USAGE);
    }
    session->commanded_at = session->watched_at = clock_now(&real_clock);
}

/* Obeys the next command, unless the board is off and must be powered for it. */
static void take_command(struct session *session)
{
    const char *line = NULL;
    switch (prompt_line(session->prompt, &line)) {
    case PROMPT_LINE:
        if (!session->run && command_powers_board(line))
            text_add(&session->pending, line);
        else
            obey(session, line);
        break;
    case PROMPT_BAD_LINE:
        say("%s", line);
        note_exit_code(session, EXIT_USAGE);
        break;
    case PROMPT_BROKEN_OFF:
        break;
    case PROMPT_ENDED:
        session->next = NEXT_QUIT;
        break;
    }
}

static enum verdict conduct(void *context, struct execution *run)
{
    struct session *session = context;
    session->run = run;
    session->just_powered = true;
    obey(session, session->pending.data);
    session->just_powered = false;
    while (session->next == NEXT_COMMAND)
        take_command(session);
    session->run = NULL;
    if (session->broken != VERDICT_PASS)
        return session->broken;
    run->test.suspicion_count = 0;
    fail(&run->error, BLAME_PERSON, "the session ended");
    return VERDICT_ABORTED;
}

static bool is_stopped(void *context)
{
    (void)context;
    return stop_signalled();
}

static void report_power_off(struct session *session, const struct run *run, bool asked)
{
    print_findings(&run->evidence);
    fflush(stdout);
    if (run->verdict == VERDICT_FAIL) {
        say("the board is off, as it is not safe or not possible to go on");
        note_exit_code(session, EXIT_FAIL);
    } else if (run->verdict == VERDICT_ERROR || !asked) {
        say("the board is off: %s", run->reason);
        note_exit_code(session, run->verdict == VERDICT_ERROR ? EXIT_ERROR : EXIT_ABORTED);
    } else if (session->left_idle) {
        say("the board is off, after %s without a command; type `power on` to go on",
            quantity_show(session->idle_s, "s").text);
    } else {
        print_result("the board is off");
    }
}

/* Powers the board for the pending command, and obeys commands until it is off again. */
static void run_while_powered(struct session *session)
{
    struct observer observer = {
        .conduct = conduct, .context = session, .interrupt = {is_stopped, NULL}};
    struct run run = {0};
    struct error err;
    session->broken = VERDICT_PASS;
    session->written = session->left_idle = false;
    if (bench_connect(session->bench, &run, &err)) {
        bench_test(session->bench, &observer, &run);
        report_power_off(session, &run,
                         session->next != NEXT_COMMAND && session->broken == VERDICT_PASS);
    } else {
        say("%s", err.message);
        note_exit_code(session, EXIT_ERROR);
    }
    run_free(&run);
    text_clear(&session->pending);
    if (session->next == NEXT_CYCLE)
        text_add(&session->pending, "power on");
    if (session->next != NEXT_QUIT)
        session->next = NEXT_COMMAND;
}

static const char *prompt_text(void *context)
{
    return ((const struct session *)context)->run ? "on> " : "off> ";
}

static struct names complete(void *context, const struct names *words, struct arena *arena)
{
    return command_completions(context, words, arena);
}

int session_run(struct session *session)
{
    session->prompt =
        prompt_open((struct prompt_owner){watch_board, complete, prompt_text, session});
    bool attended = prompt_is_terminal(session->prompt);
    if (attended)
        print_result("%s%s. Type help for the commands; Tab completes. Nothing is stored.",
                     session->recipe->name, bench_sim(session->bench) ? ", on the simulator" : "");
    text_add(&session->pending, "power on");
    while (session->next != NEXT_QUIT && !stop_signalled()) {
        if (session->pending.length)
            run_while_powered(session);
        else
            take_command(session);
    }
    prompt_close(session->prompt);
    text_free(&session->pending);
    if (stop_signalled())
        return EXIT_ABORTED;
    return attended ? EXIT_PASS : session->exit_code;
}
