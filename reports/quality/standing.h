#ifndef REPORTS_QUALITY_STANDING_H
#define REPORTS_QUALITY_STANDING_H

#include "db/standing.h"
#include "reports/quality/common.h"

/* Adds a certificate's verdict, what holds the board, and the stages of its route. */
void certificate_add_standing(const struct report *report, struct block *top,
                              const struct standing *standing);

#endif
