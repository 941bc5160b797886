/*
 * Allocation never returns NULL: without memory the process aborts, the controller powers the
 * board down by itself, and the run reads as ABORTED.
 */
#ifndef BASE_MEMORY_H
#define BASE_MEMORY_H

#include "base/error.h"

#include <stdarg.h>
#include <stddef.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

void *allocate(size_t size) __attribute__((returns_nonnull, malloc)); /* zeroed */
void *reallocate(void *old, size_t size) __attribute__((returns_nonnull));

/* Many allocations that are freed together. All zeros is an empty arena. */
struct arena {
    struct arena_block *blocks;
};

void *arena_alloc(struct arena *arena, size_t size) __attribute__((returns_nonnull)); /* zeroed */
char *arena_copy(struct arena *arena, const char *text); /* NULL gives NULL */
char *arena_printf(struct arena *arena, const char *format, ...) PRINTF_LIKE(2);
char *arena_vprintf(struct arena *arena, const char *format, va_list args);
void arena_free(struct arena *arena);

/* How far an arena has been used. */
struct arena_mark {
    struct arena_block *block;
    size_t used;
};

struct arena_mark arena_mark(const struct arena *arena);
/* Frees all that has been allocated since the mark. */
void arena_rewind(struct arena *arena, struct arena_mark mark);

/* Lengthens an array by one and gives the new, zeroed element's address. The array may move. */
#define ARENA_PUSH(arena, array, count)                                                            \
    ((array) = arena_grow(arena, array, count, sizeof(__typeof__(*(array)))), &(array)[(count)++])
void *arena_grow(struct arena *arena, void *array, size_t count, size_t size)
    __attribute__((returns_nonnull));

#endif
