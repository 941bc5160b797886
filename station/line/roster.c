#include "station/line/roster.h"

#include "station/line/scan.h"

#include <pthread.h>
#include <stdlib.h>

struct roster {
    pthread_mutex_t lock;
    char serials[MOST_NESTS][LONGEST_LABEL + 1]; /* folded; "" for an idle nest */
    unsigned last_made_up;
};

struct roster *roster_new(void)
{
    struct roster *roster = allocate(sizeof *roster);
    pthread_mutex_init(&roster->lock, NULL);
    return roster;
}

void roster_free(struct roster *roster)
{
    pthread_mutex_destroy(&roster->lock);
    free(roster);
}

bool roster_enter(struct roster *roster, unsigned nest, const char *serial, struct error *err)
{
    if (!roster)
        return true;
    struct arena arena = {0};
    const char *folded = serial_folded(&arena, serial);
    unsigned other = 0;
    pthread_mutex_lock(&roster->lock);
    for (unsigned i = 0; i < MOST_NESTS; i++)
        if (i + 1 != nest && text_equal(roster->serials[i], folded))
            other = i + 1;
    if (!other)
        snprintf(roster->serials[nest - 1], sizeof roster->serials[0], "%s", folded);
    pthread_mutex_unlock(&roster->lock);
    arena_free(&arena);
    if (other)
        return fail(err, BLAME_INPUT,
                    "%s is under test in nest %u; check the labels of both boards", serial, other);
    return true;
}

void roster_leave(struct roster *roster, unsigned nest)
{
    pthread_mutex_lock(&roster->lock);
    roster->serials[nest - 1][0] = '\0';
    pthread_mutex_unlock(&roster->lock);
}

unsigned roster_next_made_up(struct roster *roster, unsigned last_stored)
{
    if (!roster)
        return last_stored + 1;
    pthread_mutex_lock(&roster->lock);
    if (roster->last_made_up < last_stored)
        roster->last_made_up = last_stored;
    unsigned next = ++roster->last_made_up;
    pthread_mutex_unlock(&roster->lock);
    return next;
}
