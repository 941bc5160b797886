#ifndef BASE_DIGEST_H
#define BASE_DIGEST_H

#include <stddef.h>

struct digest {
    char hex[65];
};

struct digest sha256_of(const void *bytes, size_t length);

#endif
