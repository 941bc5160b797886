/*
 * A board's trims as bytes, for an EEPROM or a programmer. docs/trims.md gives the layout, and
 * loader/ reads it. Products' firmware depends on it, so it never changes.
 */
#ifndef BASE_TRIM_IMAGE_H
#define BASE_TRIM_IMAGE_H

#include "base/evidence.h"
#include "base/text.h"

/* An image that does not start with these is void. */
#define TRIM_IMAGE_MARK "LTRM"

struct trim_image {
    const struct trim *trims;
    size_t count;
    const char *serial; /* of at most 255 bytes */
    bool simulated;
};

/* Whether the code is a BD12801's LCDAC, which needs no other setting. */
bool trim_is_lcdac(const struct trim *trim);
const char *trim_register_name(const struct trim *trim);
/* The register's number in an image: 0 for LCDAC, 1 for DT, 2 for PWMSET. */
unsigned trim_register_number(const struct trim *trim);

/* The first block alone: the codes, with their chips and channels. */
void trim_image_add_codes(struct text *bytes, const struct trim_image *image);
/* That block, and then the one with the serial and each code's register and settings. */
void trim_image_add_whole(struct text *bytes, const struct trim_image *image);
/* The length of a whole image. */
size_t trim_image_size(size_t trim_count, size_t serial_length);

#endif
