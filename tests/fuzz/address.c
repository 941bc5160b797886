/* The input is an instrument's address, and one for --listen. Nothing is looked up or opened. */
#include "base/password.h"
#include "fixtures/link/tcp.h"
#include "station/http/guard.h"
#include "tests/fuzz/input.h"

#include <netinet/in.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena arena = {0};
    struct tcp_address address;
    struct guard guard;
    struct error err;
    const char *text = input_string(&arena, data, size);
    if (tcp_parse(text, &address, &err))
        assert(*address.host && strstr(text, address.host) && address.port <= UINT16_MAX);
    /* Without a token, only loopback may be accepted. */
    if (guard_load(&guard, text, NULL, &err) && guard.address.ss_family == AF_INET)
        assert(ntohl(((struct sockaddr_in *)&guard.address)->sin_addr.s_addr) >> 24 == 127);
    assert(holds_password(arena_printf(&arena, "postgresql://user:%s@host", text)));
    arena_free(&arena);
    return 0;
}
