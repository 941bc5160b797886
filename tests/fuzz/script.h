/* An instrument that says whatever the fuzzer's input says, and a clock on which no time passes. */
#ifndef TESTS_FUZZ_SCRIPT_H
#define TESTS_FUZZ_SCRIPT_H

#include "base/clock.h"
#include "fixtures/link/link.h"

#include <stdint.h>

struct script {
    struct link link;
    const uint8_t *next, *end;
};

static inline bool script_write(struct link *link, const void *bytes, size_t length,
                                struct error *err)
{
    (void)link, (void)bytes, (void)length, (void)err;
    return true;
}

/* Gives up to one line. A NUL in the input stands for a read that times out. */
static inline bool script_read(struct link *link, void *bytes, size_t capacity, size_t *length,
                               double timeout_s, struct error *err)
{
    struct script *script = (struct script *)link;
    uint8_t *given = bytes;
    (void)timeout_s, (void)err;
    *length = 0;
    if (script->next < script->end && *script->next == '\0') {
        script->next++;
        return true;
    }
    while (script->next < script->end && *length < capacity) {
        uint8_t byte = *script->next++;
        given[(*length)++] = byte;
        if (byte == '\n')
            break;
    }
    return true;
}

static inline bool script_clear(struct link *link, struct error *err)
{
    (void)link, (void)err;
    return true;
}

static inline struct script script_of(const uint8_t *data, size_t size)
{
    return (struct script){{script_write, script_read, script_clear, NULL}, data, data + size};
}

static inline double still_now(const struct clock *clock)
{
    (void)clock;
    return 0;
}

static inline void still_sleep(const struct clock *clock, double seconds)
{
    (void)clock, (void)seconds;
}

static const struct clock still_clock = {still_now, still_sleep};

#endif
