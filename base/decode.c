#include "base/decode.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SUBSTITUTE = 0x1A };

#define BYTE_ORDER_MARK "\xEF\xBB\xBF"

struct decoder {
    size_t longest;
    size_t excess; /* bytes dropped of a line that is too long */
    enum { DECODE_START, DECODE_SECOND, DECODE_BYTES, DECODE_UTF16LE, DECODE_UTF16BE } state;
    uint8_t held;       /* the text's first byte, or the first of a UTF-16 unit's two */
    bool holding;       /* `held` is the first half of a unit */
    uint16_t surrogate; /* a high surrogate that waits for its low one, or 0 */
    bool after_cr;      /* an LF now would belong to the line end before it */

    struct text line;    /* the line under way */
    const char *problem; /* with that line */
    bool given;          /* it is complete, and the next byte starts another */
    struct decoded_line result;
};

static const char broken_utf16[] = "this is not valid UTF-16; save the file as UTF-8";

/* 0x80 to 0x9F; from there on Windows-1252 is Unicode. 0 is unassigned. */
static const uint16_t windows_1252[32] = {
    0x20AC, 0,      0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
    0x2039, 0x0152, 0,      0x017D, 0,      0,      0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
    0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0,      0x017E, 0x0178,
};

/* Adds it as UTF-8: a lead byte, and six more bits in each byte after that. */
static void add_character(struct text *text, uint32_t code)
{
    static const uint8_t leads[] = {0, 0xC0, 0xE0, 0xF0};
    uint8_t bytes[4];
    size_t more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    for (size_t i = more; i > 0; i--, code >>= 6)
        bytes[i] = (uint8_t)(0x80 | (code & 0x3F));
    bytes[0] = (uint8_t)(leads[more] | code);
    text_add_bytes(text, bytes, more + 1);
}

/*
 * Converts the line, and returns false if it was probably in another code page. Almost any bytes
 * are valid Windows-1252, so this goes by how they look. Western text has its accents among plain
 * letters, whereas Cyrillic, Greek or East Asian text gives runs of high bytes. Shift JIS starts
 * its kana with 0x82 or 0x83, which Western text hardly uses.
 */
static bool from_windows_1252(struct text *line)
{
    struct text decoded = {0};
    bool western = true;
    for (size_t i = 0, run = 0; i < line->length; i++) {
        uint8_t byte = (uint8_t)line->data[i];
        uint32_t code = byte >= 0x80 && byte < 0xA0 ? windows_1252[byte - 0x80] : byte;
        run = byte < 0x80 || byte == 0xA0 ? 0 : run + 1;
        western &= code && run < 4 && byte != 0x82 && byte != 0x83;
        add_character(&decoded, code ? code : '?');
    }
    text_free(line);
    *line = decoded;
    return western;
}

static bool is_utf8(const struct text *line)
{
    struct text mended = {0};
    text_add(&mended, line->data);
    utf8_mend(mended.data);
    bool valid = text_equal(mended.data, line->data);
    text_free(&mended);
    return valid;
}

static bool end_line(struct decoder *decoder)
{
    struct text *line = &decoder->line;
    text_add(line, "");
    /* Files that were joined have a mark at the start of each. */
    while (strncmp(line->data, BYTE_ORDER_MARK, 3) == 0) {
        line->length -= 3;
        memmove(line->data, line->data + 3, line->length + 1);
    }
    bool guessed = !is_utf8(line);
    if (guessed && !from_windows_1252(line) && !decoder->problem)
        decoder->problem = "this is neither Unicode nor Windows-1252; save the file as UTF-8";
    decoder->result =
        (struct decoded_line){line->data, decoder->result.number + 1, decoder->problem, guessed};
    decoder->given = true;
    return true;
}

