/*
 * Bounds the reports that run at once. Each takes a core, memory and a connection to the database,
 * and a browser that is reloaded again and again must not starve a test or the server.
 */
#ifndef STATION_HTTP_REPORT_GATE_H
#define STATION_HTTP_REPORT_GATE_H

#include <pthread.h>
#include <stdbool.h>

enum { REPORTS_AT_ONCE = 2, REPORTS_WAITING = 8, REPORT_WAIT_S = 20 };

struct report_gate {
    pthread_mutex_t lock;
    pthread_cond_t left;
    unsigned running, waiting;
};

#define REPORT_GATE_OPEN                                                                           \
    {                                                                                              \
        .lock = PTHREAD_MUTEX_INITIALIZER, .left = PTHREAD_COND_INITIALIZER                        \
    }

/* Waits for its turn. False if too many wait already, or the turn does not come in time. */
bool report_gate_enter(struct report_gate *gate);
void report_gate_leave(struct report_gate *gate);

#endif
