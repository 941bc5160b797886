/* The operator, lot and fields that a request sets. */
#ifndef STATION_HTTP_SHIFT_CHANGE_H
#define STATION_HTTP_SHIFT_CHANGE_H

#include "station/line/line.h"

#include <cJSON.h>

/* A NULL member changes nothing. */
struct shift_change {
    const char *operator_name, *lot;
    const cJSON *fields; /* an object of the factory's own fields */
};

/* Makes all of the change, or none of it. */
bool shift_change_apply(const struct shift_change *change, struct line *line, struct error *err);

#endif
