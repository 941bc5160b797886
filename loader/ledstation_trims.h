/*
 * Checks and reads the trim image that ledstation stores on a board. Copy this file and
 * ledstation_trims.c into the product's firmware. They are C99, allocate nothing, and need no
 * library.
 *
 *     uint8_t bytes[256];
 *     struct ledstation_image image;
 *     eeprom_read(0, bytes, sizeof bytes);
 *     if (ledstation_image_open(&image, bytes, sizeof bytes) != LEDSTATION_IMAGE_OK)
 *         refuse_to_light();
 *     for (uint16_t i = 0; i < image.count; i++) {
 *         struct ledstation_trim trim = ledstation_image_trim(&image, i);
 *         write_lcdac(trim.chip, trim.channel, trim.code);
 *     }
 */
#ifndef LEDSTATION_TRIMS_LOADER_H
#define LEDSTATION_TRIMS_LOADER_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum ledstation_status {
    LEDSTATION_IMAGE_OK,
    LEDSTATION_IMAGE_VOID,      /* blank, or the board has not passed its test */
    LEDSTATION_IMAGE_VERSION,   /* a layout that this file does not know */
    LEDSTATION_IMAGE_TOO_SHORT, /* it is longer than the bytes given */
    LEDSTATION_IMAGE_DAMAGED,
    LEDSTATION_IMAGE_SIMULATED /* whole and open, but from a dry run: no product may use it */
};

enum ledstation_register {
    LEDSTATION_LCDAC, /* a BD12801 channel's current */
    LEDSTATION_DT,    /* an AN32180A dot's duty */
    LEDSTATION_PWMSET /* a BU16501KS2's duty, for all its dots */
};

struct ledstation_trim {
    uint8_t chip;    /* from 1, counting the board's LED drivers in the recipe's order */
    uint8_t channel; /* from 1; 0 for a whole chip */
    uint8_t code;
    enum ledstation_register goes_in;
    uint8_t level; /* the dots' level at which the code holds; 0 for LCDAC */
    uint8_t imax;  /* an AN32180A's IMAX at which it holds */
};

/* It points into the bytes that it was opened on. */
struct ledstation_image {
    uint16_t count;
    const uint8_t *serial; /* UTF-8, with no NUL after it */
    uint8_t serial_length;
    const uint8_t *codes, *details;
};

/* `length` may be more than the image's. Unless the image is whole, `count` is left at 0. */
enum ledstation_status ledstation_image_open(struct ledstation_image *image, const uint8_t *bytes,
                                             size_t length);
/* `index` is below the image's count. */
struct ledstation_trim ledstation_image_trim(const struct ledstation_image *image, uint16_t index);

#ifdef __cplusplus
}
#endif

#endif
