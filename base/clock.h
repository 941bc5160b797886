/* The bench's clock, real or simulated, and the calendar. */
#ifndef BASE_CLOCK_H
#define BASE_CLOCK_H

/* Monotonic seconds. Embed it as the first member of a clock that has state. */
struct clock {
    double (*now)(const struct clock *clock);
    void (*sleep)(const struct clock *clock, double seconds);
};

extern const struct clock real_clock;

double clock_now(const struct clock *clock);
void clock_sleep(const struct clock *clock, double seconds);

/* UTC in ISO 8601, as in 2026-01-31T08:15:00.250Z. */
struct timestamp {
    char text[32];
};

double unix_now(void);
struct timestamp timestamp_of(double unix_seconds);

#endif
