/* The pieces of JSON that the desk publishes. Each but the first adds members to an open object. */
#ifndef STATION_HTTP_VIEWS_H
#define STATION_HTTP_VIEWS_H

#include "station/line/line.h"

void view_setup(struct text *out, const struct line *line, const char *instance);
void view_line(struct text *out, const struct line *line);
/* A test under way. `evidence` and `running` may be NULL. */
void view_progress(struct text *out, const struct dut *dut, const struct evidence *evidence,
                   const struct step *running);
void view_outcome(struct text *out, const struct line *line, const struct dut *dut);
void view_summary(struct text *out, const struct run *run);

#endif
