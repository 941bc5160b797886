#include "base/clock.h"
#include "base/embedded.h"
#include "reports/page/chart.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

extern const struct embedded report_files[];

enum { DENSE_COLUMNS = 9 }; /* a table with more is set tighter */

/* The bytes of " mA" or " %" at the start of the text, or 0. */
static size_t unit_length(const char *text)
{
    static const char *const prefixes[] = {"", "p", "n", "µ", "m", "k", "M"};
    static const char *const units[] = {"A", "V", "Ω", "F", "Hz", "s", "W", "%"};
    for (size_t i = 0; *text == ' ' && i < COUNT(prefixes) * COUNT(units); i++) {
        char unit[16];
        size_t length = (size_t)snprintf(unit, sizeof unit, " %s%s", prefixes[i / COUNT(units)],
                                         units[i % COUNT(units)]);
        if (strncmp(text, unit, length) == 0 && !isalnum((unsigned char)text[length]))
            return length;
    }
    return 0;
}

/* Text that may be broken into lines, but never between a number and its unit. */
static void write_prose(const char *text, struct text *out)
{
    struct text word = {0};
    while (*text) {
        size_t length = 1 + strcspn(text + 1, " ");
        size_t unit = isdigit((unsigned char)text[length - 1]) ? unit_length(text + length) : 0;
        bool spaced = *text == ' ';
        text_clear(&word);
        text_add_bytes(&word, text + spaced, length + unit - spaced);
        text_printf(out, "%s%s", spaced ? " " : "", unit ? "<span class=\"whole\">" : "");
        text_add_xml(out, word.data);
        text_add(out, unit ? "</span>" : "");
        text += length + unit;
    }
    text_free(&word);
}

static void element(struct text *out, const char *tag, const char *classes, const char *content)
{
    text_printf(out, *classes ? "<%s class=\"%s\">" : "<%s>", tag, classes);
    write_prose(content, out);
    text_printf(out, "</%s>", tag);
}

static void write_range(const struct value *range, const char *tone, struct text *out)
{
    text_printf(
        out,
        "<svg class=\"range %s\"><line class=\"axis\" x1=\"50%%\" x2=\"50%%\" y2=\"100%%\"/>"
        "<line x1=\"%.1f%%\" x2=\"%.1f%%\" y1=\"50%%\" y2=\"50%%\"/>"
        "<circle cx=\"%.1f%%\" cy=\"50%%\" r=\"3.5\"/></svg>",
        tone, 50 + 50 * range->low, 50 + 50 * range->high, 50 + 50 * range->number);
}

static void write_value(const char *tag, const struct value *value, struct text *out)
{
    static const char *const tones[] = {"", "good", "warn", "bad"};
    struct shown room;
    const char *classes = value->kind > VALUE_BAR      ? "number"
                          : value->kind == VALUE_PROSE ? "prose"
                                                       : "";
    text_printf(out, *classes ? "<%s class=\"%s\">" : "<%s>", tag, classes);
    if (value->kind == VALUE_RANGE) {
        write_range(value, tones[value->tone], out);
    } else if (value->kind == VALUE_BAR) {
        text_printf(out, "<svg class=\"meter\"><rect width=\"%.1f%%\" height=\"100%%\"/></svg>",
                    100 * value->number);
    } else if (value->tone) {
        element(out, value->kind == VALUE_VERDICT ? "b" : "span", tones[value->tone],
                value_shown(value, &room));
    } else if (value->kind == VALUE_PROSE && value->text) {
        write_prose(value_shown(value, &room), out);
    } else if (!value_is_text(value) || value->text || value->shown) {
        text_add_xml(out, value_shown(value, &room));
    }
    text_printf(out, "</%s>", tag);
}

static void write_facts(const struct block *block, struct text *out)
{
    text_add(out, "<dl>\n");
    for (size_t i = 0; i < block->rows->count; i++) {
        if (!table_column_is_shown(block, i))
            continue;
        text_add(out, "<div>");
        element(out, "dt", "", block->rows->fields[i].title);
        write_value("dd", &block->rows->fields[i].value, out);
        text_add(out, "</div>\n");
    }
    text_add(out, "</dl>\n");
}

static void write_table(const struct block *table, struct text *out)
{
    const struct row *first = table->rows;
    bool *shown = arena_alloc(table->arena, first->count * sizeof *shown);
    size_t columns = 0;
    for (size_t column = 0; column < first->count; column++)
        columns += shown[column] = table_column_is_shown(table, column);
    text_printf(out, "<table%s>\n<thead><tr>", columns > DENSE_COLUMNS ? " class=\"dense\"" : "");
    for (size_t column = 0; column < first->count; column++) {
        const struct field *field = &first->fields[column];
        if (shown[column])
            element(out, "th", field->value.kind > VALUE_BAR ? "number" : "", field->title);
    }
    text_add(out, "</tr></thead>\n<tbody>\n");
    for (size_t i = 0; i < table_rows_shown(table); i++) {
        text_add(out, "<tr>");
        for (size_t column = 0; column < first->count; column++)
            if (shown[column])
                write_value("td", &table->rows[i].fields[column].value, out);
        text_add(out, "</tr>\n");
    }
    text_add(out, "</tbody>\n</table>\n");
    if (table_rows_shown(table) < table->row_count)
        text_printf(out, "<p>and %zu more</p>\n", table->row_count - table_rows_shown(table));
}

static void write_children(const struct block *parent, const char *heading, struct text *out);

static void write_block(const struct block *block, const char *heading, struct text *out)
{
    static const char *const classes[] = {"section", "list", "figures", "facts",
                                          "table",   "note", "plot",    "map"};
    text_printf(out, "<section class=\"%s%s\">\n", classes[block->kind],
                block->half ? " half" : "");
    if (block->title)
        element(out, heading, "", block->title);
    if (block->kind == BLOCK_TABLE)
        write_table(block, out);
    else if (block->rows)
        write_facts(block, out);
    else if (block->plot)
        plot_write_svg(block, out);
    else if (block->map)
        map_write_svg(block, out);
    if (block->caption)
        element(out, "p", "", block->caption);
    write_children(block, block->title ? "h3" : heading, out);
    text_add(out, "</section>\n");
}

static void write_children(const struct block *parent, const char *heading, struct text *out)
{
    for (size_t i = 0; i < parent->child_count; i++)
        if (block_is_shown(block_child_for_people(parent, i)))
            write_block(block_child_for_people(parent, i), heading, out);
}

static void fill_in(const char *name, const struct block *page, struct text *out)
{
    struct timestamp now = timestamp_of(unix_now());
    struct value time = as_time(now.text);
    struct shown room;
    if (text_equal(name, "title"))
        text_add_xml(out, page->title);
    else if (text_equal(name, "style"))
        text_add(out, embedded_text(report_files, "report.css"));
    else if (text_equal(name, "stamp") && page->simulated)
        element(out, "b", "warn", "Simulated boards");
    else if (text_equal(name, "blocks"))
        write_children(page, "h2", out);
    else if (text_equal(name, "origin"))
        text_printf(out, "ledstation %s, %s", LEDSTATION_VERSION, value_shown(&time, &room));
}

void page_write_html(const struct block *page, struct text *out)
{
    char *rest = arena_copy(page->arena, embedded_text(report_files, "report.html"));
    /* The template's pieces are, by turns, markup and a name between dollar signs. */
    while (rest) {
        text_add(out, strsep(&rest, "$"));
        fill_in(strsep(&rest, "$"), page, out);
    }
}
