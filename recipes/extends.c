#include "recipes/extends.h"

#include "recipes/merge.h"
#include "recipes/tables.h"

#include <string.h>
#include <sys/stat.h>

/* The recipe itself, or one of its bases. Following `extended_by` finds a loop. */
struct recipe_origin {
    const char *name;
    bool on_disk; /* or else it is shipped */
    struct stat status;
    const struct recipe_origin *extended_by;
};

struct extender {
    struct document *document;
    struct recipe *recipe;
};

static bool is_same_origin(const struct recipe_origin *a, const struct recipe_origin *b)
{
    if (a->on_disk && b->on_disk)
        return a->status.st_dev == b->status.st_dev && a->status.st_ino == b->status.st_ino;
    return !a->on_disk && !b->on_disk && text_equal(a->name, b->name);
}

/* Reads the named base: a file beside the recipe that names it, or else a shipped recipe. */
static bool read_base(const struct extender *extender, const char *name, struct recipe_origin *base,
                      struct text *bytes)
{
    struct document *document = extender->document;
    struct names *files = &extender->recipe->files;
    const struct recipe_origin *from = base->extended_by;
    const char *slash = *name == '/' ? NULL : strrchr(from->name, '/');
    const char *path = arena_printf(document->arena, "%.*s%s",
                                    slash ? (int)(slash + 1 - from->name) : 0, from->name, name);
    base->on_disk =
        from->on_disk && stat(path, &base->status) == 0 && !S_ISDIR(base->status.st_mode);
    base->name = base->on_disk ? path : arena_copy(document->arena, name);
    for (; from; from = from->extended_by)
        if (is_same_origin(base, from))
            return fail(document->err, BLAME_INPUT, "%s would extend itself, so this has no end",
                        from->name);
    if (!base->on_disk)
        return shipped_recipe_bytes(name, path, bytes, document->err);
    if (!S_ISREG(base->status.st_mode))
        return fail(document->err, BLAME_INPUT, "%s is not an ordinary file", path);
    *ARENA_PUSH(document->arena, files->items, files->count) = path;
    return read_file(path, bytes, document->err);
}

static bool resolve(const struct extender *extender, const struct recipe_origin *origin,
                    const struct parsed_file *file, cJSON **tree, unsigned depth,
                    struct text *whole);

/*
 * Returns the tree of the base that `node` names, merged with that one's own bases. `whole` gets
 * the file's text with the base's text in place of the name.
 */
static cJSON *load_base(const struct extender *extender, const struct recipe_origin *origin,
                        const struct parsed_file *file, const cJSON *node, unsigned depth,
                        struct text *whole)
{
    struct document *document = extender->document;
    struct recipe_origin base = {.extended_by = origin};
    struct text bytes = {0}, inner = {0};
    const char *name = NULL;
    const struct parsed_file *base_file = NULL;
    cJSON *tree = NULL;
    if (field_read(document, node, &any_text, &name) &&
        (read_base(extender, name, &base, &bytes) ||
         document_refuse(document, node, "%s", document->err->message)))
        base_file =
            document_parse_more(document, base.name, text_string(&bytes), bytes.length, &tree);
    if (base_file && resolve(extender, &base, base_file, &tree, depth + 1, &inner)) {
        struct span span = parsed_file_span(file, node);
        text_add_bytes(whole, file->text, span.start);
        text_printf(whole, "// %s\n%s\n%s", name, inner.length ? inner.data : base_file->text,
                    file->text + span.end);
    } else {
        cJSON_Delete(tree);
        tree = NULL;
    }
    text_free(&bytes);
    text_free(&inner);
    return tree;
}

/* The merged tree of the root's base, named or written in place. NULL if none, or on an error. */
static cJSON *take_base(const struct extender *extender, const struct recipe_origin *origin,
                        const struct parsed_file *file, unsigned depth, struct text *whole)
{
    struct document *document = extender->document;
    cJSON *root = document->root, *node = cJSON_GetObjectItemCaseSensitive(root, "extends");
    if (json_member(root, "station_format")) {
        document_refuse(document, root, "this is a station file, and a recipe is needed here");
        return NULL;
    }
    if (!field_check_format(document, recipe_fields) || !node || has_key_twice(document, root))
        return NULL;
    if (depth == MOST_BASES) {
        document_refuse(document, node,
                        "a recipe may have at most %d bases, each extending the next", MOST_BASES);
        return NULL;
    }
    if (!cJSON_IsObject(node))
        return load_base(extender, origin, file, node, depth, whole);
    cJSON *base = cJSON_DetachItemViaPointer(root, node);
    resolve(extender, origin, file, &base, depth + 1, whole);
    return base;
}

/* If the tree extends a base, merges it into that base and replaces it with the result. */
static bool resolve(const struct extender *extender, const struct recipe_origin *origin,
                    const struct parsed_file *file, cJSON **tree, unsigned depth,
                    struct text *whole)
{
    struct document *document = extender->document;
    cJSON *outer_root = document->root;
    size_t problems = document->problems->count;
    document->root = *tree; /* errors name their paths from it */
    cJSON *base = take_base(extender, origin, file, depth, whole);
    if (base) {
        cJSON_DeleteItemFromObjectCaseSensitive(*tree, "extends");
        merge_object(document, &extender->recipe->plan, base, *tree);
        cJSON_Delete(*tree);
        *tree = base;
    }
    document->root = outer_root;
    return document->problems->count == problems;
}

bool extend_recipe(struct document *document, struct recipe *recipe, struct text *whole)
{
    struct extender extender = {document, recipe};
    struct recipe_origin origin = {.name = document->name};
    origin.on_disk = stat(origin.name, &origin.status) == 0 && !S_ISDIR(origin.status.st_mode);
    cJSON *tree = document->root;
    bool ok = resolve(&extender, &origin, &document->files[0], &tree, 0, whole);
    document->root = tree;
    if (!ok || !whole->length)
        return ok;

    /* The joined text is stored with runs, so it too must be within a file's limits. */
    struct problems problems = {0};
    struct arena arena = {0};
    struct document copy = {
        .name = "with its bases", .arena = &arena, .err = document->err, .problems = &problems};
    document_parse(&copy, whole->data, whole->length);
    ok = document_close(&copy) || document_refuse(document, tree, "%s", document->err->message);
    problems_free(&problems);
    arena_free(&arena);
    return ok;
}
