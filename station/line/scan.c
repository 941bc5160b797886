/* From what a scanner sends to a serial. */
#include "station/line/rules.h"

#include <regex.h>
#include <string.h>
#include <strings.h>

bool label_check(const char *what, const char *label, struct error *err)
{
    if (strlen(label) > LONGEST_LABEL)
        return fail(err, BLAME_INPUT, "%s \"%.24s...\" is longer than %d bytes", what, label,
                    LONGEST_LABEL);
    if (!utf8_is_printable(label))
        return fail(err, BLAME_INPUT, "%s \"%s\" holds a control character or is not UTF-8", what,
                    label);
    return true;
}

bool scan_is_blank(const char *scan)
{
    while (space_at(scan))
        scan += space_at(scan);
    return !*scan;
}

bool line_is_acknowledgement(const struct line *line, const char *scan)
{
    struct arena arena = {0};
    bool said = strcasecmp(trimmed(&arena, scan), ACKNOWLEDGEMENT) == 0;
    arena_free(&arena);
    return said && line->hold.kind == HOLD_SAME_FINDING;
}

/* A pattern with a group may match anywhere; one without must match all of the text. */
static const char *pick(const char *pattern, const char *text, struct arena *arena)
{
    regex_t regex;
    regmatch_t match[2];
    if (regcomp(&regex, pattern, REG_EXTENDED) != 0)
        return NULL;
    bool grouped = regex.re_nsub > 0, found = regexec(&regex, text, COUNT(match), match, 0) == 0;
    regfree(&regex);
    if (!found || !grouped)
        return found && match[0].rm_so == 0 && !text[match[0].rm_eo] ? text : NULL;
    int length = match[1].rm_eo - match[1].rm_so;
    return length ? trimmed(arena, arena_printf(arena, "%.*s", length, text + match[1].rm_so))
                  : NULL;
}

/* With two patterns, one picks the serial; the other must pick the same, or accept it as it is. */
static const char *pick_by_rules(const struct line *line, const char *scan, struct arena *arena)
{
    bool free_form = true;
    for (size_t i = 0; i < RULE_SETS; i++) {
        const char *pattern = rule_set(line, i)->serial_pattern;
        const char *other = rule_set(line, RULE_SETS - 1 - i)->serial_pattern;
        const char *serial = pattern ? pick(pattern, scan, arena) : NULL;
        if (serial && (!other || same(pick(other, scan, arena), serial) ||
                       same(pick(other, serial, arena), serial)))
            return serial;
        free_form &= !pattern;
    }
    return free_form ? scan : NULL;
}

const char *serial_of_scan(const struct line *line, const char *scan, struct arena *arena,
                           struct error *err)
{
    if (strlen(scan) > LONGEST_SCAN) {
        fail(err, BLAME_INPUT, "the scan \"%.24s...\" is longer than %d bytes", scan, LONGEST_SCAN);
        return NULL;
    }
    scan = trimmed(arena, scan);
    if (!*scan) {
        fail(err, BLAME_INPUT, "the serial is blank");
        return NULL;
    }
    const char *serial = is_golden_serial(line, scan) ? scan : pick_by_rules(line, scan, arena);
    if (serial && *serial)
        return label_check("the serial", serial, err) ? serial : NULL;
    const char *first = rule_set(line, 0)->serial_pattern;
    const char *second = rule_set(line, 1)->serial_pattern;
    fail(err, BLAME_INPUT,
         "\"%.80s\" is not a serial of %s; scan the board's own label (pattern %s%s%s)", scan,
         line->recipe->product, first ? first : "", first && second ? " and " : "",
         second ? second : "");
    return NULL;
}
