/* The smallest parts of the exported formats. */
#ifndef REPORTS_EXPORT_FIELDS_H
#define REPORTS_EXPORT_FIELDS_H

#include "base/text.h"

#include <stdint.h>

/* Each adds a CSV field and a comma. NULL, and a number that is not finite, are left empty. */
void csv_text(struct text *out, const char *text);
void csv_number(struct text *out, double number);
/* Turns the last comma into the end of the row. */
void csv_end_row(struct text *out);

#endif
