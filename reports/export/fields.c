#include "reports/export/fields.h"

#include "base/memory.h"

#include <math.h>
#include <string.h>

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

/* Where the list separator is a semicolon, a spreadsheet starts a cell after each, quoted or not.
 */
void csv_text(struct text *out, const char *text)
{
    struct text plain = {0};
    if (!text || !utf8_is_printable(text)) { /* a reason may quote an instrument's reply */
        text_add_plain(&plain, text, 0);
        text = plain.data;
    }
    const char *quote = strpbrk(text, ",;\"") ? "\"" : "";
    text_add(out, quote);
    for (bool starts_cell = true; *text; starts_cell = text[-1] == ';') {
        if (starts_cell && starts_a_formula(text))
            text_add(out, "'");
        size_t length = strcspn(text, ";\"");
        length += text[length] != '\0';
        text_add_bytes(out, text, length);
        text += length;
        if (text[-1] == '"')
            text_add(out, "\"");
    }
    text_free(&plain);
    text_add(out, quote);
    text_add(out, ",");
}

void csv_number(struct text *out, double number)
{
    if (isfinite(number))
        text_add_json_number(out, number);
    text_add(out, ",");
}

void csv_end_row(struct text *out)
{
    out->length--;
    text_add(out, "\r\n");
}
