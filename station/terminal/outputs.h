/* The files that `run` writes beside the database. They are all opened before any power. */
#ifndef STATION_TERMINAL_OUTPUTS_H
#define STATION_TERMINAL_OUTPUTS_H

#include "station/line/line.h"
#include "station/output.h"

/* Written in place as boards are tested. One that was not asked for has a NULL file. */
struct outputs {
    struct output junit, truth, trace;
};

/* Refuses a path that the run uses already, or that no output may replace. */
bool outputs_open(struct outputs *outputs, const struct args *args, const struct line *line,
                  struct error *err);
/* Only the JUnit file, for a line that may not have loaded. */
bool outputs_open_junit(struct outputs *outputs, const struct args *args, const struct line *line,
                        struct error *err);
bool outputs_add(struct outputs *outputs, struct line *line, const struct run *run,
                 struct error *err);
void outputs_add_refusal(struct outputs *outputs, const char *message);
/* After line_close, since the simulator writes its trace until then. */
bool outputs_close(struct outputs *outputs, struct error *err);

#endif
