/* The station file's after-run program. Nothing that it does can change a verdict. */
#include "station/line/json.h"
#include "station/line/rules.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { KEPT_OUTPUT = 240, POLL_MS = 5 };

struct child {
    pid_t pid;
    int output; /* its standard output and error */
    char said[KEPT_OUTPUT + 1];
    size_t said_length;
};

/* In a group of its own, so that Ctrl-C spares it and a timeout ends its children too. */
static int spawn(char *const *argv, int input, int output, pid_t *pid)
{
    posix_spawn_file_actions_t files;
    posix_spawnattr_t attributes;
    sigset_t none, all;
    signal(SIGCHLD, SIG_DFL); /* if a parent left it ignored, the exit status would be lost */
    sigemptyset(&none);
    sigfillset(&all);
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_adddup2(&files, input, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&files, output, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&files, output, STDERR_FILENO);
    posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setsigdefault(&attributes, &all);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK |
                                              POSIX_SPAWN_SETSIGDEF);
    int error = posix_spawnp(pid, argv[0], &files, &attributes, argv, environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&files);
    return error;
}

/* Returns 0 or an errno. The input is a file in memory: a pipe could fill up and block us. */
static int start(struct child *child, char *const *argv, const struct text *json)
{
    int ends[2], input = memfd_create("run.json", MFD_CLOEXEC), error = 0;
    if (input < 0)
        return errno;
    errno = ENOSPC;
    if (pwrite(input, json->data, json->length, 0) != (ssize_t)json->length ||
        pipe2(ends, O_CLOEXEC) != 0) {
        error = errno;
    } else {
        error = spawn(argv, input, ends[1], &child->pid);
        child->output = ends[0];
        close(ends[1]);
    }
    close(input);
    return error;
}

/* Keeps the start of the program's output, and discards the rest. */
static void listen_to(struct child *child)
{
    char bytes[4096];
    struct pollfd output = {.fd = child->output, .events = POLLIN};
    if (poll(&output, 1, POLL_MS) <= 0)
        return;
    ssize_t length = read(child->output, bytes, sizeof bytes);
    if (length <= 0) {
        close(child->output);
        child->output = -1;
    }
    for (ssize_t i = 0; i < length && child->said_length < KEPT_OUTPUT; i++)
        child->said[child->said_length++] = (char)((unsigned char)bytes[i] < ' ' ? ' ' : bytes[i]);
}

/* False if it had to be killed. */
static bool await(struct child *child, double timeout_s, int *status)
{
    double deadline = clock_now(&real_clock) + timeout_s;
    pid_t ended = 0;
    while (!ended && clock_now(&real_clock) < deadline) {
        ended = waitpid(child->pid, status, WNOHANG);
        listen_to(child);
    }
    if (!ended) {
        kill(-child->pid, SIGKILL);
        waitpid(child->pid, status, 0);
    }
    while (child->said_length && child->said[child->said_length - 1] == ' ')
        child->said[--child->said_length] = '\0';
    utf8_mend(child->said);
    return ended;
}

static void run_program(char *const *argv, double timeout_s, const struct text *json,
                        struct dut *dut)
{
    struct child child = {.output = -1};
    struct arena *arena = &dut->arena;
    const char *how;
    int status = -1, error = start(&child, argv, json);
    dut->after_run.outcome = "failed";
    if (error) {
        how = arena_printf(arena, "could not be started: %s", strerror(error));
    } else if (!await(&child, timeout_s, &status)) {
        dut->after_run.outcome = "timeout";
        how = arena_printf(arena, "was stopped after %s", quantity_show(timeout_s, "s").text);
    } else if (status == 0) {
        dut->after_run.outcome = "ok";
        how = "finished";
    } else if (WIFEXITED(status)) {
        how = arena_printf(arena, "failed with exit code %d", WEXITSTATUS(status));
    } else {
        how = arena_printf(arena, "was ended by signal %d", WTERMSIG(status));
    }
    if (child.output >= 0)
        close(child.output);
    dut->after_run.message =
        arena_printf(arena, "%s %s%s%s", argv[0], how, *child.said ? ": " : "", child.said);
}

void line_follow_up(struct line *line, struct dut *dut)
{
    const struct line_rules *rules = &line->station->line;
    if (!dut->saved || !rules->after_run.count)
        return;
    char **argv = arena_alloc(&dut->arena, (rules->after_run.count + 1) * sizeof *argv);
    memcpy(argv, rules->after_run.items, rules->after_run.count * sizeof *argv);
    struct text json = {0};
    struct error err;
    dut_json(&json, line, dut, false);
    text_add(&json, "\n");
    run_program(argv, rules->after_run_timeout_s, &json, dut);
    text_free(&json);
    if (!line_note(line, dut->run.id, "after-run", dut->after_run.outcome, dut->after_run.message,
                   &err))
        say("the after-run program's outcome was not recorded: %s", err.message);
}
