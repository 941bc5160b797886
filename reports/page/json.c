#include "reports/page/page.h"

#include <string.h>

static void write_block(const struct block *block, struct text *out);

/* A comma is due unless this is the first member or element. */
static void separate(struct text *out)
{
    if (!strchr("{[", out->data[out->length - 1]))
        text_add(out, ", ");
}

static void write_key(const char *key, struct text *out)
{
    separate(out);
    text_add_json(out, key);
    text_add(out, ": ");
}

static void write_fields(const struct row *row, struct text *out)
{
    for (size_t i = 0; i < row->count; i++) {
        const struct value *value = &row->fields[i].value;
        if (!row->fields[i].key)
            continue;
        write_key(row->fields[i].key, out);
        if (value->block)
            write_block(value->block, out);
        else if (value->kind == VALUE_FLAG)
            text_add(out, value->number != 0 ? "true" : "false");
        else if (value->kind >= VALUE_BAR)
            text_add_json_number(out, value->number);
        else
            text_add_json(out, value->text);
    }
}

static void write_members(const struct block *section, struct text *out)
{
    for (size_t i = 0; i < section->child_count; i++) {
        const struct block *block = section->children[i];
        if (block->key) {
            write_key(block->key, out);
            write_block(block, out);
        } else if (block->kind == BLOCK_SECTION && !block->only_by_reference) {
            write_members(block, out);
        } else if (block->kind == BLOCK_FIGURES || block->kind == BLOCK_FACTS) {
            write_fields(block->rows, out);
        }
    }
}

static void write_block(const struct block *block, struct text *out)
{
    if (block->kind == BLOCK_SECTION) {
        text_add(out, "{");
        write_members(block, out);
        text_add(out, "}");
        return;
    }
    text_add(out, "[");
    for (size_t i = 0; i < block->child_count; i++) {
        separate(out);
        write_block(block->children[i], out);
    }
    for (size_t i = 0; i < block->row_count; i++) {
        separate(out);
        text_add(out, "{");
        write_fields(&block->rows[i], out);
        text_add(out, "}");
    }
    text_add(out, "]");
}

static void write_notes(const struct block *block, struct text *out)
{
    if (block->kind == BLOCK_NOTE) {
        separate(out);
        text_add_json(out, block->caption);
    }
    for (size_t i = 0; i < block->child_count; i++)
        write_notes(block->children[i], out);
}

void page_write_json(const struct block *page, struct text *out)
{
    if (page->json) {
        write_block(page->json, out);
    } else {
        text_add(out, "{");
        write_members(page, out);
        write_key("simulated", out);
        text_printf(out, "%s, \"notes\": [", page->simulated ? "true" : "false");
        write_notes(page, out);
        text_add(out, "]}");
    }
    text_add(out, "\n");
}
