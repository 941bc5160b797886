/* Stored things as JSON. */
#ifndef DB_JSON_H
#define DB_JSON_H

#include "base/text.h"
#include "db/record.h"

/* {"rows": [label], "columns": [label], "cells": [{"location", "row", "column", "parents"}]} */
void layout_to_json(struct text *out, const struct layout *layout);
/* NULL if it is not what layout_to_json writes. */
const struct layout *layout_from_json(const char *json, struct arena *arena);

#endif
