#include "station/line/scan.h"

#include "station/line/not_serials.h"
#include "station/line/rules.h"

#include <ctype.h>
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

/* The ASCII character for the one that starts here, which takes three bytes; or 0. */
static char ascii_form(const char *text)
{
    enum { FULL_WIDTH_FIRST = 0xFF01, FULL_WIDTH_LAST = 0xFF5E, FULL_WIDTH_SHIFT = 0xFEE0 };
    enum { HYPHEN = 0x2010, LONGEST_DASH = 0x2015, MINUS = 0x2212 };
    const unsigned char *bytes = (const unsigned char *)text;
    if ((bytes[0] & 0xF0) != 0xE0 || (bytes[1] & 0xC0) != 0x80 || (bytes[2] & 0xC0) != 0x80)
        return 0;
    unsigned code = (bytes[0] & 0x0FU) << 12 | (bytes[1] & 0x3FU) << 6 | (bytes[2] & 0x3FU);
    if (code >= FULL_WIDTH_FIRST && code <= FULL_WIDTH_LAST)
        return (char)(code - FULL_WIDTH_SHIFT);
    return (code >= HYPHEN && code <= LONGEST_DASH) || code == MINUS ? '-' : '\0';
}

char *serial_folded(struct arena *arena, const char *serial)
{
    char *folded = arena_alloc(arena, strlen(serial) + 1);
    for (char *end = folded; *serial; end++) {
        char ascii = ascii_form(serial);
        *end = (char)toupper((unsigned char)(ascii ? ascii : *serial));
        serial += ascii ? 3 : 1;
    }
    return folded;
}

bool scan_is_word(const char *scan, const char *word)
{
    struct arena arena = {0};
    bool is = strcasecmp(serial_folded(&arena, trimmed(&arena, scan)), word) == 0;
    arena_free(&arena);
    return is;
}

bool scan_is_answer(const char *scan, bool *yes)
{
    *yes = scan_is_word(scan, "y") || scan_is_word(scan, "yes");
    return *yes || scan_is_word(scan, "n") || scan_is_word(scan, "no");
}

unsigned scan_nest_number(const char *scan)
{
    for (unsigned nest = 1; nest <= MOST_NESTS; nest++) {
        char label[24];
        snprintf(label, sizeof label, "NEST-%u", nest);
        if (scan_is_word(scan, label))
            return nest;
    }
    return 0;
}

bool line_is_acknowledgement(const struct line *line, const char *scan)
{
    return line->hold.kind == HOLD_SAME_FINDING && scan_is_word(scan, ACKNOWLEDGEMENT);
}

static bool folds_serials(const struct line *line)
{
    return rule_set(line, 0)->fold_serials || rule_set(line, 1)->fold_serials;
}

/* What a pattern finds in a text. */
struct match {
    const char *serial; /* NULL if it finds none */
    const char *whole;  /* all that the pattern matched, */
    const char *rest;   /* and what follows that */
};

static char *part_of(struct arena *arena, const char *text, regmatch_t part)
{
    return arena_printf(arena, "%.*s", part.rm_eo - part.rm_so, text + part.rm_so);
}

/* A pattern with a group may match anywhere; one without must match all of the text. */
static struct match find(const struct line *line, const char *pattern, const char *text,
                         struct arena *arena)
{
    regex_t regex;
    regmatch_t parts[2];
    if (regcomp(&regex, pattern, REG_EXTENDED | (folds_serials(line) ? REG_ICASE : 0)) != 0)
        return (struct match){0};
    bool grouped = regex.re_nsub > 0;
    bool found = regexec(&regex, text, COUNT(parts), parts, 0) == 0;
    regfree(&regex);
    if (!found)
        return (struct match){0};
    struct match match = {.whole = part_of(arena, text, parts[0]), .rest = text + parts[0].rm_eo};
    if (!grouped && text_equal(match.whole, text))
        match.serial = text;
    else if (grouped && parts[1].rm_eo > parts[1].rm_so)
        match.serial = trimmed(arena, part_of(arena, text, parts[1]));
    return match;
}

/* With digits where the other has digits, letters for letters, and the same marks between. */
static bool have_same_shape(const char *a, const char *b)
{
    for (; *a && *b; a++, b++) {
        bool digits = isdigit((unsigned char)*a) && isdigit((unsigned char)*b);
        bool letters = isalpha((unsigned char)*a) && isalpha((unsigned char)*b);
        if (!digits && !letters && *a != *b)
            return false;
    }
    return !*a && !*b;
}

