#include "reports/page/value.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

struct value as_text(const char *text)
{
    return (struct value){.kind = VALUE_TEXT, .text = text};
}

struct value as_prose(const char *text)
{
    return (struct value){.kind = VALUE_PROSE, .text = text};
}

struct value as_verdict(enum verdict verdict)
{
    enum tone tone = verdict == VERDICT_PASS   ? TONE_GOOD
                     : verdict == VERDICT_FAIL ? TONE_BAD
                                               : TONE_WARN;
    return (struct value){.kind = VALUE_VERDICT, .text = verdict_name(verdict), .tone = tone};
}

struct value as_time(const char *iso_8601)
{
    return (struct value){.kind = VALUE_TIME, .text = iso_8601};
}

struct value as_flag(bool flag)
{
    return (struct value){.kind = VALUE_FLAG, .text = flag ? "yes" : "no", .number = flag};
}

struct value as_block(const struct block *block)
{
    return (struct value){.kind = VALUE_BLOCK, .block = block};
}

struct value as_bar(double fraction)
{
    return (struct value){.kind = VALUE_BAR, .number = fmin(fmax(fraction, 0), 1)};
}

static double within_edges(double place)
{
    return fmin(fmax(place, -1), 1);
}

struct value as_range(double point, double low, double high)
{
    return (struct value){.kind = VALUE_RANGE,
                          .number = within_edges(point),
                          .low = within_edges(low),
                          .high = within_edges(high)};
}

struct value as_count(size_t count)
{
    return as_decimal((double)count, 1);
}

struct value as_decimal(double number, double resolution)
{
    return as_fixed(number, "", resolution);
}

struct value as_fixed(double number, const char *unit, double resolution)
{
    return (struct value){
        .kind = VALUE_QUANTITY, .text = unit, .number = number, .resolution = resolution};
}

struct value as_quantity(double number, const char *unit, int digits)
{
    bool exact = number == 0 || (!*unit && number == floor(number));
    return as_fixed(number, unit, exact ? 1 : pow(10, floor(log10(fabs(number))) + 1 - digits));
}

struct value as_percent(double fraction)
{
    return (struct value){.kind = VALUE_PERCENT, .number = fraction};
}

struct value toned(struct value value, enum tone tone)
{
    value.tone = tone;
    return value;
}

struct shown show_resolved(double number, const char *unit, double size, double resolution)
{
    double thousands = size == 0 ? 0 : fmin(fmax(floor(log10(fabs(size)) / 3), -4), 2);
    double scale = !*unit ? 1 : text_equal(unit, "ratio") ? 0.01 : pow(1000, thousands);
    struct shown one = quantity_show(scale, unit), shown;
    int decimals = (int)fmin(fmax(ceil(-log10(resolution / scale) - 1e-6), 0), 9);
    double scaled = fabs(number) < resolution * 1e-6 ? 0 : number / scale;
    if (decimals <= 8 && fabs(scaled) <= 0.5 / pow(10, decimals))
        scaled = 0; /* and not "-0.00" */
    bool unwieldy = fabs(scaled) >= 1e12 || (decimals > 8 && scaled != 0);
    snprintf(shown.text, sizeof shown.text, unwieldy ? "%.*e%.16s" : "%.*f%.16s",
             unwieldy ? 4 : decimals, scaled, one.text + strcspn(one.text, " "));
    return shown;
}

/* One failure in 100,000 boards must not read as a yield of 100.0 %. */
static struct shown show_percent(double fraction)
{
    double resolution = 0.001, margin = fmin(fabs(fraction), fabs(1 - fraction));
    while (margin > 0 && margin < resolution / 2 && resolution > 1e-6)
        resolution /= 10;
    return show_resolved(fraction, "ratio", 1, resolution);
}

bool value_is_text(const struct value *value)
{
    return value->kind == VALUE_TEXT || value->kind == VALUE_PROSE;
}

const char *value_shown(const struct value *value, struct shown *room)
{
    if (value->shown)
        return value->shown;
    if (value->kind >= VALUE_BAR ? !isfinite(value->number) : !value->text)
        return "–";
    if (value->kind == VALUE_QUANTITY)
        *room = show_resolved(value->number, value->text, value->number, value->resolution);
    else if (value->kind >= VALUE_BAR)
        *room = show_percent(value->number);
    else if (value->kind == VALUE_TIME && strlen(value->text) >= 19)
        snprintf(room->text, sizeof room->text, "%.10s %.8s UTC", value->text, value->text + 11);
    else
        return value->text;
    return room->text;
}
