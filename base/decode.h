/*
 * Turns text as people save it into lines of UTF-8: with or without a byte-order mark, in UTF-8,
 * UTF-16 or Windows-1252, and with LF, CRLF or CR at the ends of lines.
 *
 * It takes a byte at a time and gives a line as soon as its end has come, so it serves a live
 * scanner as well as a file:
 *
 *     struct decoder decoder = {.longest = 4096};
 *     do
 *         if (decoder_take(&decoder, byte = getchar()))
 *             use(decoder.line.data, decoder.problem);
 *     while (byte != EOF);
 */
#ifndef BASE_DECODE_H
#define BASE_DECODE_H

#include "base/text.h"

#include <stdint.h>

struct decoder {
    size_t longest; /* the most bytes of a line that are kept; the caller sets it */
    /* A longer one is given at once, with a problem. This counts what is then dropped of it. */
    size_t excess;

    /* Valid from when decoder_take returns true until it is called again. */
    struct text line;    /* without its end; a NUL in it has become another control character */
    unsigned number;     /* from 1 */
    const char *problem; /* why the line must not be used, for a message; or NULL */
    bool guessed;        /* it was not Unicode, and so was taken for Windows-1252 */

    /* The rest belongs to decode.c. */
    enum { DECODE_START, DECODE_SECOND, DECODE_BYTES, DECODE_UTF16LE, DECODE_UTF16BE } state;
    uint8_t held;
    uint16_t surrogate;
    bool holding, after_cr, given;
};

/* Takes the next byte, or EOF after the last. True if that completes a line. */
bool decoder_take(struct decoder *decoder, int byte);
void decoder_free(struct decoder *decoder);

#endif
