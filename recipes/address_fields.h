/* The keys that say where an instrument is, which a meter and a supply share. */
#ifndef RECIPES_ADDRESS_FIELDS_H
#define RECIPES_ADDRESS_FIELDS_H

#include "drivers/scpi/address.h"
#include "recipes/field.h"

#define IN_ADDRESS(start, member) .offset = (start) + offsetof(struct instrument_address, member)

/* Rows of a table, for a struct instrument_address at that offset. */
// clang-format off
#define ADDRESS_FIELDS(start)                                                                      \
    {"usb_id", "Its USB vendor and product", FIELD_TEXT, IN_ADDRESS(start, usb_id),                \
     .pattern = "^[0-9a-fA-F]{4}:[0-9a-fA-F]{4}$", .form = "a USB id such as 2a8d:0101"},          \
    {"usb_serial", "Its USB serial number, to choose between two", FIELD_TEXT,                     \
     IN_ADDRESS(start, usb_serial)},                                                               \
    {"port", "Instead, the serial port that it is on", FIELD_TEXT, IN_ADDRESS(start, port)},       \
    {"baud", "That port's speed; by default, the model's own", FIELD_INTEGER,                      \
     IN_ADDRESS(start, baud), .least = 300, .most = 1e6},                                          \
    {"lan", "Instead, its address on the LAN: HOST or HOST:PORT", FIELD_TEXT,                      \
     IN_ADDRESS(start, lan)}
// clang-format on

/* Refuses keys that do not go together, and a malformed LAN address. */
void check_address(const struct document *document, const cJSON *node,
                   const struct instrument_address *address);
/* The message suggests the nearest known model or lists them all, and says how to add one. */
void refuse_unknown_model(const struct document *document, const cJSON *node,
                          const struct names *known, const char *how_to_add);

#endif
