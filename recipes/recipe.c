#include "base/embedded.h"
#include "fixtures/sim/sim.h"
#include "recipes/extends.h"
#include "recipes/tables.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

extern const struct embedded shipped_recipes[];

/* What the table reads into: the recipe, and the keys that it does not keep. */
struct draft {
    struct recipe recipe;
    unsigned format;
};

const struct field recipe_fields[] = {
    {"recipe_format", "The version of this file's format: 1", FIELD_INTEGER, AT(draft, format),
     .required = true, .least = 1, .most = 1},
    {"$schema", "The JSON Schema, for editors", .type = FIELD_REMARK},
    {"extends", "The recipe that this one changes: a file beside it, or a shipped name",
     .type = FIELD_LATER},
    {"name", "The recipe's name in records and reports", FIELD_TEXT, AT(draft, recipe.name),
     .required = true},
    {"product", "What is tested; a board is its product and serial", FIELD_TEXT,
     AT(draft, recipe.product), .required = true},
    {"stage", "The test stage, within which attempts are counted", FIELD_TEXT,
     AT(draft, recipe.stage), .required = true},
    {"revision", "The recipe's revision", FIELD_TEXT, AT(draft, recipe.revision), .required = true},
    {"description", "For people", .type = FIELD_REMARK},
    {"board", "What is on the board", FIELD_LATER, .required = true},
    {"steps", "The test, in order", FIELD_LATER, .required = true},
    {"guard_band", "Limits move inwards by this many uncertainties", FIELD_QUANTITY,
     AT(draft, recipe.plan.guard_band), .most = 10},
    {"accepted_escapes", "Faults that `coverage` may find uncaught, as KIND[@PLACE][=VALUE]", NAMES,
     AT(draft, recipe.accepted_escapes)},
    {"fault_set", "The latest set of simulated faults whose escapes make `coverage` fail",
     FIELD_INTEGER, AT(draft, recipe.fault_set), .least = 1, .most = SIM_FAULT_SETS},
    {"line", "Rules for the production line", FIELD_OBJECT, AT(draft, recipe.line),
     .fields = recipe_line_fields},
    {0},
};

static void check_line(const struct document *document, const cJSON *line, struct recipe *recipe)
{
    const struct names *route = &recipe->line.route;
    check_line_rules(document, line, &recipe->line);
    if (route->count && !names_have(route, recipe->stage))
        document_refuse(document, json_member(line, "route"),
                        "this recipe's stage, \"%s\", is not on it", recipe->stage);
}

static void read_recipe(const struct document *document, struct draft *draft)
{
    struct recipe *recipe = &draft->recipe;
    const cJSON *root = document->root;
    if (document->warning)
        plan_warn(&recipe->plan, "%s", document->warning);
    if (field_read_file(document, recipe_fields, draft))
        check_line(document, json_member(root, "line"), recipe);
    /*
     * The second fault set must not make `coverage` fail for a recipe that was written before it
     * existed. `parts` came in the same release, so a recipe that has it is new enough.
     */
    if (!recipe->fault_set)
        recipe->fault_set = json_member(json_member(root, "board"), "parts") ? 2 : 1;
    bool planned = json_member(root, "board") &&
                   read_board(document, json_member(root, "board"), &recipe->plan);
    if (json_member(root, "steps"))
        read_steps(document, json_member(root, "steps"), recipe, planned);
}

static bool is_path(const char *name)
{
    struct stat status;
    return strchr(name, '/') || (stat(name, &status) == 0 && !S_ISDIR(status.st_mode));
}

static void keep_source(struct recipe *recipe, const char *bytes, size_t length)
{
    recipe->source = memcpy(arena_alloc(&recipe->plan.arena, length + 1), bytes, length);
    recipe->source_length = length;
    recipe->hash = sha256_of(bytes, length);
}

struct recipe *recipe_parse(const char *name, const char *bytes, size_t length, struct error *err)
{
    struct problems problems = {0};
    struct recipe *recipe = recipe_check(name, bytes, length, &problems, err);
    problems_free(&problems);
    return recipe;
}

struct recipe *recipe_check(const char *name, const char *bytes, size_t length,
                            struct problems *problems, struct error *err)
{
    struct draft *draft = allocate(sizeof *draft);
    struct recipe *recipe = &draft->recipe;
    struct document document = {
        .name = name, .arena = &recipe->plan.arena, .err = err, .problems = problems};
    struct text whole = {0};
    if (is_path(name))
        *ARENA_PUSH(document.arena, recipe->files.items, recipe->files.count) =
            arena_copy(document.arena, name);
    if (document_parse(&document, bytes, length) && extend_recipe(&document, recipe, &whole))
        read_recipe(&document, draft);
    if (document_close(&document)) {
        keep_source(recipe, whole.length ? whole.data : bytes,
                    whole.length ? whole.length : length);
    } else {
        recipe_free(recipe);
        recipe = NULL;
    }
    text_free(&whole);
    return recipe;
}

const char *shipped_recipe_name(size_t index, struct arena *arena)
{
    const char *file = shipped_recipes[index].name;
    return file ? arena_printf(arena, "%.*s", (int)(strlen(file) - strlen(".json")), file) : NULL;
}

bool shipped_recipe_bytes(const char *name, const char *path, struct text *bytes, struct error *err)
{
    struct arena arena = {0};
    struct nearest nearest = {.word = name};
    const char *text = embedded_text(shipped_recipes, arena_printf(&arena, "%s.json", name));
    for (size_t i = 0; !text && shipped_recipes[i].name; i++)
        nearest_offer(&nearest, shipped_recipe_name(i, &arena));
    if (text)
        text_add(bytes, text);
    else
        fail(err, BLAME_INPUT, "%s: no such file or shipped recipe; the nearest shipped one is %s",
             path, nearest.best);
    arena_free(&arena);
    return text != NULL;
}

bool recipe_bytes(const char *name, struct text *bytes, struct error *err)
{
    return is_path(name) ? read_file(name, bytes, err)
                         : shipped_recipe_bytes(name, name, bytes, err);
}

struct recipe *recipe_shipped(const char *name)
{
    struct text bytes = {0};
    struct error err;
    struct recipe *recipe = NULL;
    if (shipped_recipe_bytes(name, name, &bytes, &err))
        recipe = recipe_parse(name, text_string(&bytes), bytes.length, &err);
    text_free(&bytes);
    return recipe;
}

struct recipe *recipe_load(const char *name, struct error *err)
{
    struct text bytes = {0};
    struct recipe *recipe = NULL;
    if (recipe_bytes(name, &bytes, err))
        recipe = recipe_parse(name, text_string(&bytes), bytes.length, err);
    text_free(&bytes);
    return recipe;
}

void recipe_free(struct recipe *recipe)
{
    if (recipe)
        arena_free(&recipe->plan.arena);
    free(recipe);
}
