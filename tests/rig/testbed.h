/* The fake /sys and /dev. umockdev calls handlers on a thread of its own, so all take `lock`. */
#ifndef TESTS_RIG_TESTBED_H
#define TESTS_RIG_TESTBED_H

#include "base/error.h"

#include <stdint.h>
#include <stdio.h>
#include <umockdev.h>

struct testbed {
    UMockdevTestbed *umockdev;
    GMutex lock;
    FILE *log; /* or NULL */
    unsigned next_address, next_tty;
};

struct usb_identity {
    unsigned vendor, product;
    char serial[32];
};

/* A device on the bus. */
struct usb_plug {
    char path[64], node[32]; /* in /sys and /dev */
};

enum { DEVICE_DESCRIPTOR_BYTES = 18 };

void testbed_init(struct testbed *testbed, FILE *log);
void testbed_log(struct testbed *testbed, const char *format, ...) PRINTF_LIKE(2);
/* `records` is in umockdev-record's format. */
void testbed_add(struct testbed *testbed, const char *records, ...) PRINTF_LIKE(2);
/* `configuration` is that descriptor in hexadecimal, or NULL for one with no interface. */
struct usb_plug testbed_plug(struct testbed *testbed, const struct usb_identity *identity,
                             const char *configuration);
void testbed_unplug(struct testbed *testbed, const char *path);
/* Where a path of the testbed really is. The caller frees it. */
char *testbed_path(struct testbed *testbed, const char *path);
void testbed_forbid(struct testbed *testbed, const char *node);
/* Gives the handler, for more signals. */
UMockdevIoctlBase *testbed_handle_ioctls(struct testbed *testbed, const char *node,
                                         GCallback handler, void *context);

#endif
