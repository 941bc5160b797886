/* From the command line of `serve` to an open line for each nest. */
#ifndef STATION_HTTP_NEST_SETUP_H
#define STATION_HTTP_NEST_SETUP_H

#include "station/line/reload.h"

extern const struct option nest_options[];

/* Start with all zeros. Whoever takes a line or a watch out leaves zeros in its place. */
struct nest_lines {
    struct line lines[MOST_NESTS];
    struct file_watch watches[MOST_NESTS];
    unsigned count;
};

/* Refuses nests that share a station id or an instrument. It touches no instrument. */
bool nest_lines_open(struct nest_lines *nests, const struct args *args, struct roster *roster,
                     struct error *err);
/* Closes what is left, after a failure too. */
void nest_lines_close(struct nest_lines *nests);

#endif
