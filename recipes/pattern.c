#include "recipes/pattern.h"

#include <ctype.h>
#include <math.h>
#include <regex.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST = 200, MOST_ITEMS = 1000 };
enum { ANCHOR_ITEMS = 50 }; /* regcomp copies all that may follow an anchor */

struct walk {
    const char *next;
    const char *problem;
};

/*
 * What a part of a pattern will cost. regcomp makes a copy of the part for each repeat, which
 * `items` counts, and it takes exponential time if a repeated part can match empty text.
 */
struct piece {
    double items;
    bool may_be_empty;
};

static struct piece walk_choices(struct walk *walk, bool in_group);

static void skip_brackets(struct walk *walk)
{
    const char *next = walk->next;
    if (*next == '^')
        next++;
    if (*next == ']') /* at the start it is an ordinary character */
        next++;
    for (; *next && *next != ']'; next++) {
        bool named = *next == '[' && next[1] && strchr(":.=", next[1]);
        const char *end = named ? strstr(next + 2, (char[]){next[1], ']', '\0'}) : NULL;
        next = end ? end + 1 : next;
    }
    walk->next = *next == ']' ? next + 1 : next;
}

static struct piece walk_atom(struct walk *walk)
{
    char first = *walk->next++;
    if (first == '(') {
        struct piece group = walk_choices(walk, true);
        if (*walk->next == ')')
            walk->next++;
        return (struct piece){group.items + 2, group.may_be_empty};
    }
    if (first == '[')
        skip_brackets(walk);
    else if (first == '\\' && *walk->next)
        walk->next++;
    bool anchor = first == '^' || first == '$';
    return (struct piece){anchor ? ANCHOR_ITEMS : 1, anchor};
}

static struct piece walk_repeats(struct walk *walk)
{
    struct piece part = walk_atom(walk);
    while (*walk->next && strchr("*+?{", *walk->next)) {
        char kind = *walk->next++, *end;
        double least = kind == '+' ? 1 : 0, most = 1;
        if (kind == '{') {
            least = (double)strtoul(walk->next, &end, 10);
            most = *end == ',' ? (double)strtoul(end + 1, &end, 10) : least;
            walk->next = *end == '}' ? end + 1 : end;
        }
        if (part.may_be_empty && kind != '?')
            walk->problem = "it repeats a part that may be empty; take one of the repeats out";
        part =
            (struct piece){part.items * fmax(least + 1, most) + 1, part.may_be_empty || least == 0};
    }
    return part;
}

static struct piece walk_choices(struct walk *walk, bool in_group)
{
    struct piece all = {0};
    for (;;) {
        bool empty = true;
        while (*walk->next && *walk->next != '|' && !(in_group && *walk->next == ')')) {
            struct piece part = walk_repeats(walk);
            all.items += part.items;
            empty &= part.may_be_empty;
        }
        all.may_be_empty |= empty;
        if (*walk->next != '|')
            return all;
        walk->next++;
    }
}

bool pattern_check(const char *pattern, struct error *err)
{
    /* The C library would take \d for the letter d. */
    for (const char *next = pattern; (next = strchr(next, '\\')) && next[1]; next += 2)
        if (isalnum((unsigned char)next[1]) || strchr("<>`',", next[1]))
            return fail(err, BLAME_INPUT,
                        "\\%c is not part of POSIX patterns; write [0-9] for a digit and "
                        "[A-Za-z0-9] for a letter or digit",
                        next[1]);
    struct walk walk = {.next = pattern};
    if (strlen(pattern) > LONGEST || walk_choices(&walk, false).items > MOST_ITEMS)
        return fail(
            err, BLAME_INPUT,
            "a pattern may have at most %d bytes, and %d items with its repeats written out",
            LONGEST, MOST_ITEMS);
    if (walk.problem)
        return fail(err, BLAME_INPUT, "%s", walk.problem);

    regex_t regex;
    char cause[128];
    int code = regcomp(&regex, pattern, REG_EXTENDED);
    if (code == 0) {
        regfree(&regex);
        return true;
    }
    regerror(code, &regex, cause, sizeof cause);
    return fail(err, BLAME_INPUT, "this is not a POSIX extended pattern: %s", cause);
}
