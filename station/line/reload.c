#include "station/line/reload.h"

#include "recipes/document.h"

#include <sys/stat.h>

static bool is_regular_file(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

/* A file that has been deleted counts as empty. */
static struct digest hash_of_file(const char *path)
{
    struct text bytes = {0};
    if (is_regular_file(path))
        read_file(path, &bytes, &(struct error){0});
    struct digest hash = sha256_of(text_string(&bytes), bytes.length);
    text_free(&bytes);
    return hash;
}

/* A shipped recipe has no file, and a pipe cannot be read twice. */
static void watch_file(struct file_watch *watch, const char *path)
{
    if (path && is_regular_file(path))
        *ARENA_PUSH(&watch->arena, watch->files, watch->count) =
            (struct watched_file){arena_copy(&watch->arena, path), hash_of_file(path)};
}

bool line_load_watched(struct line *line, const struct args *args, struct file_watch *watch,
                       struct error *err)
{
    /* First, so that an edit during the load is not missed. */
    watch_file(watch, args->words[0]);
    watch_file(watch, arg(args, "--station"));
    if (!line_load(line, args, err))
        return false;
    for (size_t i = 0; i < line->recipe->files.count; i++)
        if (!text_equal(line->recipe->files.items[i], args->words[0]))
            watch_file(watch, line->recipe->files.items[i]);
    return true;
}

const char *file_watch_changed(const struct file_watch *watch)
{
    for (size_t i = 0; i < watch->count; i++)
        if (!text_equal(hash_of_file(watch->files[i].path).hex, watch->files[i].hash.hex))
            return watch->files[i].path;
    return NULL;
}

void file_watch_free(struct file_watch *watch)
{
    arena_free(&watch->arena);
    *watch = (struct file_watch){0};
}

struct args args_for_reload(const struct args *args)
{
    struct args again = *args;
    again.option_count = 0;
    for (size_t i = 0; i < args->option_count; i++)
        if (!text_equal(args->options[i].name, "--trust-clock"))
            again.options[again.option_count++] = args->options[i];
    return again;
}

void line_replace(struct line *line, struct file_watch *watch, struct line *fresh,
                  struct file_watch *fresh_watch)
{
    line_carry_shift(fresh, line);
    bench_lamps(line->bench, 0);
    line_close(line);
    file_watch_free(watch);
    *line = *fresh;
    *watch = *fresh_watch;
    *fresh = (struct line){0};
    *fresh_watch = (struct file_watch){0};
}

bool reload_failed(struct error *err)
{
    return fail(err, err->blame,
                "the edited file cannot be loaded, so the old version stays in use; tell an "
                "engineer: %s",
                err->message);
}
