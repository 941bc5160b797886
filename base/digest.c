#include "base/digest.h"

#include <nettle/base16.h>
#include <nettle/sha2.h>

struct digest sha256_of(const void *bytes, size_t length)
{
    struct sha256_ctx context;
    uint8_t raw[SHA256_DIGEST_SIZE];
    struct digest digest = {0};
    sha256_init(&context);
    sha256_update(&context, length, bytes);
    sha256_digest(&context, sizeof raw, raw);
    base16_encode_update(digest.hex, sizeof raw, raw);
    return digest;
}
