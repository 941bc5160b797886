/*
 * A person at the prompt of `debug`.
 *
 * From each power-up to its power-down is one run of the executor, in which the typed commands take
 * the place of the recipe's steps. So a test's ratings, interlocks and power-down all apply.
 * Nothing is stored, and no run can end as PASS.
 */
#ifndef STATION_DEBUG_SESSION_H
#define STATION_DEBUG_SESSION_H

#include "station/bench.h"
#include "station/debug/prompt.h"
#include "station/execution.h"

struct session {
    /* Set by the caller. The bench has a copy of `recipe` without steps; both use `plan`. */
    struct plan *plan;
    const struct recipe *recipe;
    struct bench *bench;
    double idle_s; /* without a command, after which the board is powered down */

    /* What the commands use. */
    struct execution *run; /* NULL while the board is off */
    bool written;          /* to a register, since the board was powered */
    bool just_powered;     /* for the command that is being obeyed */
    enum session_next { NEXT_COMMAND, NEXT_OFF, NEXT_CYCLE, NEXT_QUIT } next;

    /* Used only by session.c. */
    struct prompt *prompt;
    struct text pending; /* a command for which the board is about to be powered */
    enum verdict broken; /* the verdict of the step that ended the run; PASS if none has */
    double commanded_at, watched_at;
    bool left_idle;
    int exit_code;
};

/* Powers the board, and obeys commands until the input ends. Gives the exit code. */
int session_run(struct session *session);

/* For the commands: runs a step on the powered board. False if the board must now go off. */
bool session_try(struct session *session, const struct step *step, enum verdict *verdict);
/* Prints the findings of the steps since the last call, and forgets them and their results. */
void session_conclude(struct session *session);

#endif
