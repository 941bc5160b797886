#include "reports/page/chart.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { BAR_COLUMNS = 20, RANGE_COLUMNS = 21, WRAP_COLUMNS = 96 };

static void end_line(struct text *out)
{
    while (out->length && out->data[out->length - 1] == ' ')
        out->length--;
    text_add(out, "\n");
}

static void write_wrapped(const char *words, struct text *out)
{
    struct text word = {0};
    for (size_t column = 0; *words; words += strspn(words, " ")) {
        text_clear(&word);
        text_add_bytes(&word, words, strcspn(words, " "));
        words += word.length;
        if (column && column + utf8_width(word.data) > WRAP_COLUMNS) {
            end_line(out);
            column = 0;
        }
        text_add_plain(out, word.data, 0);
        text_add(out, " ");
        column += utf8_width(word.data) + 1;
    }
    end_line(out);
    text_free(&word);
}

static void write_facts(const struct block *block, struct text *out)
{
    const struct row *row = block->rows;
    size_t width = 0;
    struct shown room;
    for (size_t i = 0; i < row->count; i++)
        if (table_column_is_shown(block, i) && utf8_width(row->fields[i].title) > width)
            width = utf8_width(row->fields[i].title);
    for (size_t i = 0; i < row->count; i++) {
        if (!table_column_is_shown(block, i))
            continue;
        text_add(out, "  ");
        text_add_plain(out, row->fields[i].title, width + 2);
        text_add_plain(out, value_shown(&row->fields[i].value, &room), 0);
        end_line(out);
    }
}

static size_t range_column(double place)
{
    return (size_t)lround((place + 1) / 2 * (RANGE_COLUMNS - 1));
}

static const char *draw_range(const struct value *range, struct shown *room)
{
    char *end = room->text;
    for (size_t column = 0; column < RANGE_COLUMNS; column++) {
        bool within = column >= range_column(range->low) && column <= range_column(range->high);
        end = stpcpy(end, column == range_column(range->number) ? "●"
                          : column == range_column(0)           ? (within ? "┼" : "│")
                          : within                              ? "─"
                                                                : " ");
    }
    return room->text;
}

static const char *cell_text(const struct value *value, struct shown *room)
{
    static const char block[] = "█";
    if (value->kind == VALUE_RANGE)
        return draw_range(value, room);
    if (value->kind != VALUE_BAR)
        return value_is_text(value) && !value->text && !value->shown ? ""
                                                                     : value_shown(value, room);
    *room = (struct shown){""};
    for (size_t i = 0; i < (size_t)ceil(value->number * BAR_COLUMNS); i++)
        memcpy(room->text + i * strlen(block), block, sizeof block);
    return room->text;
}

/* A hidden column has no width. */
static size_t column_width(const struct block *table, size_t column)
{
    struct shown room;
    if (!table_column_is_shown(table, column))
        return 0;
    size_t width = utf8_width(table->rows[0].fields[column].title);
    for (size_t i = 0; i < table_rows_shown(table); i++) {
        size_t own = utf8_width(cell_text(&table->rows[i].fields[column].value, &room));
        width = own > width ? own : width;
    }
    return width;
}

static void write_row(const struct row *row, const size_t *widths, bool titles, struct text *out)
{
    struct shown room;
    for (size_t i = 0; i < row->count; i++) {
        const struct field *field = &row->fields[i];
        if (!widths[i])
            continue;
        const char *shown = titles ? field->title : cell_text(&field->value, &room);
        size_t indent = field->value.kind > VALUE_BAR ? widths[i] - utf8_width(shown) : 0;
        text_add_plain(out, "", 2 + indent);
        text_add_plain(out, shown, widths[i] - indent);
    }
    end_line(out);
}

static void write_table(const struct block *table, struct text *out)
{
    size_t *widths = allocate(table->rows[0].count * sizeof *widths);
    for (size_t i = 0; i < table->rows[0].count; i++)
        widths[i] = column_width(table, i);
    write_row(&table->rows[0], widths, true, out);
    for (size_t i = 0; i < table_rows_shown(table); i++)
        write_row(&table->rows[i], widths, false, out);
    if (table_rows_shown(table) < table->row_count)
        text_printf(out, "  and %zu more\n", table->row_count - table_rows_shown(table));
    free(widths);
}

static void write_block(const struct block *block, const char *underline, struct text *out)
{
    if (!block_is_shown(block) || (block->plot && !plot_has_text(block->plot)))
        return;
    bool holds_others = block->kind == BLOCK_SECTION || block->kind == BLOCK_LIST;
    if (out->length && (block->title || !holds_others))
        end_line(out);
    if (block->title) {
        text_add_plain(out, block->title, 0);
        end_line(out);
        for (size_t i = 0; holds_others && i < utf8_width(block->title); i++)
            text_add(out, underline);
        if (holds_others)
            end_line(out);
    }
    if (block->simulated)
        text_add(out, "SIMULATED boards: no hardware was measured.\n");
    if (block->kind == BLOCK_TABLE)
        write_table(block, out);
    else if (block->rows)
        write_facts(block, out);
    else if (block->plot)
        plot_write_text(block->plot, out);
    else if (block->map)
        map_write_text(block->map, out);
    if (block->caption)
        write_wrapped(block->caption, out);
    for (size_t i = 0; i < block->child_count; i++)
        write_block(block_child_for_people(block, i), "-", out);
}

void page_write_text(const struct block *page, struct text *out)
{
    write_block(page, "=", out);
}
