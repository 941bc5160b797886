/* Text that reaches a station in place of a serial. */
#ifndef STATION_LINE_NOT_SERIALS_H
#define STATION_LINE_NOT_SERIALS_H

#include "base/error.h"

/* Fails, with the likely cause, for a scanner's NOREAD, a spreadsheet's 1.23457E+11 and the like.
 */
bool refuse_known_non_serial(const char *scan, struct error *err);

#endif
