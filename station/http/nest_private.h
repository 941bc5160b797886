/* What nest.c and nest_scan.c share. */
#ifndef STATION_HTTP_NEST_PRIVATE_H
#define STATION_HTTP_NEST_PRIVATE_H

#include "station/http/nest.h"

struct nest {
    struct bulletin *bulletin;
    pthread_t thread;

    /* Hold it to use an idle nest's line or to start a test. Take it before the bulletin's lock. */
    pthread_mutex_t line_lock;
    struct line line;
    struct file_watch watch;
    struct dut dut;
    struct pending_override override;
    struct dry_run usual_dry; /* without one scan's fault and speed */
    const struct evidence *evidence;
    bool cut_short;

    /* Under the bulletin's lock. */
    struct nest_state state;
    bool abort;
};

/* The bulletin's lock. Publishing also unlocks. */
struct nest_state *nest_lock_state(struct nest *nest);
void nest_unlock_state(struct nest *nest);
void nest_publish_state(struct nest *nest);

/* These need the bulletin's lock and the use of the line. The first returns true on a change. */
bool nest_write_line_state(struct nest *nest, const char *changed_file);
void nest_write_progress(struct nest *nest, const struct step *running);

/* These two need `line_lock`. */
bool nest_is_free(struct nest *nest, struct error *err);
/* Whether an idle nest's lid has stayed closed on the board that was tested last. */
bool nest_is_unopened(struct nest *nest);

#endif
