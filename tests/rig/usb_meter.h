/* A USBTMC instrument with a link behind it. All of these need the testbed's lock. */
#ifndef TESTS_RIG_USB_METER_H
#define TESTS_RIG_USB_METER_H

#include "fixtures/link/link.h"
#include "tests/rig/testbed.h"

enum { METER_OUT = 0x02, METER_IN = 0x86, METER_PACKET = 512, METER_NOT_YET = 1 };

struct usb_meter {
    struct testbed *testbed;
    struct usb_identity identity;
    struct link *link; /* or NULL */
    bool plugged;
    struct usb_plug plug;

    /* usbfs.c, which plays the kernel */
    GQueue pending, finished; /* URBs */
    UMockdevIoctlBase *handler;
    UMockdevIoctlClient *owner; /* who has claimed the interface */
    bool has_kernel_driver;

    /* usb_meter.c, which plays the instrument */
    unsigned quirks;
    GQueue packets; /* of GBytes, waiting on the bulk-in endpoint */
    bool in_halted, out_halted, broken;
    uint8_t last_tag, request_tag, late_tag; /* 0 for none */
    size_t request_size;
};

/* usbfs.c */
void usb_meter_plug(struct usb_meter *meter);
void usb_meter_unplug(struct usb_meter *meter);
/* Carries out the transfers that can be. A broken link unplugs it. */
void usb_meter_serve(struct usb_meter *meter);

/* usb_meter.c */
extern const char usb_meter_configuration[];
bool usb_meter_add_quirk(struct usb_meter *meter, const char *name);
/* Drops the request and the packets on their way. */
void usb_meter_flush(struct usb_meter *meter);
/* Each gives 0, minus an errno, or METER_NOT_YET; and counts the bytes moved in `*moved`. */
int usb_meter_control(struct usb_meter *meter, uint8_t *setup, int *moved);
int usb_meter_out(struct usb_meter *meter, const uint8_t *bytes, size_t length, int *moved);
int usb_meter_in(struct usb_meter *meter, uint8_t *bytes, size_t capacity, int *moved);

#endif