/* Two labels run together when the first loses its Enter, and the board is then the second's. */
static bool refuse_two_labels(const struct line *line, const char *pattern, const char *scan,
                              struct arena *arena, struct error *err)
{
    struct match first = find(line, pattern, scan, arena);
    for (struct match next = first; next.serial;) {
        if (!text_equal(next.serial, first.serial) && have_same_shape(next.whole, first.whole))
            return fail(err, BLAME_INPUT,
                        "the scan holds two serials, %.80s and %.80s; scan the board again",
                        first.serial, next.serial);
        next = find(line, pattern, next.rest, arena);
    }
    return true;
}

/* With two patterns, one picks the serial; the other must pick the same, or accept it as it is. */
static const char *pick_by_patterns(const struct line *line, const char *scan, struct arena *arena)
{
    for (size_t i = 0; i < RULE_SETS; i++) {
        const char *pattern = rule_set(line, i)->serial_pattern;
        const char *other = rule_set(line, RULE_SETS - 1 - i)->serial_pattern;
        const char *serial = pattern ? find(line, pattern, scan, arena).serial : NULL;
        if (serial && (!other || text_equal(find(line, other, scan, arena).serial, serial) ||
                       text_equal(find(line, other, serial, arena).serial, serial)))
            return serial;
    }
    return NULL;
}

static const char *golden_serial_of(const struct line *line, const char *scan, struct arena *arena)
{
    for (size_t i = 0; i < RULE_SETS; i++) {
        const char *golden = rule_set(line, i)->golden.serial;
        if (golden && text_equal(folds_serials(line) ? serial_folded(arena, golden) : golden, scan))
            return golden;
    }
    return NULL;
}

/* No stray scan and no heading can end up in --serial, so there a board may be called N or SN. */
static bool refuse_known_non_serial(const struct line *line, const char *scan, struct error *err)
{
    if (!line->has_serial_option && !refuse_stray_word(scan, err))
        return false;
    return refuse_lost_serial(scan, err);
}

static bool pick_serial(const struct line *line, const char *scan, struct arena *arena,
                        const char **serial, struct error *err)
{
    const char *first = rule_set(line, 0)->serial_pattern;
    const char *second = rule_set(line, 1)->serial_pattern;
    *serial = golden_serial_of(line, scan, arena);
    if (*serial)
        return true;
    if (!first && !second) {
        *serial = scan;
        return refuse_known_non_serial(line, scan, err);
    }
    *serial = pick_by_patterns(line, scan, arena);
    if (*serial && **serial)
        return (!first || refuse_two_labels(line, first, scan, arena, err)) &&
               (!second || refuse_two_labels(line, second, scan, arena, err));
    if (!refuse_known_non_serial(line, scan, err))
        return false;
    const char *patterns = first && second ? arena_printf(arena, "%s and %s", first, second)
                           : first         ? first
                                           : second;
    return fail(err, BLAME_INPUT,
                "\"%.80s\" is not a serial of %s; scan the board's own label (pattern %s)", scan,
                line->recipe->product, patterns);
}

const char *serial_of_scan(const struct line *line, const char *scan, struct arena *arena,
                           struct error *err)
{
    const char *serial;
    if (strlen(scan) > LONGEST_SCAN) {
        fail(err, BLAME_INPUT, "the scan \"%.24s...\" is longer than %d bytes", scan, LONGEST_SCAN);
        return NULL;
    }
    scan = trimmed(arena, scan);
    if (!*scan) {
        fail(err, BLAME_INPUT, "the serial is blank");
        return NULL;
    }
    if (folds_serials(line))
        scan = serial_folded(arena, scan);
    if (!pick_serial(line, scan, arena, &serial, err) || !label_check("the serial", serial, err))
        return NULL;
    return serial;
}

bool scan_may_be_another_board(const struct line *line, const char *scan, const char *serial)
{
    struct arena arena = {0};
    bool yes, repeats = text_equal(serial_of_scan(line, scan, &arena, &(struct error){0}), serial);
    arena_free(&arena);
    return !repeats && !scan_is_blank(scan) && !scan_is_answer(scan, &yes);
}
