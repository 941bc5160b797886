#include "base/trim_image.h"

#include <string.h>
#include <zlib.h>

#define DETAILS_MARK "LTRD"

enum { LAYOUT_VERSION = 1, CRC_BYTES = 4 };
enum { CODES_HEADER_BYTES = 8, CODES_BYTES_PER_TRIM = 3 };
enum { DETAILS_HEADER_BYTES = 5, DETAILS_BYTES_PER_TRIM = 2 };

static const char *const registers[] = {"LCDAC", "DT", "PWMSET"};

unsigned trim_register_number(const struct trim *trim)
{
    for (unsigned number = 0; number < COUNT(registers); number++)
        if (text_equal(trim->register_name, registers[number]))
            return number;
    return 0;
}

const char *trim_register_name(const struct trim *trim)
{
    return registers[trim_register_number(trim)];
}

bool trim_is_lcdac(const struct trim *trim)
{
    return trim_register_number(trim) == 0;
}

/* Continues `crc` over the bytes from `start` on, adds the result to them, and returns it. */
static uint32_t add_crc(struct text *bytes, size_t start, uint32_t crc)
{
    crc = (uint32_t)crc32_z(crc, (const Bytef *)bytes->data + start, bytes->length - start);
    text_add_little_endian(bytes, crc, CRC_BYTES);
    return crc;
}

/* Returns the block's CRC. */
static uint32_t add_codes_block(struct text *bytes, const struct trim_image *image)
{
    size_t start = bytes->length;
    text_add(bytes, TRIM_IMAGE_MARK);
    text_add_little_endian(bytes, LAYOUT_VERSION, 1);
    text_add_little_endian(bytes, image->simulated, 1);
    text_add_little_endian(bytes, (uint32_t)image->count, 2);
    for (size_t i = 0; i < image->count; i++)
        text_add_little_endian(bytes, image->trims[i].code, 1);
    for (size_t i = 0; i < image->count; i++) {
        text_add_little_endian(bytes, image->trims[i].chip, 1);
        text_add_little_endian(bytes, image->trims[i].channel, 1);
    }
    return add_crc(bytes, start, 0);
}

void trim_image_add_codes(struct text *bytes, const struct trim_image *image)
{
    add_codes_block(bytes, image);
}

void trim_image_add_whole(struct text *bytes, const struct trim_image *image)
{
    uint32_t codes_crc = add_codes_block(bytes, image);
    size_t start = bytes->length;
    text_add(bytes, DETAILS_MARK);
    text_add_little_endian(bytes, (uint32_t)strlen(image->serial), 1);
    text_add(bytes, image->serial);
    for (const struct trim *trim = image->trims; trim < image->trims + image->count; trim++) {
        text_add_little_endian(bytes, trim_register_number(trim), 1);
        text_add_little_endian(bytes, (trim->imax << 4) | trim->level, 1);
    }
    /* This CRC continues the first, so a second block that is left from another image fails it. */
    add_crc(bytes, start, codes_crc);
}

size_t trim_image_size(size_t trim_count, size_t serial_length)
{
    size_t codes = CODES_HEADER_BYTES + CODES_BYTES_PER_TRIM * trim_count + CRC_BYTES;
    size_t details =
        DETAILS_HEADER_BYTES + serial_length + DETAILS_BYTES_PER_TRIM * trim_count + CRC_BYTES;
    return codes + details;
}
