#include "base/clock.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <time.h>

static double read_clock(clockid_t id)
{
    struct timespec now;
    clock_gettime(id, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

static double real_now(const struct clock *clock)
{
    (void)clock;
    return read_clock(CLOCK_MONOTONIC);
}

static void real_sleep(const struct clock *clock, double seconds)
{
    (void)clock;
    struct timespec left = {(time_t)seconds, (long)(fmod(seconds, 1) * 1e9)};
    while (nanosleep(&left, &left) != 0 && errno == EINTR)
        continue;
}

const struct clock real_clock = {.now = real_now, .sleep = real_sleep};

double clock_now(const struct clock *clock)
{
    return clock->now(clock);
}

void clock_sleep(const struct clock *clock, double seconds)
{
    if (seconds > 0)
        clock->sleep(clock, seconds);
}

double unix_now(void)
{
    return read_clock(CLOCK_REALTIME);
}

struct timestamp timestamp_of(double unix_seconds)
{
    struct timestamp stamp;
    struct tm utc;
    time_t whole = (time_t)floor(unix_seconds);
    size_t length = strftime(stamp.text, sizeof stamp.text, "%FT%T", gmtime_r(&whole, &utc));
    snprintf(stamp.text + length, sizeof stamp.text - length, ".%03dZ",
             (int)((unix_seconds - (double)whole) * 1000));
    return stamp;
}
