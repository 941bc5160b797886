/*
 * cJSON keeps no positions and takes strict JSON only. So a first pass blanks out what people add,
 * and notes where each value starts. Each node's `valueint` then holds its file's number times
 * VALUES_PER_FILE, plus its own number in that file.
 */
#include "recipes/document.h"

#include "base/decode.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { VALUES_PER_FILE = 2 * MOST_VALUES };

struct value_place {
    int line;
    struct span text; /* the value with its quotes if it is a string, and otherwise its key */
};

struct scan {
    struct document *document;
    struct parsed_file *file;
    char *start, *next;
    int line;
};

bool read_file(const char *path, struct text *bytes, struct error *err)
{
    FILE *file = fopen(path, "rbe");
    char block[4096];
    size_t length;
    while (file && bytes->length <= MOST_FILE_BYTES &&
           (length = fread(block, 1, sizeof block, file)))
        text_add_bytes(bytes, block, length);
    bool ok = (file && !ferror(file)) || fail(err, BLAME_INPUT, "%s: %s", path, strerror(errno));
    if (file)
        fclose(file);
    return ok;
}

/* The name of the file that is being parsed. */
static const char *file_name(const struct document *document)
{
    return document->files[document->file_count - 1].name;
}

static bool refuse_line(const struct document *document, int line, const char *cause)
{
    return fail(document->err, BLAME_INPUT, "%s:%d: %s", file_name(document), line, cause);
}

static bool decode(struct document *document, const char *bytes, size_t length, struct text *text)
{
    struct decoder *decoder = decoder_new(2 * MOST_FILE_BYTES);
    bool ok = true;
    text_add(text, "");
    for (size_t i = 0; ok && i <= length; i++) {
        int byte = i < length ? (unsigned char)bytes[i] : EOF;
        const struct decoded_line *line = decoder_take(decoder, byte);
        if (!line)
            continue;
        text_printf(text, "%s%s", line->number > 1 ? "\n" : "", line->text);
        if (line->guessed && !document->warning)
            document->warning =
                arena_printf(document->arena,
                             "line %u%s%s is not Unicode and was read as Windows-1252; "
                             "if accents look wrong, save the file as UTF-8",
                             line->number, document->file_count > 1 ? " of " : "",
                             document->file_count > 1 ? file_name(document) : "");
        ok = !line->problem || refuse_line(document, (int)line->number, line->problem);
    }
    decoder_free(decoder);
    return ok;
}

