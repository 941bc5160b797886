/* The options by which every command names its database and chooses runs from it. */
#ifndef STATION_SELECTION_H
#define STATION_SELECTION_H

#include "db/select.h"
#include "recipes/station_file.h"
#include "reports/report.h"
#include "station/cli.h"

extern const struct option database_options[];  /* --db --sim --station */
extern const struct option reader_options[];    /* the same, but --db may be a server's address */
extern const struct option board_options[];     /* --product --stage */
extern const struct option filter_options[];    /* --recipe --lot --since and so on */
extern const struct option zone_options[];      /* --timezone */
extern const struct option screening_options[]; /* --outliers */

/* The first that applies: --db, ledstation-sim.db with --sim, the station file's, ledstation.db. */
const char *database_path(const struct args *args, const struct station_file *station);
/* Opens for reading the database that database_options name. */
struct db *database_from_args(const struct args *args, struct error *err);
/* The same for reader_options. */
struct db *reader_from_args(const struct args *args, struct error *err);
/* The file or the address that they name, in the arena; or NULL. */
const char *reader_address(const struct args *args, struct arena *arena, struct error *err);
enum screening screening_from_args(const struct args *args);
/* From board_options, filter_options and zone_options. The serial is left NULL. */
bool filter_from_args(const struct args *args, struct run_filter *filter, struct error *err);
/* All of a report command's request but the name. */
bool report_from_args(const struct args *args, struct report_request *request, struct error *err);

#endif
