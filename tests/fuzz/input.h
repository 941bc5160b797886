/* The fuzzer's bytes in the forms that the parsers take. */
#ifndef TESTS_FUZZ_INPUT_H
#define TESTS_FUZZ_INPUT_H

#include "base/memory.h"
#include "base/text.h"

#include <assert.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* As a string, which ends at the first NUL. */
static inline char *input_string(struct arena *arena, const uint8_t *data, size_t size)
{
    return memcpy(arena_alloc(arena, size + 1), data, size);
}

/* Cuts the first line off the text and returns it. The rest may become "". */
static inline char *input_line(char **text)
{
    char *line = *text, *end = strchrnul(line, '\n');
    *text = *end ? end + 1 : end;
    *end = '\0';
    return line;
}

/* As a file in memory, ready to be read. The caller closes it. */
static inline int input_file(const uint8_t *data, size_t size)
{
    int file = memfd_create("input", 0);
    ssize_t written = pwrite(file, data, size, 0);
    assert(written == (ssize_t)size);
    return file;
}

static inline void input_as_stdin(const uint8_t *data, size_t size)
{
    int file = input_file(data, size);
    dup2(file, STDIN_FILENO);
    close(file);
}

#endif
