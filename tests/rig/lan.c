#include "tests/rig/lan.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/socket.h>
#include <unistd.h>

enum { PIECE = 100 }; /* so that a long reply comes in several */

void lan_listen(struct lan *lan, int listener)
{
    fcntl(listener, F_SETFL, O_NONBLOCK);
    fcntl(listener, F_SETFD, FD_CLOEXEC);
    lan->listener = listener;
    lan->listening = true;
}

void lan_hang_up(struct lan *lan)
{
    if (lan->connected)
        close(lan->client);
    lan->connected = false;
    text_clear(&lan->held);
}

void lan_serve(struct lan *lan)
{
    if (lan->listening && !lan->connected) {
        lan->client = accept4(lan->listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
        lan->connected = lan->client >= 0;
    }
    if (!lan->connected)
        return;
    if (lan->held.length)
        send(lan->client, lan->held.data, lan->held.length, MSG_NOSIGNAL);
    text_clear(&lan->held);

    char bytes[4096];
    struct error err;
    size_t length;
    ssize_t taken = recv(lan->client, bytes, sizeof bytes, 0);
    bool gone = taken == 0 || (taken < 0 && errno != EAGAIN);
    if (gone || (taken > 0 && !lan->link->write(lan->link, bytes, (size_t)taken, &err)) ||
        !lan->link->read(lan->link, bytes, PIECE, &length, 0, &err))
        lan_hang_up(lan);
    else
        text_add_bytes(&lan->held, bytes, length);
}
