/* An instrument's raw socket, with a link behind it. It serves one client at a time. */
#ifndef TESTS_RIG_LAN_H
#define TESTS_RIG_LAN_H

#include "base/text.h"
#include "fixtures/link/link.h"

struct lan {
    struct link *link;
    bool listening, connected;
    int listener, client;
    struct text held; /* from the link, until the real clock has caught up */
};

/* Takes over a socket that the test has opened, and which listens already. */
void lan_listen(struct lan *lan, int listener);
void lan_hang_up(struct lan *lan);
/* Passes on what it held, then moves bytes both ways. A broken link ends the connection. */
void lan_serve(struct lan *lan);

#endif
