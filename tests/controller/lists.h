/* Shorthand for lists of operations in tests. */
#ifndef TESTS_CONTROLLER_LISTS_H
#define TESTS_CONTROLLER_LISTS_H

#include "base/memory.h"
#include "fixtures/client.h"

#include <criterion/criterion.h>

#define OP(name, ...) ((struct op){.code = OP_##name, .args = {__VA_ARGS__}})
#define LIST(...) (struct op[]){__VA_ARGS__}, COUNT(((struct op[]){__VA_ARGS__}))
#define MUST(call) cr_assert(call, "%s", err.message)

#endif
