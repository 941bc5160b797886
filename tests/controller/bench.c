#include "tests/controller/bench.h"

#include <stdlib.h>

struct hal *fake;
struct client *client;
struct error err;

void bench_open(void)
{
    fake = fake_new();
    client = client_open(&fake->link, &fake->clock, &err);
    MUST(client);
}

void bench_close(void)
{
    client_close(client);
    fake_free(fake);
}

void power_up(void)
{
    MUST(client_arm(client, LIST(OP(RAIL, 1, 0), OP(WAIT, 20000), OP(PIN, 0, 0), OP(RAIL, 0, 0)), 0,
                    &err));
    MUST(RUN(OP(RAIL, 0, 1), OP(PIN, 0, 1), OP(RAIL, 1, 1), OP(WATCH_RAIL, 1, 500)));
    text_clear(&fake->log);
    fake->writes = 0;
    fake->bytes_written = 0;
}

unsigned draw(unsigned *state, unsigned bound)
{
    return (unsigned)rand_r(state) / 7 % bound;
}
