/* The fields of a CSV file. */
#ifndef REPORTS_EXPORT_FIELDS_H
#define REPORTS_EXPORT_FIELDS_H

#include "base/text.h"

/* All zeros is RFC 4180. */
struct csv_style {
    char separator; /* or 0 for a comma */
    bool decimal_comma;
    bool keeps_text; /* a spreadsheet is to leave identifiers as they are */
};

/* Each adds a field and a separator. NULL, and a number that is not finite, are left empty. */
void csv_add_text(struct text *out, struct csv_style style, const char *text);
void csv_add_number(struct text *out, struct csv_style style, double number);
/* Text that may look like a number or a date, such as the serial 000123 or 219E01. */
void csv_add_identifier(struct text *out, struct csv_style style, const char *text);
/* Turns the last separator into the end of the row. */
void csv_end_row(struct text *out);

/* In the default style. */
void csv_text(struct text *out, const char *text);
void csv_number(struct text *out, double number);

#endif
