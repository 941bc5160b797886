#include "base/path.h"

#include "base/memory.h"
#include "base/text.h"

#include <string.h>
#include <sys/stat.h>

/*
 * For a regular file, `place` is the file and the result is "". For one that does not exist yet,
 * `place` is its folder and the result is its name in that. Anything else gives NULL.
 */
static const char *locate(const char *path, struct stat *place)
{
    if (stat(path, place) == 0)
        return S_ISREG(place->st_mode) ? "" : NULL;
    struct arena arena = {0};
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    bool found = stat(arena_printf(&arena, "%.*s.", (int)(name - path), path), place) == 0;
    arena_free(&arena);
    return found ? name : NULL;
}

bool is_same_file(const char *a, const char *b)
{
    struct stat one, other;
    const char *name = a && b ? locate(a, &one) : NULL;
    return name && text_equal(name, locate(b, &other)) && one.st_dev == other.st_dev &&
           one.st_ino == other.st_ino;
}
