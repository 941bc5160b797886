#include "recipes/template.h"

#include "base/embedded.h"

#include <string.h>
#include <strings.h>

extern const struct embedded recipe_templates[];

enum { SHORTEST_CHIP_NAME = 2 };

static const char *find_template(const char *chip, struct error *err)
{
    struct text known = {0};
    const char *found = NULL;
    size_t count = 0;
    for (const struct embedded *file = recipe_templates; file->name; file++) {
        text_printf(&known, "%s%.*s", known.length ? ", " : "", (int)strcspn(file->name, "."),
                    file->name);
        if (strlen(chip) >= SHORTEST_CHIP_NAME &&
            strncasecmp(file->name, chip, strlen(chip)) == 0) {
            found = embedded_text(recipe_templates, file->name);
            count++;
        }
    }
    if (count != 1)
        fail(err, BLAME_INPUT, "there is no chip \"%.64s\"; the chips are %s", chip,
             text_string(&known));
    text_free(&known);
    return count == 1 ? found : NULL;
}

/* "boards/lamp.json" gives "lamp". */
static const char *name_from(const char *path, struct arena *arena)
{
    const char *file = strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
    const char *end = strrchr(file, '.') ? strrchr(file, '.') : file + strlen(file);
    const char *name = trimmed(arena, arena_printf(arena, "%.*s", (int)(end - file), file));
    return *name && utf8_is_printable(name) ? name : "my-board";
}

bool recipe_template(const char *chip, const char *path, struct text *recipe, struct error *err)
{
    const char *text = find_template(chip, err);
    if (!text)
        return false;
    struct arena arena = {0};
    while (*text) {
        if (strncmp(text, "@NAME@", strlen("@NAME@")) == 0) {
            text_add_json(recipe, name_from(path, &arena));
            text += strlen("@NAME@");
        } else {
            text_add_bytes(recipe, text++, 1);
        }
    }
    arena_free(&arena);
    return true;
}
