/*
 * An override at a screen. After a refusal that may be overruled, someone gives their name, and the
 * board is scanned again. The second scan shows that the board in the nest is still the one meant.
 */
#ifndef STATION_LINE_OVERRIDE_H
#define STATION_LINE_OVERRIDE_H

#include "station/line/line.h"

/* Typed, or scanned from a badge, with the name after it. */
#define OVERRIDE_PREFIX "OVERRIDE="

/* All zeros is none. */
struct pending_override {
    char serial[LONGEST_LABEL + 1]; /* of the board that was refused last, if it may be overruled */
    char name[LONGEST_LABEL + 1];   /* of whoever has overruled that, or "" */
};

/* The name in such a scan, or NULL if it is another kind of scan. */
const char *override_name_in(const char *scan);
/* Checks the name of who overrules, and copies it without its outer spaces. */
bool override_name_copy(char copy[LONGEST_LABEL + 1], const char *name, struct error *err);
/* Fails unless the last scan met a refusal that may be overruled. */
bool override_grant(struct pending_override *pending, const char *name, struct error *err);
/* As line_admit, with a granted override if it is for this board. Any other scan ends the grant. */
bool override_admit(struct pending_override *pending, struct line *line, const char *scan,
                    struct dut *dut, struct error *err);

#endif
