/* The terminal front end: takes serials from somewhere, and shows what became of each. */
#ifndef STATION_TERMINAL_CONSOLE_H
#define STATION_TERMINAL_CONSOLE_H

#include "station/terminal/keyboard.h"
#include "station/terminal/outputs.h"
#include "station/terminal/screen.h"

/* The caller sets the first group and leaves the rest at zero. */
struct console {
    struct line *line;
    struct outputs *outputs;
    const char *serial; /* of the one board, */
    unsigned count;     /* or how many to make up; with neither, serials come on standard input */
    bool json, timing;

    struct screen screen;
    struct keyboard keyboard;
    enum { VIEW_JSON, VIEW_BRIEF, VIEW_FULL, VIEW_STATION } view;
    bool asking;
    unsigned verdicts[VERDICT_PASS + 1], refusals;
    enum verdict worst;
    bool broken; /* an output cannot be written, so no more boards are tested */
};

/* Whether an operator scans the boards, rather than a script naming them. */
bool console_is_attended(const struct console *console);
/* Gives the exit code. */
int console_run(struct console *console);

/* For sources.c: each tests a board, or says why not. False if it was refused. */
bool console_scan(struct console *console, const char *scan, const char *place);
bool console_make_up(struct console *console);
void console_refuse(struct console *console, const struct error *err);
/* Shows what holds the line up, and the shift's count. */
void console_status(struct console *console);

#endif
