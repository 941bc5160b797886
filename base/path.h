#ifndef BASE_PATH_H
#define BASE_PATH_H

#include <stdbool.h>

/* Whether two paths lead to one regular file, or would once it is made. Either may be NULL. */
bool is_same_file(const char *a, const char *b);

#endif
