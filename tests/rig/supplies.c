#include "tests/rig/supplies.h"

#include "fixtures/sim/sim.h"

static struct usb_identity identity_of(const char *model, size_t index)
{
    struct usb_identity identity =
        text_equal(model, "DP832")     ? (struct usb_identity){0x1ab1, 0x0e11}
        : text_equal(model, "E36312A") ? (struct usb_identity){0x2a8d, 0x1102}
        : text_equal(model, "E36313A") ? (struct usb_identity){0x2a8d, 0x1202}
                                       : (struct usb_identity){0x0416, 0x5011};
    snprintf(identity.serial, sizeof identity.serial, "SUPPLY%zu", index + 1);
    return identity;
}

void rig_supplies_plug(struct rig_supplies *supplies, struct testbed *testbed,
                       const struct station_file *station, struct sim *sim)
{
    sim_supplies_forgive_haste(sim);
    for (size_t i = 0; i < station->wiring.supply_count; i++) {
        const struct instrument_address *address = &station->supply_addresses[i];
        struct usb_identity identity = identity_of(station->wiring.supplies[i].model, i);
        struct link *link = sim_supply_link(sim, i);
        if (address->lan) {
            supplies->lan.link = link;
        } else if (address->port) {
            supplies->ports[i] = (struct tty){testbed, identity, link};
            tty_plug(&supplies->ports[i]);
        } else {
            supplies->usb[i] = (struct usb_meter){testbed, identity, link};
            usb_meter_plug(&supplies->usb[i]);
        }
    }
}

void rig_supplies_serve(struct rig_supplies *supplies)
{
    lan_serve(&supplies->lan);
    for (size_t i = 0; i < FIXTURE_RAILS; i++) {
        usb_meter_serve(&supplies->usb[i]);
        tty_serve(&supplies->ports[i]);
    }
}
