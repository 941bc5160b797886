/*
 * What the operator's page shows of a nest, as JSON in the operator's language. The page only draws
 * it, so the rule for when a verdict may be seen is here.
 */
#ifndef STATION_HTTP_PAGE_VIEW_H
#define STATION_HTTP_PAGE_VIEW_H

#include "station/http/nest_state.h"

/* Each replaces its part of what is published. */
void page_view_line(struct nest_state *state, const struct line *line,
                    const struct language *language);
void page_view_warnings(struct kept_test *test, const struct dut *dut,
                        const struct language *language);
void page_view_outcome(struct kept_test *test, const struct dut *dut,
                       const struct language *language);

/* Adds an object. A nest that is `alone` has the whole screen, and lists its recent boards. */
void page_view_nest(struct text *out, const struct nest_state *state, bool alone,
                    const struct language *language);
/* Adds an element for each finding, with its "look", "title" and "text". */
void page_view_findings(struct text *out, const struct evidence *evidence, struct translator *to);

#endif
