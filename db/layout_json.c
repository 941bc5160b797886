/* A stored layout is found by the hash of this JSON text, so even its spacing must not change. */
#include "db/json.h"

#include <cJSON.h>

static void add_strings(struct text *out, const char *const *strings, size_t count)
{
    text_add(out, "[");
    for (size_t i = 0; strings && i < count; i++) {
        text_add(out, i ? "," : "");
        text_add_json(out, strings[i]);
    }
    text_add(out, "]");
}

void layout_to_json(struct text *out, const struct layout *layout)
{
    text_add(out, "{\"rows\":");
    add_strings(out, layout->row_labels, layout->rows);
    text_add(out, ",\"columns\":");
    add_strings(out, layout->column_labels, layout->columns);
    text_add(out, ",\"cells\":[");
    for (size_t i = 0; i < layout->cell_count; i++) {
        const struct cell *cell = &layout->cells[i];
        text_add(out, i ? ",{\"location\":" : "{\"location\":");
        text_add_json(out, cell->location);
        text_printf(out, ",\"row\":%u,\"column\":%u,\"parents\":", cell->row, cell->column);
        add_strings(out, cell->parents, CELL_PARENTS);
        text_add(out, "}");
    }
    text_add(out, "]}");
}

static const char **read_strings(const cJSON *array, size_t *count, struct arena *arena)
{
    const char **strings = NULL;
    for (const cJSON *item = array ? array->child : NULL; item; item = item->next)
        *ARENA_PUSH(arena, strings, *count) = arena_copy(arena, cJSON_GetStringValue(item));
    return strings;
}

static bool read_cell(const cJSON *json, struct layout *layout, struct arena *arena)
{
    struct cell *cell = ARENA_PUSH(arena, layout->cells, layout->cell_count);
    double row = cJSON_GetNumberValue(cJSON_GetObjectItem(json, "row"));
    double column = cJSON_GetNumberValue(cJSON_GetObjectItem(json, "column"));
    if (!(row >= 0 && row < (double)layout->rows && column >= 0 &&
          column < (double)layout->columns))
        return false;
    cell->row = (unsigned)row;
    cell->column = (unsigned)column;
    cell->location = arena_copy(arena, cJSON_GetStringValue(cJSON_GetObjectItem(json, "location")));
    const cJSON *parents = cJSON_GetObjectItem(json, "parents");
    for (int i = 0; i < CELL_PARENTS; i++)
        cell->parents[i] = arena_copy(arena, cJSON_GetStringValue(cJSON_GetArrayItem(parents, i)));
    return cell->location;
}

const struct layout *layout_from_json(const char *json, struct arena *arena)
{
    cJSON *root = cJSON_Parse(json);
    struct layout *layout = arena_alloc(arena, sizeof *layout);
    layout->row_labels = read_strings(cJSON_GetObjectItem(root, "rows"), &layout->rows, arena);
    layout->column_labels =
        read_strings(cJSON_GetObjectItem(root, "columns"), &layout->columns, arena);
    const cJSON *cells = cJSON_GetObjectItem(root, "cells");
    bool ok = cells;
    for (const cJSON *cell = ok ? cells->child : NULL; ok && cell; cell = cell->next)
        ok = read_cell(cell, layout, arena);
    cJSON_Delete(root);
    return ok ? layout : NULL;
}
