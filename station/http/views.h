/* The JSON that programs read, in English. docs/http.md describes it. */
#ifndef STATION_HTTP_VIEWS_H
#define STATION_HTTP_VIEWS_H

#include "station/http/nest_state.h"

/* Each adds members to an open object. */
void view_setup(struct text *out, const struct line *line, const char *instance);
void view_layout(struct text *out, const struct layout *layout);
void view_shift(struct text *out, const struct line *line);
/* `changed_file` may be NULL. */
void view_line(struct text *out, const struct line *line, const char *changed_file);
/* A test under way. `evidence` and `running` may be NULL. */
void view_progress(struct text *out, const struct dut *dut, const struct evidence *evidence,
                   const struct step *running);
void view_marks(struct text *out, const struct run *run);
void view_outcome(struct text *out, const struct line *line, const struct dut *dut);
void view_summary(struct text *out, const struct run *run);

/* Each adds a whole object. */
void view_test(struct text *out, const char *key, const struct nest_state *state,
               const struct kept_test *test, const struct text *members);
void view_state(struct text *out, const struct nest_state *state, const struct bulletin *bulletin);

#endif
