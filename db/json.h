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
/* Its parts, as members of an open object. The facts are its scalars, except `finished_at`. */
void run_add_json_facts(struct text *out, const struct run *run);
void run_add_json_findings(struct text *out, const struct run *run);
void run_add_json_trims(struct text *out, const struct run *run);
/* As an element of an open array. */
void result_to_json(struct text *out, const struct result *result);

#endif
