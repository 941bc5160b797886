/* A USB serial port with a link behind it. All of these need the testbed's lock. */
#ifndef TESTS_RIG_TTY_H
#define TESTS_RIG_TTY_H

#include "base/text.h"
#include "fixtures/link/link.h"
#include "tests/rig/testbed.h"

struct tty {
    struct testbed *testbed;
    struct usb_identity identity;
    struct link *link; /* or NULL */
    bool plugged;
    double holds_off_until; /* on the real clock; DSR is low until then */
    bool just_opened;       /* for the owner to clear */

    struct usb_plug plug;
    char path[128], node[32];
    int master, modem_lines;
    struct text held; /* from the link, until the real clock has caught up */
};

/* Each time under a new name in /dev, as the kernel does while the old one is still open. */
void tty_plug(struct tty *tty);
void tty_unplug(struct tty *tty);
/* Passes on what it held, then moves bytes both ways. A broken link unplugs it. */
void tty_serve(struct tty *tty);

#endif
