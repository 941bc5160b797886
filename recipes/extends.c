#include "recipes/extends.h"

#include "recipes/merge.h"
#include "recipes/tables.h"

#include <string.h>
#include <sys/stat.h>

/* A file on the way from the recipe to its last base. */
struct link_in_chain {
    const char *name;
    bool on_disk; /* or else it is shipped */
    struct stat status;
    const struct link_in_chain *extended_by;
};

struct extender {
    struct document *document;
    struct recipe *recipe;
};

static bool is_same_link(const struct link_in_chain *a, const struct link_in_chain *b)
{
    if (a->on_disk && b->on_disk)
        return a->status.st_dev == b->status.st_dev && a->status.st_ino == b->status.st_ino;
    return !a->on_disk && !b->on_disk && same(a->name, b->name);
}

/* A file beside the one that names it, or else a shipped recipe. */
static bool read_base(const struct extender *extender, const char *name, struct link_in_chain *base,
                      struct text *bytes)
{
    struct document *document = extender->document;
    struct names *files = &extender->recipe->files;
    const struct link_in_chain *from = base->extended_by;
    const char *slash = *name == '/' ? NULL : strrchr(from->name, '/');
    const char *path = arena_printf(document->arena, "%.*s%s",
                                    slash ? (int)(slash + 1 - from->name) : 0, from->name, name);
    base->on_disk =
        from->on_disk && stat(path, &base->status) == 0 && !S_ISDIR(base->status.st_mode);
    base->name = base->on_disk ? path : arena_copy(document->arena, name);
    for (; from; from = from->extended_by)
        if (is_same_link(base, from))
            return fail(document->err, BLAME_INPUT, "%s would extend itself, so this has no end",
                        from->name);
    if (!base->on_disk)
        return shipped_recipe_bytes(name, path, bytes, document->err);
    if (!S_ISREG(base->status.st_mode))
        return fail(document->err, BLAME_INPUT, "%s is not an ordinary file", path);
    *ARENA_PUSH(document->arena, files->items, files->count) = path;
    return read_file(path, bytes, document->err);
}

static bool resolve(const struct extender *extender, const struct link_in_chain *link,
                    const struct parsed_file *file, cJSON **tree, unsigned depth,
                    struct text *whole);

/* Gives the base's whole tree, and puts it in place of its name in the file's text. */
static cJSON *load_base(const struct extender *extender, const struct link_in_chain *link,
                        const struct parsed_file *file, const cJSON *node, unsigned depth,
                        struct text *whole)
{
    struct document *document = extender->document;
    struct link_in_chain base = {.extended_by = link};
    struct text bytes = {0}, inner = {0};
    const char *name = NULL;
    const struct parsed_file *base_file = NULL;
    cJSON *tree = NULL;
    if (field_read(document, node, &any_text, &name) &&
        (read_base(extender, name, &base, &bytes) ||
         refuse(document, node, "%s", document->err->message)))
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

/* The whole tree of what the document's root extends; NULL if that is nothing, or on an error. */
static cJSON *take_base(const struct extender *extender, const struct link_in_chain *link,
                        const struct parsed_file *file, unsigned depth, struct text *whole)
{
    struct document *document = extender->document;
    cJSON *root = document->root, *node = cJSON_GetObjectItemCaseSensitive(root, "extends");
    if (member(root, "station_format")) {
        refuse(document, root, "this is a station file, and a recipe is needed here");
        return NULL;
    }
    if (!field_check_format(document, recipe_fields) || !node || has_key_twice(document, root))
        return NULL;
    if (depth == MOST_BASES) {
        refuse(document, node, "a recipe may have at most %d bases, each extending the next",
               MOST_BASES);
        return NULL;
    }
    if (!cJSON_IsObject(node))
        return load_base(extender, link, file, node, depth, whole);
    cJSON *base = cJSON_DetachItemViaPointer(root, node);
    resolve(extender, link, file, &base, depth + 1, whole);
    return base;
}

/* Replaces the tree with its base, as the tree changes that. */
static bool resolve(const struct extender *extender, const struct link_in_chain *link,
                    const struct parsed_file *file, cJSON **tree, unsigned depth,
                    struct text *whole)
{
    struct document *document = extender->document;
    cJSON *outer_root = document->root;
    size_t problems = document->problems->count;
    document->root = *tree; /* errors name their paths from it */
    cJSON *base = take_base(extender, link, file, depth, whole);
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
    struct link_in_chain link = {.name = document->name};
    link.on_disk = stat(link.name, &link.status) == 0 && !S_ISDIR(link.status.st_mode);
    cJSON *tree = document->root;
    bool ok = resolve(&extender, &link, &document->files[0], &tree, 0, whole);
    document->root = tree;
    if (!ok || !whole->length)
        return ok;

    /* What is stored must open again. */
    struct problems problems = {0};
    struct arena arena = {0};
    struct document copy = {
        .name = "with its bases", .arena = &arena, .err = document->err, .problems = &problems};
    document_parse(&copy, whole->data, whole->length);
    ok = document_close(&copy) || refuse(document, tree, "%s", document->err->message);
    problems_free(&problems);
    arena_free(&arena);
    return ok;
}
