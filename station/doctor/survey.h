/* What is plugged in that could be the controller or the meter. Nothing is sent to any of it. */
#ifndef STATION_DOCTOR_SURVEY_H
#define STATION_DOCTOR_SURVEY_H

#include "fixtures/link/serial.h"
#include "fixtures/link/usbtmc.h"

struct survey {
    const char *mega; /* the lasting name of the first port that is an Arduino Mega's, or NULL */
    size_t mega_count;
    const struct usbtmc_device *meter; /* the likeliest to be a meter that we know, or NULL */
    size_t meter_count;                /* of those that surely are */
};

/* Prints the lists. */
struct survey survey_bench(struct arena *arena);

#endif
