#include "station/output.h"

#include "db/db.h"
#include "recipes/document.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* A variant of a recipe need not repeat its base's "recipe_format". */
static const char *kind_of_json(const char *text)
{
    if (strstr(text, "\"recipe_format\"") || strstr(text, "\"extends\""))
        return "a recipe";
    return strstr(text, "\"station_format\"") ? "a station file" : NULL;
}

/*
 * What the file is, if it must not be replaced; or NULL. Going by the content also protects files
 * that this command does not use, and recipes with errors in them.
 */
static const char *precious_kind(const char *path)
{
    static const char magic[] = "SQLite format 3";
    struct stat status;
    struct text bytes = {0}, letters = {0};
    if (db_is_log(path))
        return "a database's log";
    if (stat(path, &status) == 0 && S_ISREG(status.st_mode))
        read_file(path, &bytes, &(struct error){0});
    for (size_t i = 0; i < bytes.length; i++)
        text_add_bytes(&letters, bytes.data + i, bytes.data[i] != '\0'); /* it may be UTF-16 */
    const char *kind =
        text_equal(bytes.data, magic) ? "a database" : kind_of_json(text_string(&letters));
    text_free(&bytes);
    text_free(&letters);
    return kind;
}

bool output_may_replace(const char *path, struct error *err)
{
    const char *kind = precious_kind(path);
    return !kind ||
           fail(err, BLAME_INPUT, "%s is %s; name another file for the output", path, kind);
}

bool output_create(const char *path, const char *text, struct error *err)
{
    FILE *file = fopen(path, "wxe");
    if (!file && errno == EEXIST)
        return fail(err, BLAME_INPUT,
                    "cannot write %s: it is there already, and stays as it is; give another name",
                    path);
    if (!file)
        return fail(err, BLAME_INPUT, "cannot write %s: %s", path, strerror(errno));
    bool written = fputs(text, file) != EOF;
    if (fclose(file) == 0 && written)
        return true;
    fail(err, BLAME_STATION, "cannot write %s: %s", path, strerror(errno));
    unlink(path);
    return false;
}

bool output_open(struct output *output, const char *path, struct error *err)
{
    struct stat status;
    struct text partial = {0};
    *output = (struct output){.file = stdout};
    if (!path || text_equal(path, "-"))
        return true;
    if (!output_may_replace(path, err))
        return false;
    /* A device, a pipe or a link is written in place, since renaming would replace it. */
    if (lstat(path, &status) != 0 || S_ISREG(status.st_mode))
        text_printf(&partial, "%s.%d.partial", path, getpid());
    FILE *file = partial.data ? fopen(partial.data, "wbxe") : fopen(path, "wbe");
    if (!file) {
        fail(err, BLAME_INPUT, "cannot write %s: %s", path, strerror(errno));
        text_free(&partial);
        return false;
    }
    *output = (struct output){.file = file, .path = path, .partial = partial.data};
    return true;
}

bool output_close(struct output *output, bool ok, struct error *err)
{
    if (!output->path)
        return ok; /* cli_main checks standard output */
    bool written = !ferror(output->file);
    written &= fclose(output->file) == 0;
    if (ok && written && output->partial)
        written = rename(output->partial, output->path) == 0;
    if (ok && !written)
        ok = fail(err, BLAME_STATION, "cannot write %s: %s", output->path, strerror(errno));
    if (!ok && output->partial)
        unlink(output->partial);
    free(output->partial);
    return ok;
}
