/* How `check` prints a recipe or a station file. `name` is the file's, for warnings. */
#ifndef STATION_LISTING_H
#define STATION_LISTING_H

#include "recipes/station_file.h"
#include "station/margins.h"

void listing_recipe(const struct recipe *recipe);
void listing_station(const struct station_file *station);
void listing_wiring(const char *heading, const struct wiring *wiring);
/* What the fixture's logic levels should be set to. */
void listing_levels(const char *name, const struct plan *plan);
void listing_margins(const struct margin *margins, size_t count);

#endif
