/* The options by which every command names its database and chooses runs from it. */
#ifndef STATION_SELECTION_H
#define STATION_SELECTION_H

#include "db/select.h"
#include "recipes/station_file.h"
#include "reports/report.h"
#include "station/cli.h"

extern const struct option database_options[]; /* --db --sim --station */
extern const struct option board_options[];    /* --product --stage */
extern const struct option filter_options[];   /* --recipe --lot --station-id --since --until */

/* --db; else the default for --sim; else that of `station`, if any; else the default. */
const char *database_path(const struct args *args, const struct station_file *station);
/* Opens for reading the database that database_options name. */
struct db *database_from_args(const struct args *args, struct error *err);
/* From board_options and filter_options. The serial is left NULL. */
bool filter_from_args(const struct args *args, struct run_filter *filter, struct error *err);
/* All of a report command's request but the name. */
bool report_from_args(const struct args *args, struct report_request *request, struct error *err);

#endif
