/* A board's trims, for whoever programs them into the product. */
#ifndef REPORTS_TRIMS_H
#define REPORTS_TRIMS_H

#include "db/select.h"

/* The run whose trims may be used, for db_load_run_or_summary; or, if that is "", why there is
 * none. */
struct trim_source {
    char run_id[UUID_SIZE];
    struct error refusal;
};

/* For the filter's serial, product and stage. False only if the database fails. */
bool trims_find(struct db *db, const struct run_filter *board, struct trim_source *source,
                struct error *err);

struct trims_format {
    const char *name, *extension;
    const char *heading; /* once, before the first board */
    bool one_board;      /* a file cannot hold more */
    void (*write)(struct text *out, const struct run *run);
};

/* "json", "csv", "c", "hex" or "eeprom". */
const struct trims_format *trims_format_named(const char *name);
/* The serial and the extension, safe on any file system and different for each serial. */
void trims_file_name(struct text *out, const struct trims_format *format, const char *serial);

#endif
