#include "base/quantity.h"

#include "base/memory.h"
#include "base/text.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define DIGITS "0123456789"

enum { LONGEST = 64 };

static const struct prefix {
    const char *symbol, *letters;
    int exponent;
} prefixes[] = {{"p", "pP", -12}, {"n", "nN", -9}, {"µ", "uU", -6}, {"m", "m", -3},
                {"", "", 0},      {"k", "kK", 3},  {"M", "M", 6}};

/* Spellings are matched in any case. A unit's first row has its example. */
static const struct spelling {
    const char *unit, *words, *example;
    int exponent;
    unsigned times; /* the factor of a spelling that takes no prefix, such as "min"; else 0 */
} spellings[] = {
    {.unit = "A", .words = "A amp amps ampere amperes", .example = "80 mA"},
    {.unit = "V", .words = "V volt volts Vdc", .example = "3.3 V"},
    {.unit = "Ω", .words = "ohm ohms R", .example = "7.5 kΩ"},
    {.unit = "F", .words = "F farad farads", .example = "10 µF"},
    {.unit = "Hz", .words = "Hz hertz", .example = "50 Hz"},
    {.unit = "W", .words = "W watt watts", .example = "500 mW"},
    {.unit = "s", .words = "s sec secs second seconds", .example = "20 ms"},
    {.unit = "s", .words = "min mins minute minutes", .times = 60},
    {.unit = "s", .words = "h hr hrs hour hours", .times = 3600},
    {.unit = "ratio", .words = "% percent", .example = "5 %", .exponent = -2, .times = 1},
    {.unit = "ratio", .words = "ppm", .exponent = -6, .times = 1},
};

/*
 * What word processors, datasheets and other keyboards put for plain characters. The last two are
 * the Greek code page's Ω and μ, read as Windows-1252.
 */
static const struct {
    const char *typed, *plain;
} lookalikes[] = {
    {"\t", " "},       {"\u00A0", " "},   {"\u2007", " "}, {"\u2009", " "},
    {"\u202F", " "},   {"\u3000", " "},   {"\u200B", ""},  {"\u2212", "-"},
    {"\u2013", "-"},   {"\u00B5", "u"},   {"\u03BC", "u"}, {"\uFF05", "%"},
    {"\u03A9", "ohm"}, {"\u2126", "ohm"}, {"Ù", "ohm"},    {"ì", "u"},
};

/* A quantity taken apart. */
struct written {
    char digits[LONGEST + 2]; /* with their sign and point */
    int exponent;
    char symbol[LONGEST + 1]; /* prefix and unit */
    bool doubtful_comma, marking;
};

static bool make_plain(const char *text, char plain[LONGEST + 1])
{
    size_t length = 0;
    while (*text) {
        const char *put = text;
        size_t taken = 1, made = 1;
        for (size_t i = 0; i < COUNT(lookalikes); i++) {
            if (strncmp(text, lookalikes[i].typed, strlen(lookalikes[i].typed)) == 0) {
                put = lookalikes[i].plain;
                taken = strlen(lookalikes[i].typed);
                made = strlen(put);
            }
        }
        if (length + made > LONGEST)
            return false;
        memcpy(plain + length, put, made);
        length += made;
        text += taken;
    }
    plain[length] = '\0';
    return true;
}

static size_t take_digits(const char **from, char **to)
{
    size_t count = strspn(*from, DIGITS);
    *to = mempcpy(*to, *from, count);
    *from += count;
    return count;
}

