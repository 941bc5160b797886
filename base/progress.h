/* A progress bar on standard error, drawn only on a terminal and only for work that takes long. */
#ifndef BASE_PROGRESS_H
#define BASE_PROGRESS_H

#include <stdbool.h>
#include <stddef.h>

struct progress {
    const char *label;
    size_t total;
    double next_draw;
    bool drawn;
};

struct progress progress_start(const char *label, size_t total);
void progress_show(struct progress *progress, size_t done);
void progress_end(struct progress *progress);

#endif
