#include "station/http/nest_state.h"

#include <math.h>
#include <time.h>

bool bulletin_await_change(struct bulletin *bulletin, double deadline)
{
    struct timespec until = {(time_t)deadline, (long)(fmod(deadline, 1) * 1e9)};
    return pthread_cond_clockwait(&bulletin->changed, &bulletin->lock, CLOCK_MONOTONIC, &until) ==
           0;
}

void bulletin_publish_and_unlock(struct bulletin *bulletin)
{
    bulletin->version++;
    pthread_cond_broadcast(&bulletin->changed);
    pthread_mutex_unlock(&bulletin->lock);
}

const char *phase_name(enum phase phase)
{
    static const char *const names[] = {[PHASE_IDLE] = "idle",
                                        [PHASE_WAITING] = "waiting",
                                        [PHASE_TESTING] = "testing",
                                        [PHASE_FINISHING] = "finishing"};
    return names[phase];
}

struct kept_test *nest_state_test(const struct nest_state *state, unsigned long back)
{
    if (back >= KEPT_TESTS || back >= state->test_count)
        return NULL;
    return (struct kept_test *)&state->tests[(state->test_count - 1 - back) % KEPT_TESTS];
}

bool nest_state_is_asking(const struct nest_state *state)
{
    return state->question.length && state->reply < 0;
}

static void published_free(struct published *published)
{
    text_free(&published->api);
    text_free(&published->page);
}

void nest_state_free(struct nest_state *state)
{
    for (size_t i = 0; i < KEPT_TESTS; i++) {
        published_free(&state->tests[i].view);
        published_free(&state->tests[i].summary);
        text_free(&state->tests[i].warnings);
    }
    published_free(&state->line);
    text_free(&state->setup);
    text_free(&state->db_path);
    text_free(&state->hold_notice);
    text_free(&state->changed_file);
    text_free(&state->ignored);
    text_free(&state->refusal);
    text_free(&state->question);
}
