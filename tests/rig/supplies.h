/* The station file's simulated supplies, each as the device that its entry there names. */
#ifndef TESTS_RIG_SUPPLIES_H
#define TESTS_RIG_SUPPLIES_H

#include "recipes/station_file.h"
#include "tests/rig/lan.h"
#include "tests/rig/tty.h"
#include "tests/rig/usb_meter.h"

struct sim;

struct rig_supplies {
    struct usb_meter usb[FIXTURE_RAILS];
    struct tty ports[FIXTURE_RAILS];
    struct lan lan; /* for the one that is on the LAN, if any; it must listen already */
};

/* All of these need the testbed's lock. */
void rig_supplies_plug(struct rig_supplies *supplies, struct testbed *testbed,
                       const struct station_file *station, struct sim *sim);
void rig_supplies_serve(struct rig_supplies *supplies);

#endif
