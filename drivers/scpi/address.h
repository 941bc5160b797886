/* Finding the instrument that a station file names: on USB, on a serial port or on the LAN. */
#ifndef DRIVERS_SCPI_ADDRESS_H
#define DRIVERS_SCPI_ADDRESS_H

#include "fixtures/link/serial.h"
#include "fixtures/link/usbtmc.h"

enum { SCPI_LAN_PORT = 5025 };

/* What is not given is NULL or 0. With nothing given, it is the one of its kind on USB. */
struct instrument_address {
    const char *usb_id;     /* "2a8d:0101" */
    const char *usb_serial; /* chooses between two */
    const char *port;       /* instead, a serial port */
    unsigned baud;          /* 0 for the model's own */
    const char *lan;        /* instead, HOST or HOST:PORT */
};

/* What a USB device is taken for before it has been asked. */
struct usb_guess {
    const char *model; /* NULL if it is not of this kind */
    bool doubtful;     /* its maker gives other instruments the same id */
};

/* What the search needs to know of meters, or of supplies. */
struct instrument_kind {
    const char *noun; /* "meter" */
    const char *key;  /* its place in the station file */
    /* Whether the device may be that model, or any known one if `model` is NULL. */
    struct usb_guess (*guess)(const struct usbtmc_device *device, const char *model);
    const char *model;            /* the one expected, or NULL */
    struct serial_address serial; /* its settings on a serial port */
    unsigned lan_port;            /* for an address that gives none */
};

struct link *instrument_link_open(const struct instrument_address *address,
                                  const struct instrument_kind *kind, struct error *err);

#endif
