#include "tests/rig/tty.h"

#include "base/clock.h"

#include <errno.h>
#include <fcntl.h>
#include <glib/gstdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

static bool holds_off(const struct tty *tty)
{
    return clock_now(&real_clock) < tty->holds_off_until;
}

/* A pty has no modem lines, and libserialport refuses a port without them. */
static gboolean handle_ioctl(UMockdevIoctlBase *base, UMockdevIoctlClient *client, struct tty *tty)
{
    (void)base;
    gulong request = umockdev_ioctl_client_get_request(client);
    int result = 0, error = 0;
    if (request == TIOCMGET || request == TIOCMSET || request == TIOCMBIS || request == TIOCMBIC) {
        g_autoptr(UMockdevIoctlData) data = umockdev_ioctl_data_resolve(
            umockdev_ioctl_client_get_arg(client), 0, sizeof(int), NULL);
        int *lines = (int *)data->data;
        if (request == TIOCMGET)
            *lines = tty->modem_lines | (holds_off(tty) ? 0 : TIOCM_DSR) | TIOCM_CTS;
        else if (request == TIOCMBIC)
            tty->modem_lines &= ~*lines;
        else
            tty->modem_lines = *lines | (request == TIOCMBIS ? tty->modem_lines : 0);
    } else {
        result = umockdev_ioctl_client_execute(client, &error, NULL);
    }
    umockdev_ioctl_client_complete(client, result, error);
    return TRUE;
}

static void handle_open(UMockdevIoctlBase *base, UMockdevIoctlClient *client, struct tty *tty)
{
    (void)base;
    (void)client;
    g_mutex_lock(&tty->testbed->lock);
    testbed_log(tty->testbed, "%s opened", tty->identity.serial);
    tty->just_opened = true;
    text_clear(&tty->held);
    g_mutex_unlock(&tty->testbed->lock);
}

static char *by_id_link(struct tty *tty)
{
    g_autofree char *folder = testbed_path(tty->testbed, "/dev/serial/by-id");
    g_mkdir_with_parents(folder, 0755);
    return g_strconcat(folder, "/usb-", tty->identity.serial, NULL);
}

void tty_plug(struct tty *tty)
{
    if (tty->plugged)
        return;
    unsigned number = tty->testbed->next_tty++;
    tty->plug = testbed_plug(tty->testbed, &tty->identity, NULL);
    snprintf(tty->node, sizeof tty->node, "/dev/ttyACM%u", number);
    snprintf(tty->path, sizeof tty->path, "%s/interface/tty/ttyACM%u", tty->plug.path, number);
    testbed_add(tty->testbed,
                "P: %s\nN: ttyACM%u\nE: DEVNAME=%s\nE: SUBSYSTEM=tty\nA: dev=166:%u\n"
                "L: device=../../../interface\n",
                tty->path + sizeof "/sys" - 1, number, tty->node, number);
    g_autofree char *link = by_id_link(tty);
    g_autofree char *target = g_strdup_printf("../../ttyACM%u", number);
    unlink(link); /* of two ports with one serial number, the later gets it */
    g_assert_no_errno(symlink(target, link));

    tty->master = umockdev_testbed_get_dev_fd(tty->testbed->umockdev, tty->node);
    fcntl(tty->master, F_SETFL, O_NONBLOCK);
    fcntl(tty->master, F_SETFD, FD_CLOEXEC);
    g_signal_connect(testbed_handle_ioctls(tty->testbed, tty->node, G_CALLBACK(handle_ioctl), tty),
                     "client-connected", G_CALLBACK(handle_open), tty);
    tty->plugged = true;
}

void tty_unplug(struct tty *tty)
{
    if (!tty->plugged)
        return;
    g_autofree char *link = by_id_link(tty);
    unlink(link);
    testbed_unplug(tty->testbed, tty->path);
    testbed_unplug(tty->testbed, tty->plug.path);
    /* umockdev keeps the pty's number, which the next port may be given. */
    g_autofree char *map =
        g_strdup_printf("/dev/.ptymap/_dev_pts_%s", strrchr(ptsname(tty->master), '/') + 1);
    g_autofree char *real_map = testbed_path(tty->testbed, map);
    unlink(real_map);
    /* This hangs the port up, and leaves umockdev a descriptor to close. */
    int null = open("/dev/null", O_RDWR | O_CLOEXEC);
    dup3(null, tty->master, O_CLOEXEC);
    close(null);
    text_clear(&tty->held);
    tty->plugged = false;
    testbed_log(tty->testbed, "%s unplugged", tty->identity.serial);
}

void tty_serve(struct tty *tty)
{
    char bytes[4096];
    struct error err;
    struct text *held = &tty->held;
    if (!tty->plugged)
        return;
    if (held->length) {
        ssize_t written = write(tty->master, held->data, held->length);
        size_t gone = written >= 0 ? (size_t)written : errno == EAGAIN ? 0 : held->length;
        held->length -= gone;
        memmove(held->data, held->data + gone, held->length);
    }

    /* Reads fail while nobody has the port open. */
    ssize_t taken = read(tty->master, bytes, sizeof bytes);
    if (taken > 0 && holds_off(tty))
        testbed_log(tty->testbed, "%s violation: bytes while it held off", tty->identity.serial);
    if (!tty->link) {
        if (taken > 0)
            testbed_log(tty->testbed, "%s was sent bytes", tty->identity.serial);
        return;
    }
    size_t length = 0;
    if ((taken > 0 && !tty->link->write(tty->link, bytes, (size_t)taken, &err)) ||
        !tty->link->read(tty->link, bytes, sizeof bytes, &length, 0, &err))
        tty_unplug(tty);
    else
        text_add_bytes(held, bytes, length);
}
