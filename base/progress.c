#include "base/progress.h"

#include "base/clock.h"

#include <math.h>
#include <stdio.h>
#include <unistd.h>

static const double redraw_s = 0.1;

struct progress progress_start(const char *label, size_t total)
{
    double first = isatty(STDERR_FILENO) && total ? clock_now(&real_clock) + redraw_s : INFINITY;
    return (struct progress){.label = label, .total = total, .next_draw = first};
}

void progress_show(struct progress *progress, size_t done)
{
    static const char full[] = "##############################";
    if (isinf(progress->next_draw) || clock_now(&real_clock) < progress->next_draw)
        return;
    fprintf(stderr, "\r%s [%-*.*s] %zu/%zu", progress->label, (int)sizeof full - 1,
            (int)((sizeof full - 1) * done / progress->total), full, done, progress->total);
    progress->next_draw = clock_now(&real_clock) + redraw_s;
    progress->drawn = true;
}

void progress_end(struct progress *progress)
{
    if (progress->drawn)
        fputs("\r\033[K", stderr);
    progress->drawn = false;
}
