#include "tests/support/meter_bench.h"

#include "base/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void step(struct meter_bench *bench, double until)
{
    double next = fmin(until, sim_meter_next_event(bench->sim));
    sim_meter_advance(bench->sim, next, bench->input * (next - bench->now), fabs(bench->input));
    bench->now = next;
}

void meter_bench_wait(struct meter_bench *bench, double seconds)
{
    for (double until = bench->now + seconds; bench->now < until;)
        step(bench, until);
}

bool meter_bench_trigger(struct meter_bench *bench, double input)
{
    bench->input = input;
    sim_meter_take_completion(bench->sim);
    sim_meter_trigger(bench->sim, bench->now);
    for (double until = bench->now + 5; bench->now < until;) {
        step(bench, until);
        if (sim_meter_take_completion(bench->sim))
            return true;
    }
    return false;
}

static bool link_write(struct link *link, const void *bytes, size_t length, struct error *err)
{
    struct meter_bench *bench = (struct meter_bench *)link;
    (void)err;
    text_add_bytes(&bench->sent, bytes, length);
    meter_bench_wait(bench, sim_meter_message_s(bench->sim, length));
    sim_meter_write(bench->sim, bytes, length, bench->now);
    return true;
}

static bool link_read(struct link *link, void *bytes, size_t capacity, size_t *length,
                      double timeout_s, struct error *err)
{
    struct meter_bench *bench = (struct meter_bench *)link;
    (void)err;
    if (bench->unread && *bench->unread) {
        *length = strnlen(bench->unread, capacity);
        memcpy(bytes, bench->unread, *length);
        bench->unread += *length;
        return true;
    }
    for (double until = bench->now + timeout_s;
         bench->now < until && !sim_meter_has_reply(bench->sim);)
        step(bench, until);
    *length = sim_meter_read(bench->sim, bytes, capacity);
    meter_bench_wait(bench, sim_meter_message_s(bench->sim, *length));
    return true;
}

static bool link_clear(struct link *link, struct error *err)
{
    struct meter_bench *bench = (struct meter_bench *)link;
    (void)err;
    if (!bench->clear_does_nothing)
        sim_meter_clear(bench->sim, bench->now);
    return true;
}

static struct meter_bench *bench_of(const struct clock *clock)
{
    return (struct meter_bench *)((const char *)clock - offsetof(struct meter_bench, clock));
}

static double now(const struct clock *clock)
{
    return bench_of(clock)->now;
}

static void sleep_for(const struct clock *clock, double seconds)
{
    meter_bench_wait(bench_of(clock), seconds);
}

struct meter_bench *meter_bench_new(const char *model)
{
    struct error err;
    struct meter_bench *bench = allocate(sizeof *bench);
    bench->link = (struct link){.write = link_write, .read = link_read, .clear = link_clear};
    bench->clock = (struct clock){now, sleep_for};
    bench->sim = sim_meter_new(model, 50, &err);
    if (!bench->sim)
        abort();
    return bench;
}

void meter_bench_free(struct meter_bench *bench)
{
    sim_meter_free(bench->sim);
    text_free(&bench->sent);
    free(bench);
}