static bool starts(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

/* The length of the space or comment here: 0 if there is none, or if the comment has no end. */
static size_t gap_length(const char *text)
{
    if (space_at(text))
        return space_at(text);
    if (*text == '#' || starts(text, "//"))
        return strcspn(text, "\n");
    for (size_t i = 2; starts(text, "/*") && text[i]; i++)
        if (text[i] == '*' && text[i + 1] == '/')
            return i + 2;
    return *text && (unsigned char)*text <= ' ';
}

static void blank_gaps(struct scan *scan)
{
    for (size_t length; (length = gap_length(scan->next));) {
        for (; length--; scan->next++) {
            if (*scan->next == '\n')
                scan->line++;
            else
                *scan->next = ' ';
        }
    }
}

/* Leaves `next` at the closing quote. */
static bool skip_string(struct scan *scan)
{
    struct span *span = &scan->file->values[scan->file->value_count - 1].text;
    span->start = (size_t)(scan->next - scan->start);
    for (scan->next++; *scan->next != '"'; scan->next++) {
        if (!*scan->next || *scan->next == '\n')
            return refuse_line(scan->document, scan->line, "a closing quote is missing");
        if (*scan->next != '\\')
            continue;
        scan->next++;
        if (starts(scan->next, "u0000")) /* cJSON would end the text there */
            return refuse_line(scan->document, scan->line, "text cannot hold \\u0000");
        if (!*scan->next || !strchr("\"\\/bfnrtu", *scan->next))
            return refuse_line(scan->document, scan->line,
                               "a backslash in text must be written twice");
    }
    span->end = (size_t)(scan->next + 1 - scan->start);
    return true;
}

/* Explains the common mistakes, for which cJSON would give only a position. NULL if none is here.
 */
static const char *slip(const char *next, char before)
{
    if (starts(next, "/*"))
        return "this comment has no end";
    if (!before && *next != '{')
        return "the file must start with {";
    if (*next == '\'' || starts(next, "“") || starts(next, "”") || starts(next, "„"))
        return "text needs plain double quotes (\")";
    if (strchr("\"{[", *next) && before && !strchr("{[,:", before))
        return "a comma or a colon is missing before this";
    return NULL;
}

/*
 * The first pass: turns comments and trailing commas into spaces, and notes the line of each value.
 * `before` is the last character that was neither space nor comment.
 */
static bool make_strict(struct scan *scan)
{
    struct document *document = scan->document;
    struct parsed_file *file = scan->file;
    char before = '\0', *comma = NULL;
    int depth = 0;
    for (; blank_gaps(scan), *scan->next; before = *scan->next++) {
        bool closes = strchr("}]", *scan->next);
        if (slip(scan->next, before))
            return refuse_line(document, scan->line, slip(scan->next, before));
        if (closes && comma)
            *comma = ' ';
        else if (!closes && (!before || strchr("{[,", before)))
            ARENA_PUSH(&document->file_arena, file->values, file->value_count)->line = scan->line;
        comma = *scan->next == ',' && !strchr("{[", before) ? scan->next : NULL;
        if (closes)
            depth--;
        else if (strchr("{[", *scan->next))
            depth++;
        if (depth > MOST_NESTING || file->value_count > MOST_VALUES)
            return fail(document->err, BLAME_INPUT,
                        "%s:%d: a file may have at most %d values, nested at most %d deep",
                        file->name, scan->line, MOST_VALUES, MOST_NESTING);
        if (*scan->next == '"' && !skip_string(scan))
            return false;
    }
    if (!before)
        return fail(document->err, BLAME_INPUT, "%s: the file is empty", file->name);
    return depth <= 0 || refuse_line(document, scan->line, "the file ends before its last } or ]");
}

static void number_nodes(cJSON *node, int *number)
{
    node->valueint = (*number)++;
    for (cJSON *child = node->child; child; child = child->next)
        number_nodes(child, number);
}

static bool refuse_syntax(const struct document *document, const char *text, const char *at)
{
    const char *start = text;
    int line = 1;
    for (; text < at; text++) {
        if (*text == '\n') {
            line++;
            start = text + 1;
        }
    }
    start = at - start > 40 ? at - 40 : start + strspn(start, " ");
    size_t length = strcspn(start, "\n");
    return fail(document->err, BLAME_INPUT,
                "%s:%d: this is not JSON (are quotes, a comma or a bracket missing?): %.*s",
                file_name(document), line, length < 70 ? (int)length : 70, start);
}

static cJSON *parse(struct document *document, struct parsed_file *file, const char *bytes,
                    size_t length)
{
    if (length > MOST_FILE_BYTES) {
        fail(document->err, BLAME_INPUT, "%s: the file is larger than the limit of %d MiB",
             file->name, MOST_FILE_BYTES >> 20);
        return NULL;
    }
    struct text text = {0};
    cJSON *tree = NULL;
    bool ok = decode(document, bytes, length, &text);
    struct scan scan = {document, file, text.data, text.data, .line = 1};
    file->text = arena_copy(&document->file_arena, text.data);
    if (ok && make_strict(&scan)) {
        const char *end = text.data;
        tree = cJSON_ParseWithOpts(text.data, &end, true);
        if (tree)
            number_nodes(tree, &(int){(int)(file - document->files) * VALUES_PER_FILE});
        else
            refuse_syntax(document, text.data, end);
    }
    text_free(&text);
    return tree;
}

const struct parsed_file *document_parse_more(struct document *document, const char *name,
                                              const char *bytes, size_t length, cJSON **tree)
{
    struct parsed_file *file = &document->files[document->file_count++];
    file->name = name;
    *tree = parse(document, file, bytes, length);
    if (!*tree)
        problems_add(document->problems, document->err->message, 0);
    return *tree ? file : NULL;
}

bool document_parse(struct document *document, const char *bytes, size_t length)
{
    return document_parse_more(document, document->name, bytes, length, &document->root);
}

static const struct value_place *value_place(const struct parsed_file *file, const cJSON *node)
{
    size_t number = (size_t)node->valueint % VALUES_PER_FILE;
    return &file->values[number < file->value_count ? number : file->value_count - 1];
}

struct span parsed_file_span(const struct parsed_file *file, const cJSON *node)
{
    return value_place(file, node)->text;
}

static const struct parsed_file *file_of(const struct document *document, const cJSON *node)
{
    return &document->files[node->valueint / VALUES_PER_FILE];
}

int document_line(const struct document *document, const cJSON *node)
{
    return value_place(file_of(document, node), node)->line;
}

bool document_close(struct document *document)
{
    cJSON_Delete(document->root);
    document->root = NULL;
    arena_free(&document->file_arena);
    return !document->problems->count || problems_fail(document->problems, document->err);
}

void json_rename_member(cJSON *node, const char *key)
{
    node->string = reallocate(node->string, strlen(key) + 1);
    memcpy(node->string, key, strlen(key) + 1);
}

const cJSON *json_entry(const cJSON *list, size_t index)
{
    return cJSON_IsArray(list) ? cJSON_GetArrayItem(list, (int)index) : list;
}

const cJSON *json_member(const cJSON *object, const char *key)
{
    return cJSON_IsObject(object) ? cJSON_GetObjectItemCaseSensitive(object, key) : NULL;
}

const cJSON *json_member_or_self(const cJSON *object, const char *key)
{
    const cJSON *found = json_member(object, key);
    return found ? found : object;
}

/* As ".steps[4].target"; NULL if the node is not below `from`. */
static const char *path_to(const cJSON *from, const cJSON *node, struct arena *arena)
{
    if (from == node)
        return "";
    size_t index = 0;
    for (const cJSON *child = from->child; child; child = child->next, index++) {
        const char *rest = path_to(child, node, arena);
        if (rest)
            return child->string ? arena_printf(arena, ".%.64s%s", child->string, rest)
                                 : arena_printf(arena, "[%zu]%s", index, rest);
    }
    return NULL;
}

const char *document_path(const struct document *document, const cJSON *node)
{
    const char *path = path_to(document->root, node, document->arena);
    return path + (*path == '.');
}

/*
 * Puts file, line and path before the message in `err`, and adds it to the problems. `below`
 * continues the node's path, and may name keys that the file does not have. Returns false.
 */
static bool note_problem(const struct document *document, const cJSON *node, const char *below)
{
    if (document->problems->overflowed)
        return false;
    struct arena arena = {0};
    const char *path = arena_printf(&arena, "%s%s%s", path_to(document->root, node, &arena),
                                    *below ? "." : "", below);
    for (char *keys = arena_copy(&arena, below); keys;) {
        const cJSON *child = json_member(node, strsep(&keys, ".["));
        node = child ? child : node;
    }
    if (*path)
        fail_at(document->err, "%s", path + (*path == '.'));
    if (*document->name)
        fail_at(document->err, "%s:%d", file_of(document, node)->name,
                document_line(document, node));
    problems_add(document->problems, document->err->message, node->valueint);
    arena_free(&arena);
    return false;
}

bool document_refuse(const struct document *document, const cJSON *node, const char *format, ...)
{
    struct arena arena = {0};
    va_list args;
    va_start(args, format);
    fail(document->err, BLAME_INPUT, "%s", arena_vprintf(&arena, format, args));
    va_end(args);
    arena_free(&arena);
    return note_problem(document, node, "");
}

bool document_refuse_at(const struct document *document, const cJSON *node)
{
    char *message = arena_copy(document->arena, document->err->message);
    size_t length = strcspn(message, " ");
    bool has_path = *message >= 'a' && *message <= 'z' && starts(message + length - 1, ": ");
    fail(document->err, BLAME_INPUT, "%s", has_path ? message + length + 1 : message);
    message[has_path ? length - 1 : 0] = '\0';
    return note_problem(document, node, message);
}
