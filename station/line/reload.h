/*
 * A recipe or a station file that is edited while the program runs. It is never taken up unasked,
 * since an editor may have saved half of a change.
 */
#ifndef STATION_LINE_RELOAD_H
#define STATION_LINE_RELOAD_H

#include "station/line/line.h"

/* What the files of a line held when it was loaded. */
struct file_watch {
    struct arena arena;
    struct watched_file {
        const char *path;
        struct digest hash;
    } * files;
    size_t count;
};

/* As line_load, and starts to watch the files that it read. The watch starts as all zeros. */
bool line_load_watched(struct line *line, const struct args *args, struct file_watch *watch,
                       struct error *err);
/* The path of a file whose contents differ now, or NULL. */
const char *file_watch_changed(const struct file_watch *watch);
void file_watch_free(struct file_watch *watch);

/* The command line without --trust-clock, which applies only when the program starts. */
struct args args_for_reload(const struct args *args);
/* Closes the line and puts a newly opened one in its place, with the shift carried over. */
void line_replace(struct line *line, struct file_watch *watch, struct line *fresh,
                  struct file_watch *fresh_watch);
/* Says that the old files stay in use, before the reason that is in the error. Returns false. */
bool reload_failed(struct error *err);

#endif
