/* Text that reaches a station in place of a serial. */
#ifndef STATION_LINE_NOT_SERIALS_H
#define STATION_LINE_NOT_SERIALS_H

#include "base/error.h"

/* Each fails with the likely cause, and is true for any other text. */

/* A serial that was lost on its way: a scanner's NOREAD, or a spreadsheet's 1.23457E+11. */
bool refuse_lost_serial(const char *scan, struct error *err);
/* What is scanned or listed among serials for another purpose: ACK, an answer, or a heading. */
bool refuse_stray_word(const char *scan, struct error *err);

#endif
