#include "reports/export/fields.h"

#include "base/memory.h"

#include <math.h>
#include <string.h>
#include <strings.h>

/* Spreadsheets in Japanese take the full-width signs as well. */
static bool starts_a_formula(const char *text)
{
    static const char *const signs[] = {"=", "+", "-", "@", "＝", "＋", "－", "＠"};
    text += strspn(text, " ");
    for (size_t i = 0; i < COUNT(signs); i++)
        if (*text == *signs[i] && strncmp(text, signs[i], strlen(signs[i])) == 0)
            return true;
    return false;
}

static void add_separator(struct text *out, struct csv_style style)
{
    text_add_bytes(out, style.separator ? &style.separator : ",", 1);
}

/*
 * A spreadsheet may expect another separator than the file has. It then starts a new cell at that
 * character, even inside quotes.
 */
static bool may_end_a_cell(struct csv_style style, char character)
{
    return character == ';' || (character == ',' && style.separator && style.separator != ',');
}

void csv_add_text(struct text *out, struct csv_style style, const char *text)
{
    struct text plain = {0};
    if (!text || !utf8_is_printable(text)) { /* a reason may quote an instrument's reply */
        text_add_plain(&plain, text, 0);
        text = plain.data;
    }
    const char special[] = {',', ';', '"', style.separator, '\0'};
    const char *quote = strpbrk(text, special) ? "\"" : "";
    text_add(out, quote);
    for (bool starts_cell = true; *text; starts_cell = may_end_a_cell(style, text[-1])) {
        if (starts_cell && starts_a_formula(text))
            text_add(out, "'");
        size_t length = strcspn(text, special);
        length += text[length] != '\0';
        text_add_bytes(out, text, length);
        text += length;
        if (text[-1] == '"')
            text_add(out, "\"");
    }
    text_free(&plain);
    text_add(out, quote);
    add_separator(out, style);
}

void csv_add_number(struct text *out, struct csv_style style, double number)
{
    bool commas_clash = style.decimal_comma && (!style.separator || style.separator == ',');
    if (isfinite(number)) {
        size_t start = out->length;
        text_add(out, commas_clash ? "\"" : "");
        text_add_json_number(out, number);
        char *point = style.decimal_comma ? strchr(out->data + start, '.') : NULL;
        if (point)
            *point = ',';
        text_add(out, commas_clash ? "\"" : "");
    }
    add_separator(out, style);
}

/* Numbers, dates and times all have a digit; TRUE and FALSE are the only words that are changed. */
static bool may_be_converted(const char *text)
{
    return strpbrk(text, "0123456789") || !strcasecmp(text, "true") || !strcasecmp(text, "false");
}

/* A comma between digits, as in 1,5, can start no formula. */
static bool has_delimiter(const char *text)
{
    for (const char *comma = strchr(text, ','); comma; comma = strchr(comma + 1, ','))
        if (starts_a_formula(comma + 1))
            return true;
    return strpbrk(text, "\";|");
}

/*
 * The formula ="000123" is the one form that spreadsheets take as text without being told to. It is
 * written only around text that cannot end the string or start a cell, and so can compute nothing.
 */
void csv_add_identifier(struct text *out, struct csv_style style, const char *text)
{
    enum { LONGEST_IN_A_FORMULA = 255 };
    if (!style.keeps_text || !text || !may_be_converted(text) || has_delimiter(text) ||
        !utf8_is_printable(text) || strlen(text) > LONGEST_IN_A_FORMULA) {
        csv_add_text(out, style, text);
        return;
    }
    text_printf(out, "\"=\"\"%s\"\"\"", text);
    add_separator(out, style);
}

void csv_text(struct text *out, const char *text)
{
    csv_add_text(out, (struct csv_style){0}, text);
}

void csv_number(struct text *out, double number)
{
    csv_add_number(out, (struct csv_style){0}, number);
}

void csv_end_row(struct text *out)
{
    out->length--;
    text_add(out, "\r\n");
}
