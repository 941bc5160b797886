#include "tests/rig/testbed.h"

#include <sys/stat.h>

static void add_usb_device(struct testbed *testbed, const struct usb_plug *plug, unsigned address,
                           const struct usb_identity *id, const char *configuration)
{
    g_autofree char *descriptors = g_strdup_printf(
        "1201000200000040%02X%02X%02X%02X000101020301%s", id->vendor & 255, id->vendor >> 8,
        id->product & 255, id->product >> 8, configuration ? configuration : "09020900000100C000");
    testbed_add(
        testbed,
        "P: %s\nN: %s\nE: DEVNAME=%s\nE: SUBSYSTEM=usb\nE: DEVTYPE=usb_device\n"
        "E: BUSNUM=001\nE: DEVNUM=%03u\nA: dev=189:%u\nA: busnum=1\\n\nA: devnum=%u\\n\n"
        "A: speed=480\\n\nA: bConfigurationValue=1\\n\nA: idVendor=%04x\nA: idProduct=%04x\n"
        "A: serial=%s\nA: product=Simulated device\nH: descriptors=%s\n",
        plug->path + sizeof "/sys" - 1, plug->node + sizeof "/dev", plug->node, address,
        address - 1, address, id->vendor, id->product, id->serial, descriptors);
}

void testbed_init(struct testbed *testbed, FILE *log)
{
    *testbed = (struct testbed){.umockdev = umockdev_testbed_new(), .log = log, .next_address = 2};
    g_mutex_init(&testbed->lock);
    add_usb_device(testbed, &(struct usb_plug){"/sys/devices/usb1", "/dev/bus/usb/001/001"}, 1,
                   &(struct usb_identity){0x1d6b, 0x0002, "hub"}, NULL);
}

void testbed_log(struct testbed *testbed, const char *format, ...)
{
    if (!testbed->log)
        return;
    va_list args;
    va_start(args, format);
    vfprintf(testbed->log, format, args);
    va_end(args);
    fputc('\n', testbed->log);
    fflush(testbed->log);
}

void testbed_add(struct testbed *testbed, const char *records, ...)
{
    GError *error = NULL;
    va_list args;
    va_start(args, records);
    g_autofree char *text = g_strdup_vprintf(records, args);
    va_end(args);
    umockdev_testbed_add_from_string(testbed->umockdev, text, &error);
    g_assert_no_error(error);
}

struct usb_plug testbed_plug(struct testbed *testbed, const struct usb_identity *identity,
                             const char *configuration)
{
    struct usb_plug plug;
    unsigned address = testbed->next_address++;
    snprintf(plug.path, sizeof plug.path, "/sys/devices/usb1/1-%u", address);
    snprintf(plug.node, sizeof plug.node, "/dev/bus/usb/001/%03u", address);
    add_usb_device(testbed, &plug, address, identity, configuration);
    return plug;
}

void testbed_unplug(struct testbed *testbed, const char *path)
{
    umockdev_testbed_uevent(testbed->umockdev, path, "remove");
    umockdev_testbed_remove_device(testbed->umockdev, path);
}

char *testbed_path(struct testbed *testbed, const char *path)
{
    g_autofree char *root = umockdev_testbed_get_root_dir(testbed->umockdev);
    return g_strconcat(root, path, NULL);
}

void testbed_forbid(struct testbed *testbed, const char *node)
{
    g_autofree char *path = testbed_path(testbed, node);
    g_assert_no_errno(chmod(path, 0));
}

UMockdevIoctlBase *testbed_handle_ioctls(struct testbed *testbed, const char *node,
                                         GCallback handler, void *context)
{
    GError *error = NULL;
    UMockdevIoctlBase *base = umockdev_ioctl_base_new();
    g_signal_connect(base, "handle-ioctl", handler, context);
    umockdev_testbed_attach_ioctl(testbed->umockdev, node, base, &error);
    g_assert_no_error(error);
    return base;
}
