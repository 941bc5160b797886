/* The terminal front end: takes serials from somewhere, and shows what became of each. */
#ifndef STATION_TERMINAL_CONSOLE_H
#define STATION_TERMINAL_CONSOLE_H

#include "station/line/override.h"
#include "station/line/reload.h"
#include "station/terminal/keyboard.h"
#include "station/terminal/outputs.h"
#include "station/terminal/screen.h"

/* The caller sets the first group and leaves the rest at zero. */
struct console {
    struct line *line;
    struct file_watch *watch;
    const struct args *args; /* that the line was loaded from */
    const struct language *language;
    struct outputs *outputs;
    const char *serial; /* of the one board, */
    unsigned count;     /* or how many to make up; with neither, serials come on standard input */
    bool json, timing;

    struct screen screen;
    struct keyboard keyboard;
    enum { VIEW_JSON, VIEW_BRIEF, VIEW_FULL, VIEW_STATION } view;
    struct pending_override override;
    bool asking, warned_of_list;
    bool change_announced;  /* of a file, since it was last as loaded */
    const char *under_test; /* the serial, while there is a test */
    struct text ignored;    /* another board's scan that came during the test */
    struct {
        char serial[LONGEST_LABEL + 1]; /* "" if the screen has no verdict */
        enum verdict verdict;
    } shown;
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
/* Takes the last verdict off the screen and the lamps, as another board is being scanned. */
void console_withdraw_verdict(struct console *console);
/* Says, once, that a file has been edited. True if it did. */
bool console_announce_change(struct console *console);
/* Shows what holds the line up, and the shift's count. */
void console_status(struct console *console);

#endif
