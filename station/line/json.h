/* A run as JSON: for `run --json`, the after-run program and the HTTP routes alike. */
#ifndef STATION_LINE_JSON_H
#define STATION_LINE_JSON_H

#include "station/line/line.h"

/* Adds one object, with no line break in it. */
void job_json(struct text *out, const struct line *line, const struct job *job, bool timing);
/* Adds the member "hold". */
void hold_json(struct text *out, const struct hold *hold);

/* Each adds a member, or an element if `key` is NULL, with the comma that it may need. */
void json_open(struct text *out, const char *key, const char *start);
void json_string(struct text *out, const char *key, const char *value);
void json_number(struct text *out, const char *key, double value);
void json_bool(struct text *out, const char *key, bool value);

#endif
