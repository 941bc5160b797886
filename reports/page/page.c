#include "reports/page/page.h"

#include <string.h>

struct block *page_new(struct arena *arena, const char *title)
{
    struct block *page = arena_alloc(arena, sizeof *page);
    page->arena = arena;
    page->title = arena_copy(arena, title);
    return page;
}

struct block *page_add(struct block *parent, enum block_kind kind, const char *key,
                       const char *title)
{
    struct block *block = page_new(parent->arena, title);
    block->kind = kind;
    block->key = key;
    *ARENA_PUSH(parent->arena, parent->children, parent->child_count) = block;
    return block;
}

void page_note(struct block *parent, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    page_add(parent, BLOCK_NOTE, NULL, NULL)->caption = arena_vprintf(parent->arena, format, args);
    va_end(args);
}

struct block *page_plot(struct block *parent, const char *title, struct plot plot)
{
    struct block *block = page_add(parent, BLOCK_PLOT, NULL, title);
    block->plot = memcpy(arena_alloc(parent->arena, sizeof plot), &plot, sizeof plot);
    return block;
}

static const char **copy_labels(struct arena *arena, const char **labels, size_t count)
{
    const char **copies = arena_alloc(arena, count * sizeof *copies);
    for (size_t i = 0; i < count; i++)
        copies[i] = arena_copy(arena, labels[i]);
    return copies;
}

struct board_map map_new(struct arena *arena, const struct layout *layout)
{
    struct layout *copy = memcpy(arena_alloc(arena, sizeof *copy), layout, sizeof *copy);
    copy->row_labels = copy_labels(arena, layout->row_labels, layout->rows);
    copy->column_labels = copy_labels(arena, layout->column_labels, layout->columns);
    copy->cells = arena_alloc(arena, layout->cell_count * sizeof *copy->cells);
    for (size_t i = 0; i < layout->cell_count; i++) {
        copy->cells[i] = layout->cells[i];
        copy->cells[i].location = arena_copy(arena, layout->cells[i].location);
        for (size_t j = 0; j < CELL_PARENTS; j++)
            copy->cells[i].parents[j] = arena_copy(arena, layout->cells[i].parents[j]);
    }
    return (struct board_map){.layout = copy,
                              .counts = arena_alloc(arena, layout->cell_count * sizeof(size_t))};
}

bool map_count(struct board_map *map, const char *location, size_t count)
{
    const struct layout *layout = map->layout;
    size_t cells = 0;
    for (size_t i = 0; i < layout->cell_count; i++)
        cells += cell_is_at(&layout->cells[i], location);
    if (cells == 0 || (cells == layout->cell_count && cells > 1))
        return false;
    for (size_t i = 0; i < layout->cell_count; i++)
        map->counts[i] += cell_is_at(&layout->cells[i], location) ? count : 0;
    return true;
}

struct block *page_map(struct block *parent, const char *title, struct board_map map)
{
    struct block *block = page_add(parent, BLOCK_MAP, NULL, title);
    block->map = memcpy(arena_alloc(parent->arena, sizeof map), &map, sizeof map);
    return block;
}

void page_row(struct block *block, const struct field *fields, size_t count)
{
    struct field *copies = arena_alloc(block->arena, count * sizeof *copies);
    for (size_t i = 0; i < count; i++) {
        copies[i] = fields[i];
        copies[i].value.text = arena_copy(block->arena, fields[i].value.text);
    }
    *ARENA_PUSH(block->arena, block->rows, block->row_count) = (struct row){copies, count};
}

size_t table_rows_shown(const struct block *table)
{
    return table->most_shown && table->most_shown < table->row_count ? table->most_shown
                                                                     : table->row_count;
}

bool table_column_is_shown(const struct block *table, size_t column)
{
    for (size_t i = 0; i < table_rows_shown(table); i++) {
        const struct field *field = &table->rows[i].fields[column];
        bool blank = value_is_text(&field->value) && !field->value.shown &&
                     (!field->value.text || !*field->value.text);
        if (field->title && !blank)
            return true;
    }
    return false;
}

const struct block *block_child_for_people(const struct block *parent, size_t index)
{
    return parent->children[parent->last_first ? parent->child_count - 1 - index : index];
}

bool block_is_shown(const struct block *block)
{
    if (block->hidden)
        return false;
    for (size_t i = 0; i < block->child_count; i++)
        if (block_is_shown(block->children[i]))
            return true;
    for (size_t i = 0; block->row_count && i < block->rows[0].count; i++)
        if (table_column_is_shown(block, i))
            return true;
    return (block->caption && block->kind != BLOCK_TABLE && !block->plot) || block->map ||
           (block->plot && block->plot->count);
}
