/* What a person reads of a run, as text. It knows no chip. */
#ifndef STATION_TERMINAL_SCREEN_H
#define STATION_TERMINAL_SCREEN_H

#include "station/language/language.h"
#include "station/line/line.h"

struct screen {
    struct text out;
    bool terminal; /* it may move the cursor and draw large letters */
    bool colour;
    struct translator to;
    bool plain; /* findings are in an operator's words, with no list of results out of limits */
};

/* For standard output, by what that is and by NO_COLOR and TERM. */
struct screen screen_new(const struct language *language);
void screen_free(struct screen *screen);

void screen_clear(struct screen *screen);
/* The recipe, station, operator and lot, and what a simulation injects. */
void screen_heading(struct screen *screen, const struct line *line);
void screen_board(struct screen *screen, const struct dut *dut);
/* On a terminal, a line that the next one replaces. */
void screen_running(struct screen *screen, const struct recipe *recipe, const struct step *step);
void screen_step(struct screen *screen, const struct step_try *tried,
                 const struct evidence *evidence);
/* Failing results, the layout and the findings. */
void screen_evidence(struct screen *screen, const struct run *run);
/* On a terminal, a word in letters that can be read from two metres; all but PASS ring the bell. */
void screen_banner(struct screen *screen, const char *word);
/* The verdict in one line, with the reason for an ERROR or an ABORTED. */
void screen_verdict(struct screen *screen, const struct run *run);
void screen_findings(struct screen *screen, const struct run *run);
/* Sentences that stand out; those of a warning, more so. */
void screen_notice(struct screen *screen, const char *text);
void screen_warning(struct screen *screen, const char *text);
void screen_shift(struct screen *screen, const struct shift *shift);

#endif
