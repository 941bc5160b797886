/*
 * Turns text as people save it into lines of UTF-8: with or without a byte-order mark, in UTF-8,
 * UTF-16 or Windows-1252, and with LF, CRLF or CR at the ends of lines.
 *
 * It takes a byte at a time and gives a line as soon as its end has come, so it serves a live
 * scanner as well as a file:
 *
 *     struct decoder *decoder = decoder_new(4096);
 *     do {
 *         byte = getchar();
 *         const struct decoded_line *line = decoder_take(decoder, byte);
 *         if (line && !line->problem)
 *             use(line->text);
 *     } while (byte != EOF);
 *     decoder_free(decoder);
 */
#ifndef BASE_DECODE_H
#define BASE_DECODE_H

#include "base/text.h"

struct decoder;

struct decoded_line {
    const char *text;    /* without its end; a NUL in it has become another control character */
    unsigned number;     /* from 1 */
    const char *problem; /* why the line must not be used, for a message; or NULL */
    bool guessed;        /* it was not Unicode, and so was read as Windows-1252 */
};

/* A line of more than `longest` bytes is given at once, with a problem, and its rest is dropped. */
struct decoder *decoder_new(size_t longest);
void decoder_free(struct decoder *decoder);

/*
 * Takes the next byte, or EOF after the last. Returns the line that this completes, or NULL. The
 * line is valid until the next call.
 */
const struct decoded_line *decoder_take(struct decoder *decoder, int byte);
/* How much has been dropped so far of a line that is too long and has not ended yet. */
size_t decoder_dropped(const struct decoder *decoder);

#endif
