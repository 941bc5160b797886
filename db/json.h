/* Stored things as JSON. */
#ifndef DB_JSON_H
#define DB_JSON_H

#include "base/text.h"
#include "db/record.h"

/* {"rows": [label], "columns": [label], "cells": [{"location", "row", "column", "parents"}]} */
void layout_to_json(struct text *out, const struct layout *layout);
/* NULL if it is not what layout_to_json writes. */
const struct layout *layout_from_json(const char *json, struct arena *arena);

/* The whole run on one line, as docs/exports.md describes it. */
void run_to_json(struct text *out, const struct run *run);
/* ,"trims":[...] */
void run_add_json_trims(struct text *out, const struct run *run);
/* Each adds ,"key":value to an object that has a member already. */
void json_add_text(struct text *out, const char *key, const char *value);
void json_add_number(struct text *out, const char *key, double value);

#endif
