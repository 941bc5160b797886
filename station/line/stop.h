/*
 * Stop signals: SIGINT, SIGTERM, SIGQUIT and SIGHUP. They are blocked and polled instead of
 * handled, so they can never interrupt a power-down or a save. Once one has come, it stays pending.
 */
#ifndef STATION_LINE_STOP_H
#define STATION_LINE_STOP_H

#include <stdbool.h>

/* Call it before any thread starts. */
void stop_signals_block(void);
bool stop_signalled(void);
/* Waits for poll events, or for ever if `timeout_s` is negative. A stop signal ends the wait. */
bool wait_unless_stopped(int fd, short events, double timeout_s);

#endif
