/* What the dashboard warns of. Each adds its rows to one table of alerts. */
#ifndef REPORTS_QUALITY_ALERTS_H
#define REPORTS_QUALITY_ALERTS_H

#include "reports/quality/common.h"

/* `runs` are the selection's first attempts. */
void alert_to_yield_drops(struct block *alerts, struct run_list runs);
bool alert_to_drift(struct report *report, struct block *alerts, struct run_list runs,
                    struct error *err);
void alert_to_silence(struct block *alerts, const char *station, double silent_s);

#endif
