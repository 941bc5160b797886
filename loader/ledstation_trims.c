#include "ledstation_trims.h"

/* Offsets in the first block, which holds the codes, and in the second, which holds the details. */
enum { VERSION_AT = 4, SIMULATED_AT = 5, COUNT_AT = 6, CODES_AT = 8 };
enum { SERIAL_LENGTH_AT = 4, SERIAL_AT = 5 };
enum { MARK_BYTES = 4, CRC_BYTES = 4, LAYOUT_VERSION = 1 };

static int has_mark(const uint8_t *bytes, const char *mark)
{
    for (int i = 0; i < MARK_BYTES; i++)
        if (bytes[i] != (uint8_t)mark[i])
            return 0;
    return 1;
}

static uint32_t little_endian(const uint8_t *bytes, int count)
{
    uint32_t value = 0;
    for (int i = count - 1; i >= 0; i--)
        value = (value << 8) | bytes[i];
    return value;
}

/* Continues a CRC-32, as zlib's crc32() does. */
static uint32_t continue_crc(uint32_t crc, const uint8_t *bytes, uint32_t length)
{
    crc = ~crc;
    for (uint32_t i = 0; i < length; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++)
            crc = (crc & 1) ? (crc >> 1) ^ UINT32_C(0xEDB88320) : crc >> 1;
    }
    return ~crc;
}

/* Lengths are worked out in 32 bits, since a damaged count can overflow a 16-bit size_t. */
enum ledstation_status ledstation_image_open(struct ledstation_image *image, const uint8_t *bytes,
                                             size_t length)
{
    image->count = 0;
    if (length < CODES_AT)
        return LEDSTATION_IMAGE_TOO_SHORT;
    if (!has_mark(bytes, "LTRM"))
        return LEDSTATION_IMAGE_VOID;
    if (bytes[VERSION_AT] != LAYOUT_VERSION)
        return LEDSTATION_IMAGE_VERSION;

    uint32_t count = little_endian(bytes + COUNT_AT, 2);
    uint32_t first_crc_at = CODES_AT + 3 * count;
    uint32_t second_block_at = first_crc_at + CRC_BYTES;
    if (length < second_block_at + SERIAL_AT)
        return LEDSTATION_IMAGE_TOO_SHORT;
    const uint8_t *second_block = bytes + second_block_at;
    uint32_t crc = continue_crc(0, bytes, first_crc_at);
    if (crc != little_endian(bytes + first_crc_at, CRC_BYTES) || !has_mark(second_block, "LTRD"))
        return LEDSTATION_IMAGE_DAMAGED;

    uint8_t serial_length = second_block[SERIAL_LENGTH_AT];
    uint32_t second_crc_at = SERIAL_AT + 2 * count + serial_length;
    if (length < second_block_at + second_crc_at + CRC_BYTES)
        return LEDSTATION_IMAGE_TOO_SHORT;
    crc = continue_crc(crc, second_block, second_crc_at);
    if (crc != little_endian(second_block + second_crc_at, CRC_BYTES))
        return LEDSTATION_IMAGE_DAMAGED;

    image->count = (uint16_t)count;
    image->codes = bytes + CODES_AT;
    image->serial = second_block + SERIAL_AT;
    image->serial_length = serial_length;
    image->details = image->serial + serial_length;
    return bytes[SIMULATED_AT] ? LEDSTATION_IMAGE_SIMULATED : LEDSTATION_IMAGE_OK;
}

struct ledstation_trim ledstation_image_trim(const struct ledstation_image *image, uint16_t index)
{
    const uint8_t *place = image->codes + image->count + 2 * (size_t)index;
    const uint8_t *details = image->details + 2 * (size_t)index;
    struct ledstation_trim trim;
    trim.code = image->codes[index];
    trim.chip = place[0];
    trim.channel = place[1];
    trim.goes_in = (enum ledstation_register)details[0];
    trim.level = details[1] & 0x0F;
    trim.imax = details[1] >> 4;
    return trim;
}
