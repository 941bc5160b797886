/* One value of a report: exact in JSON, and rounded for people. */
#ifndef REPORTS_PAGE_VALUE_H
#define REPORTS_PAGE_VALUE_H

#include "base/text.h"
#include "base/verdict.h"

enum tone { TONE_PLAIN, TONE_GOOD, TONE_WARN, TONE_BAD };

enum value_kind {
    VALUE_TEXT,
    VALUE_PROSE, /* text that may be broken into lines */
    VALUE_VERDICT,
    VALUE_TIME,
    VALUE_FLAG,
    VALUE_BLOCK, /* for JSON only */
    VALUE_RANGE, /* for people only: a point and its interval, drawn */
    VALUE_BAR,   /* for people only; this kind and the next are numbers */
    VALUE_QUANTITY,
    VALUE_PERCENT,
};

/* NULL text and a number that is not finite are null in JSON, and a dash for people. */
struct value {
    enum value_kind kind;
    enum tone tone;
    const char *text;  /* or a quantity's unit */
    const char *shown; /* what people read instead, or NULL. It must last as long as the page */
    double number, resolution;
    double low, high; /* of a range */
    const struct block *block;
};

struct value as_text(const char *text);
struct value as_prose(const char *text);
struct value as_verdict(enum verdict verdict);
struct value as_time(const char *iso_8601);
struct value as_flag(bool flag);
struct value as_block(const struct block *block);
struct value as_bar(double fraction);
/* All three are from -1 at the left edge to 1 at the right. */
struct value as_range(double point, double low, double high);
struct value as_count(size_t count);
struct value as_decimal(double number, double resolution);
struct value as_fixed(double number, const char *unit, double resolution);
struct value as_quantity(double number, const char *unit, int digits);
struct value as_percent(double fraction);
struct value toned(struct value value, enum tone tone);

bool value_is_text(const struct value *value);
/* What people read. It is the value's own text or lies in `room`. */
const char *value_shown(const struct value *value, struct shown *room);

/* With the prefix that suits `size`, and the decimals that `resolution` needs. */
struct shown show_resolved(double number, const char *unit, double size, double resolution);

#endif
