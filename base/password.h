#ifndef BASE_PASSWORD_H
#define BASE_PASSWORD_H

#include <stdbool.h>

/* Whether the text has a PostgreSQL address with a password in it, and so must not be shown. */
bool holds_password(const char *text);

#endif