/* Takes a character of UTF-16, or a byte of any other encoding. True if that completes a line. */
static bool take_unit(struct decoder *decoder, uint32_t unit)
{
    bool second_half = decoder->after_cr && unit == '\n';
    decoder->after_cr = unit == '\r';
    bool ends = unit == '\r' || unit == '\n';
    if (decoder->excess) {
        decoder->excess = ends ? 0 : decoder->excess + 1;
        decoder->problem = NULL;
        return false;
    }
    if (ends)
        return !second_half && end_line(decoder);
    if (decoder->line.length >= decoder->longest) {
        decoder->problem = "the line is too long";
        decoder->excess = 1;
        return end_line(decoder);
    }
    if (unit && decoder->state == DECODE_BYTES)
        text_add_bytes(&decoder->line, &(uint8_t){(uint8_t)unit}, 1);
    else
        add_character(&decoder->line, unit ? unit : SUBSTITUTE);
    return false;
}

static bool take_utf16(struct decoder *decoder, uint8_t byte)
{
    decoder->holding = !decoder->holding;
    if (decoder->holding) {
        decoder->held = byte;
        return false;
    }
    uint32_t first = decoder->held, second = byte, high = decoder->surrogate;
    uint32_t unit = decoder->state == DECODE_UTF16LE ? second << 8 | first : first << 8 | second;
    bool is_high = (unit & 0xFC00) == 0xD800, is_low = (unit & 0xFC00) == 0xDC00;
    decoder->surrogate = is_high ? (uint16_t)unit : 0;
    if (is_low != (high != 0))
        decoder->problem = broken_utf16;
    if (is_low && high)
        return take_unit(decoder, 0x10000 + ((high & 0x3FF) << 10 | (unit & 0x3FF)));
    return !is_high && !is_low && take_unit(decoder, unit);
}

/* UTF-16 shows in its first two bytes: they are its mark, or one of them is zero. */
static void detect(struct decoder *decoder, int second)
{
    uint8_t first = decoder->held;
    if ((first == 0xFF && second == 0xFE) || (first && !second))
        decoder->state = DECODE_UTF16LE;
    else if ((first == 0xFE && second == 0xFF) || (!first && second > 0))
        decoder->state = DECODE_UTF16BE;
    else
        decoder->state = DECODE_BYTES;

    if (decoder->state != DECODE_BYTES)
        decoder->holding = true;
    else if (first != '\r' && first != '\n')
        take_unit(decoder, first);
}

static bool take_byte(struct decoder *decoder, int byte)
{
    if (decoder->given) {
        text_clear(&decoder->line);
        decoder->problem = NULL;
        decoder->given = false;
    }
    if (decoder->state == DECODE_START && byte != EOF) {
        decoder->state = DECODE_SECOND;
        decoder->held = (uint8_t)byte;
        /* If the text starts with Enter, give the empty line now: a scanner may send no more. */
        return (byte == '\r' || byte == '\n') && take_unit(decoder, (uint8_t)byte);
    }
    if (decoder->state == DECODE_SECOND) {
        detect(decoder, byte);
        if (decoder->holding && decoder->result.number) { /* the second byte of that Enter */
            decoder->holding = false;
            return false;
        }
    }
    if (byte != EOF)
        return decoder->state == DECODE_BYTES ? take_unit(decoder, (uint8_t)byte)
                                              : take_utf16(decoder, (uint8_t)byte);
    if (decoder->holding || decoder->surrogate)
        decoder->problem = broken_utf16;
    decoder->holding = false;
    decoder->surrogate = 0;
    return (decoder->line.length || decoder->problem) && end_line(decoder);
}

const struct decoded_line *decoder_take(struct decoder *decoder, int byte)
{
    return take_byte(decoder, byte) ? &decoder->result : NULL;
}

size_t decoder_dropped(const struct decoder *decoder)
{
    return decoder->excess;
}

struct decoder *decoder_new(size_t longest)
{
    struct decoder *decoder = allocate(sizeof *decoder);
    decoder->longest = longest;
    return decoder;
}

void decoder_free(struct decoder *decoder)
{
    text_free(&decoder->line);
    free(decoder);
}
