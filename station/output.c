#include "station/output.h"

#include "base/text.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool is_database(const char *path)
{
    static const char magic[] = "SQLite format 3";
    char start[sizeof magic] = "";
    FILE *file = fopen(path, "rbe");
    bool found =
        file && fread(start, sizeof start, 1, file) == 1 && memcmp(start, magic, sizeof magic) == 0;
    if (file)
        fclose(file);
    return found;
}

bool output_open(struct output *output, const char *path, struct error *err)
{
    struct stat status;
    struct text partial = {0};
    *output = (struct output){.file = stdout};
    if (!path || same(path, "-"))
        return true;
    if (stat(path, &status) == 0 && S_ISREG(status.st_mode) && is_database(path))
        return fail(err, BLAME_INPUT, "%s is a database; name another file for the output", path);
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