static bool take_apart(const char *text, struct written *written)
{
    char plain[LONGEST + 1] = "";
    *written = (struct written){0};
    if (!make_plain(text, plain))
        return false;
    const char *next = plain + strspn(plain, " ");
    char *digit = written->digits, *symbol = written->symbol;
    if (*next == '-' || *next == '+')
        *digit++ = *next++;
    bool from_zero = *next == '0';
    size_t whole = take_digits(&next, &digit), fraction = 0;
    while (whole && whole <= 3 && *next == ' ' && strspn(next + 1, DIGITS) == 3) { /* 7 500 */
        next++;
        take_digits(&next, &digit);
    }
    *digit++ = '.';
    if (*next == '.' || *next == ',') {
        bool comma = *next++ == ',';
        fraction = take_digits(&next, &digit);
        written->doubtful_comma = comma && whole && !from_zero && fraction == 3;
    } else if (whole && *next && strchr("pnumkKMRV", *next) && isdigit((unsigned char)next[1])) {
        *symbol++ = *next++; /* 4k7, 3V3 */
        written->marking = true;
        take_digits(&next, &digit);
    }
    if ((*next == 'e' || *next == 'E') && symbol == written->symbol) {
        char *end;
        long exponent = strtol(next + 1, &end, 10);
        if (next[1] == ' ' || end == next + 1 || exponent < -99 || exponent > 99)
            return false;
        written->exponent = (int)exponent;
        next = end;
    }
    /*
     * In a code page without Ω, Windows saves it as O or ?. That is accepted after a space or a
     * prefix, but not in "750O", where the O may be a mistyped zero.
     */
    for (; *next; next++) {
        bool lost = strchr("O?", *next) && !next[1] && next > plain && strchr(" kM", next[-1]);
        if (lost || *next != ' ')
            *symbol++ = (char)(lost ? 'R' : *next);
    }
    return whole + fraction > 0;
}

static bool has_word(const char *words, const char *word)
{
    for (size_t length; *words; words += length + (words[length] == ' ')) {
        length = strcspn(words, " ");
        if (length == strlen(word) && strncasecmp(words, word, length) == 0)
            return true;
    }
    return false;
}

static const struct prefix *find_prefix(char letter)
{
    for (size_t i = 0; letter && i < COUNT(prefixes); i++)
        if (strchr(prefixes[i].letters, letter))
            return &prefixes[i];
    return NULL;
}

static const struct spelling *find_spelling(const char *symbol, const struct prefix **prefix)
{
    *prefix = NULL;
    for (size_t i = 0; i < COUNT(spellings); i++)
        if (has_word(spellings[i].words, symbol))
            return &spellings[i];
    *prefix = find_prefix(symbol[0]);
    for (size_t i = 0; *prefix && i < COUNT(spellings); i++)
        if (!spellings[i].times && has_word(spellings[i].words, symbol + 1))
            return &spellings[i];
    return NULL;
}

/* "MA" or "mHz": no bench has mega-amperes or millihertz, so the case is probably wrong. */
static bool is_doubtful(const char *symbol, const char *unit)
{
    if (text_equal(unit, "Ω"))
        return strncmp(symbol, "MOHM", 4) == 0;
    return symbol[0] == (text_equal(unit, "Hz") ? 'm' : 'M');
}

static bool refuse(const char *text, const char *cause, const char *unit, struct error *err)
{
    const char *example = "2";
    for (size_t i = 0; i < COUNT(spellings); i++)
        if (spellings[i].example && text_equal(spellings[i].unit, unit))
            example = spellings[i].example;
    return fail(err, BLAME_INPUT, "\"%.80s\" %s; write it like \"%s\"", text, cause, example);
}

static double scaled(const struct written *written, int exponent)
{
    /* One conversion from decimal, so that "80 mA" and "0.08 A" are the same double. */
    char number[sizeof written->digits + 16];
    snprintf(number, sizeof number, "%se%d", written->digits, written->exponent + exponent);
    return strtod(number, NULL) + 0.0; /* no negative zero */
}

bool quantity_parse(const char *text, const char *unit, double *value, struct error *err)
{
    struct written written;
    const struct prefix *prefix;
    if (!take_apart(text, &written))
        return refuse(text, "is not a quantity", unit, err);
    if (written.doubtful_comma)
        return fail(err, BLAME_INPUT,
                    "\"%s\" is ambiguous, as a comma may mark decimals or thousands; write a "
                    "decimal point, or leave the comma out",
                    text);
    if (!written.symbol[0]) {
        *value = scaled(&written, 0);
        return !*unit || refuse(text, "has no unit", unit, err);
    }
    /* Resistors and capacitors are marked with a prefix alone. */
    if (!written.symbol[1] && find_prefix(written.symbol[0]) && has_word("Ω F", unit))
        written.symbol[1] = text_equal(unit, "F") ? 'F' : 'R';
    const struct spelling *spelling = find_spelling(written.symbol, &prefix);
    if (!spelling || !text_equal(spelling->unit, unit))
        return refuse(text, spelling ? "has the wrong unit" : "has an unknown unit", unit, err);
    if (written.marking && text_equal(unit, "s")) /* 1m30s is not 1.3 ms */
        return refuse(text, "is ambiguous, and needs one number and one unit", unit, err);
    if (prefix && is_doubtful(written.symbol, unit))
        return fail(err, BLAME_INPUT,
                    "\"%s\" is ambiguous, as M is mega and m is milli; write %s%s if you mean that",
                    text, has_word("Ω Hz", unit) ? "M" : "m", unit);
    *value = scaled(&written, prefix ? prefix->exponent : spelling->exponent) *
             (spelling->times ? spelling->times : 1);
    return true;
}

