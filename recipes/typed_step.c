#include "recipes/typed_step.h"

#include "recipes/places.h"
#include "recipes/step_reader.h"

#include <math.h>
#include <string.h>

/* The length of the key that the word is or starts with, as in "level" or "level=8"; or 0. */
static size_t key_length(const struct step_kind *kind, const char *word)
{
    for (size_t i = 0; i < STEP_PARAMS && kind->params[i].key; i++)
        if (text_equal(kind->params[i].key, word))
            return strlen(word);
    return strchr(word, '=') ? strcspn(word, "=") : 0;
}

/* A value runs until the next key, so that "50 %" needs no quotes. Gives the next key's index. */
static size_t add_key(struct text *json, const struct step_kind *kind, const struct names *words,
                      size_t index, struct arena *arena)
{
    const char *word = words->items[index];
    size_t length = key_length(kind, word);
    const char *value = word + length + (word[length] == '=');
    while (++index < words->count && (!*value || !key_length(kind, words->items[index])))
        value = arena_printf(arena, "%s%s%s", value, *value ? " " : "", words->items[index]);
    text_add(json, ",");
    text_add_json(json, arena_printf(arena, "%.*s", (int)length, word));
    text_add(json, ":");
    if (text_equal(value, "true") || text_equal(value, "false"))
        text_add(json, value);
    else
        text_add_json(json, value);
    return index;
}

/* Writes the typed step as it would stand in a recipe, so that the recipe's reader can check it. */
static void write_as_json(struct text *json, const struct step_kind *kind,
                          const struct names *words)
{
    struct arena arena = {0};
    size_t index = 0;
    text_printf(json, "{\"step\":\"%s\"", kind->name);
    for (; index < words->count && !key_length(kind, words->items[index]); index++) {
        const char *place = words->items[index];
        size_t length = strlen(place);
        if (place[length - 1] == ',') /* as in "U1.LED1, U1.LED2" */
            length--;
        text_add(json, index ? "," : ",\"at\":[");
        text_add_json(json, arena_printf(&arena, "%.*s", (int)length, place));
    }
    text_add(json, index ? "]" : "");
    while (index < words->count)
        index = add_key(json, kind, words, index, &arena);
    text_add(json, "}");
    arena_free(&arena);
}

const struct step *typed_step(struct plan *plan, const struct step_kind *kind,
                              const struct names *words, struct error *err)
{
    struct text json = {0};
    struct problems problems = {0};
    struct document document = {
        .name = "", .arena = &plan->arena, .err = err, .problems = &problems};
    struct written_step *written = arena_alloc(&plan->arena, sizeof *written);
    write_as_json(&json, kind, words);
    if (document_parse(&document, json.data, json.length) &&
        read_step(&document, document.root, NULL, written)) {
        written->step.name = kind->name;
        written->step.timeout_s = INFINITY;
        written->needs_no_limits = true;
        plan_step(&document, document.root, plan, written);
    }
    bool ok = document_close(&document);
    if (!ok)
        fail(err, BLAME_INPUT, "%s", problems.items[0].message);
    problems_free(&problems);
    text_free(&json);
    return ok ? &written->step : NULL;
}
