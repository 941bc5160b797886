#include "station/http/report_gate.h"

#include <time.h>

bool report_gate_enter(struct report_gate *gate)
{
    struct timespec deadline;
    clock_gettime(CLOCK_MONOTONIC, &deadline);
    deadline.tv_sec += REPORT_WAIT_S;
    pthread_mutex_lock(&gate->lock);
    bool gives_up = gate->waiting == REPORTS_WAITING;
    gate->waiting++;
    while (gate->running == REPORTS_AT_ONCE && !gives_up)
        gives_up =
            pthread_cond_clockwait(&gate->left, &gate->lock, CLOCK_MONOTONIC, &deadline) != 0;
    gate->waiting--;
    bool enters = gate->running < REPORTS_AT_ONCE;
    gate->running += enters;
    pthread_mutex_unlock(&gate->lock);
    return enters;
}

void report_gate_leave(struct report_gate *gate)
{
    pthread_mutex_lock(&gate->lock);
    gate->running--;
    pthread_cond_broadcast(&gate->left);
    pthread_mutex_unlock(&gate->lock);
}
