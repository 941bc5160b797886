/* A client on the fake controller, for each test of a suite. */
#ifndef TESTS_CONTROLLER_BENCH_H
#define TESTS_CONTROLLER_BENCH_H

#include "tests/controller/fake.h"
#include "tests/controller/lists.h"

extern struct hal *fake;
extern struct client *client;
extern struct error err;

void bench_open(void);
void bench_close(void);
/* Arms with the list below, brings up rail 0 (logic), pin 0 and rail 1, and empties the log. */
void power_up(void);
#define POWER_DOWN_LOG "rail1=0 pin0=0 rail0=0 "

#define RUN(...) client_run(client, LIST(__VA_ARGS__), &err)
#define STOPS(call, why) cr_assert(!(call) && client_last_stop(client).reason == (why))
#define LOG_IS(expected) cr_assert_str_eq(text_string(&fake->log), expected)

/* Below `bound`, from a seeded sequence. */
unsigned draw(unsigned *state, unsigned bound);

#endif
