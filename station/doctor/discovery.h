/* What is plugged in that could be the controller or the meter. Nothing is sent to any of it. */
#ifndef STATION_DOCTOR_DISCOVERY_H
#define STATION_DOCTOR_DISCOVERY_H

#include "fixtures/link/serial.h"
#include "fixtures/link/usbtmc.h"

struct discovery {
    const char *mega; /* the lasting name of the first port that is an Arduino Mega's, or NULL */
    size_t mega_count;
    const struct usbtmc_device *meter; /* the likeliest to be a meter that we know, or NULL */
    size_t meter_count;                /* of those that surely are */
};

/* Prints the serial ports and the USB instruments, and picks out the likely ones. */
struct discovery discover_instruments(struct arena *arena);

#endif
