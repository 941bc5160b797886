/* What `doctor` tests through the loopback plug of fixtures/circuit/loopback.csv. */
#ifndef STATION_DOCTOR_LOOPBACK_H
#define STATION_DOCTOR_LOOPBACK_H

#include "station/doctor/checkup.h"

/* Every probe, pin, bus and relay. False if the plug was not found, or the bench failed. */
bool check_loopback(struct checkup *checkup);

#endif