const char *quantity_unit(const char *text)
{
    struct written written;
    const struct prefix *prefix;
    if (!take_apart(text, &written))
        return NULL;
    const struct spelling *spelling = find_spelling(written.symbol, &prefix);
    return spelling ? spelling->unit : written.symbol[0] ? NULL : "";
}

void quantity_pattern(const char *unit, struct text *pattern)
{
    text_add(pattern, "^[^A-Za-z]*[0-9][^A-Za-z]*([eE][^A-Za-z]+)?([pPnNuUmkKM][^A-Za-z]*)?(");
    for (size_t i = 0; i < COUNT(spellings); i++) {
        if (!text_equal(spellings[i].unit, unit))
            continue;
        for (const char *c = spellings[i].words; *c; c++)
            text_printf(pattern, *c == ' ' ? "|" : "[%c%c]", toupper(*c), tolower(*c));
        text_add(pattern, "|");
    }
    const char *more = text_equal(unit, "Ω")   ? "[\u03A9\u2126O?]|[kKMR][0-9]*"
                       : text_equal(unit, "F") ? "[pnu\u00B5\u03BC][0-9]*"
                       : text_equal(unit, "V") ? "V[0-9]+"
                                               : unit;
    text_printf(pattern, "%s)\\s*$", text_equal(unit, "ratio") ? "\uFF05" : more);
}

bool tolerance_parse(const char *text, const char *unit, double nominal, double *distance,
                     struct error *err)
{
    static const char *const signs[] = {"±", "+/-", "+-"};
    text += strspn(text, " ");
    for (size_t i = 0; i < COUNT(signs); i++)
        if (strncmp(text, signs[i], strlen(signs[i])) == 0)
            text += strlen(signs[i]);
    bool relative = text_equal(quantity_unit(text), "ratio") && !text_equal(unit, "ratio");
    if (!quantity_parse(text, relative ? "ratio" : unit, distance, err))
        return false;
    if (*distance < 0)
        return fail(err, BLAME_INPUT, "\"%s\" is negative, which a tolerance cannot be", text);
    if (relative && nominal == 0 && *unit)
        return fail(err, BLAME_INPUT,
                    "%s of zero is a window of no width, which no reading can meet; write the "
                    "tolerance in %s",
                    text, unit);
    *distance *= relative ? fabs(nominal) : 1;
    return true;
}

struct shown quantity_show(double value, const char *unit)
{
    struct shown shown;
    size_t i = COUNT(prefixes) - 1;
    double size = value == 0 ? 1 : fabs(value) * 1.00005; /* 999.96 m rounds to 1, not 1000 m */
    while (i > 0 && size < pow(10, prefixes[i].exponent))
        i--;
    value += 0.0; /* no negative zero */
    if (!isfinite(value))
        snprintf(shown.text, sizeof shown.text, "no value");
    else if (text_equal(unit, "ratio"))
        snprintf(shown.text, sizeof shown.text, "%.4g %%", value * 100);
    else if (!unit || !*unit)
        snprintf(shown.text, sizeof shown.text, "%.6g", value);
    else if (text_equal(unit, "s") && size >= 600)
        snprintf(shown.text, sizeof shown.text, size < 3600 ? "%.4g min" : "%.4g h",
                 value / (size < 3600 ? 60 : 3600));
    else
        snprintf(shown.text, sizeof shown.text, "%.4g %s%s", value / pow(10, prefixes[i].exponent),
                 prefixes[i].symbol, unit);
    return shown;
}

struct shown counted(size_t count, const char *noun)
{
    struct shown shown;
    snprintf(shown.text, sizeof shown.text, "%zu %s%s", count, noun, count == 1 ? "" : "s");
    return shown;
}
