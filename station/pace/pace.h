/* What `check` says of a recipe that is far slower, for each LED, than the shipped ones. */
#ifndef STATION_PACE_PACE_H
#define STATION_PACE_PACE_H

#include "station/rehearsal.h"

/* Prints the causes and their cures, or nothing. The rehearsal is of this recipe on this station.
 */
void pace_explain(const struct recipe *recipe, const struct station_file *station,
                  const struct rehearsal *rehearsal);

#endif
