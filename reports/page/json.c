#include "reports/page/page.h"

#include "base/json.h"

static void write_block(const char *key, const struct block *block, struct text *out);

static void write_fields(const struct row *row, struct text *out)
{
    for (size_t i = 0; i < row->count; i++) {
        const struct value *value = &row->fields[i].value;
        const char *key = row->fields[i].key;
        if (!key)
            continue;
        if (value->block)
            write_block(key, value->block, out);
        else if (value->kind == VALUE_FLAG)
            json_bool(out, key, value->number != 0);
        else if (value->kind >= VALUE_BAR)
            json_number(out, key, value->number);
        else
            json_string(out, key, value->text);
    }
}

static void write_members(const struct block *section, struct text *out)
{
    for (size_t i = 0; i < section->child_count; i++) {
        const struct block *block = section->children[i];
        if (block->key)
            write_block(block->key, block, out);
        else if (block->kind == BLOCK_SECTION && !block->only_by_reference)
            write_members(block, out);
        else if (block->kind == BLOCK_FIGURES || block->kind == BLOCK_FACTS)
            write_fields(block->rows, out);
    }
}

static void write_block(const char *key, const struct block *block, struct text *out)
{
    if (block->kind == BLOCK_SECTION) {
        json_open(out, key, "{");
        write_members(block, out);
        text_add(out, "}");
        return;
    }
    json_open(out, key, "[");
    for (size_t i = 0; i < block->child_count; i++)
        write_block(NULL, block->children[i], out);
    for (size_t i = 0; i < block->row_count; i++) {
        json_open(out, NULL, "{");
        write_fields(&block->rows[i], out);
        text_add(out, "}");
    }
    text_add(out, "]");
}

static void write_notes(const struct block *block, struct text *out)
{
    if (block->kind == BLOCK_NOTE)
        json_string(out, NULL, block->caption);
    for (size_t i = 0; i < block->child_count; i++)
        write_notes(block->children[i], out);
}

void page_write_json(const struct block *page, struct text *out)
{
    if (page->json) {
        write_block(NULL, page->json, out);
    } else {
        text_add(out, "{");
        write_members(page, out);
        json_bool(out, "simulated", page->simulated);
        json_open(out, "notes", "[");
        write_notes(page, out);
        text_add(out, "]}");
    }
    text_add(out, "\n");
}
