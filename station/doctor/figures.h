/* `doctor`'s check of the bench's figures: it reports their age, measures them and stores them. */
#ifndef STATION_DOCTOR_FIGURES_H
#define STATION_DOCTOR_FIGURES_H

#include "recipes/station_file.h"
#include "station/doctor/checkup.h"

enum figures_wish {
    FIGURES_IF_DUE,    /* measure them if they are missing or old */
    FIGURES_AFRESH,    /* measure them anyway */
    FIGURES_WITH_PLUG, /* measure those that need the loopback plug too */
};

void check_figures(struct checkup *checkup, const struct station_file *station,
                   enum figures_wish wish);

#endif
