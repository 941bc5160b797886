/* A function that can fail returns false or NULL and fills in the caller's error. */
#ifndef BASE_ERROR_H
#define BASE_ERROR_H

#include <stdbool.h>

#define PRINTF_LIKE(index) __attribute__((format(printf, index, (index) + 1)))

/* Who is to blame. */
enum blame {
    BLAME_INPUT,   /* a file or an argument: exit code 2 */
    BLAME_STATION, /* the bench or the computer: ERROR */
    BLAME_BOARD,   /* the board, so badly that the test cannot go on: FAIL */
    BLAME_PERSON,  /* a stop signal, the Abort button or the lid: ABORTED */
};

struct error {
    enum blame blame;
    char message[768]; /* what, where, and what to do; no capital and no full stop */
};

/* Both return false, for `return fail(...)`. */
bool fail(struct error *err, enum blame blame, const char *format, ...) PRINTF_LIKE(3);
/* Puts "PLACE: " before the message. */
bool fail_at(struct error *err, const char *format, ...) PRINTF_LIKE(2);

#endif
