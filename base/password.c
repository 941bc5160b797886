#include "base/password.h"

#include <string.h>

/* postgresql://USER:PASSWORD@HOST, with the scheme misspelt or a slash lost, too. */
static bool has_user_and_password(const char *text)
{
    const char *scheme = strcasestr(text, "postg");
    const char *authority = scheme ? strstr(scheme, ":/") : NULL;
    const char *colon = authority ? strchr(authority + 1, ':') : NULL;
    return colon && strchr(colon, '@');
}

/* password=PASSWORD, in a connection string or after an address's question mark. */
static bool has_keyword(const char *text)
{
    static const char keyword[] = "password";
    for (const char *at = strcasestr(text, keyword); at; at = strcasestr(at, keyword)) {
        at += strlen(keyword);
        if (at[strspn(at, " \t")] == '=')
            return true;
    }
    return false;
}

bool holds_password(const char *text)
{
    return has_user_and_password(text) || has_keyword(text);
}
