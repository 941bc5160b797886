/* What differs between supplies, as data. A new supply is a row in models.c. */
#ifndef DRIVERS_SUPPLIES_MODELS_H
#define DRIVERS_SUPPLIES_MODELS_H

#include "drivers/scpi/address.h"

enum { SUPPLY_MOST_OUTPUTS = 3 };

/* How the answer to `ask_mode` says that the output holds its voltage. */
enum mode_form {
    MODE_AS_WORD,     /* CV */
    MODE_AS_REGISTER, /* a number whose lowest two bits are 10 */
    MODE_AS_BYTE,     /* Korad's raw status byte, which also tells whether the output is on */
};

/* $F stands for the output's number, and $V for the value. NULL means no such command. */
struct supply_dialect {
    const char *select; /* the output that the commands after it mean */
    const char *set_volts, *set_limit, *on, *off;
    const char *ask_volts, *ask_limit, *ask_on, *ask_mode, *measure_volts;
    enum mode_form mode_form;
    bool bare; /* not SCPI: no line ends and no error queue; a pause ends each message */
    bool one_per_message;
    double pause_s; /* after each message */
};

struct supply_rating {
    double volts, amps;
};

struct supply_model {
    const char *name;
    const char *also; /* another spelling in its identity, or NULL */
    struct usb_id usb_id;
    unsigned lan_port; /* 0 if it has no LAN */
    unsigned baud;     /* 0 unless it is on a serial port */
    unsigned output_count;
    const struct supply_dialect *dialect;
    struct supply_rating outputs[SUPPLY_MOST_OUTPUTS];
    int volt_decimals, amp_decimals; /* of a setting */
    double settle_s;                 /* the longest from a new setting to a steady output */
};

/* In either case; or NULL. */
const struct supply_model *supply_model_named(const char *name);
/* The index-th, or NULL. */
const struct supply_model *supply_model_at(size_t index);
/* The first model with the device's USB id, and that name unless it is NULL. */
struct usb_guess supply_guess(const struct usbtmc_device *device, const char *name);

#define SUPPLY_HOW_TO_ADD                                                                          \
    "a new model is a row in drivers/supplies/models.c, as \"Adding a supply\" in "                \
    "docs/supplies.md explains"

#endif
