/* The kernel's side of /dev/bus/usb, as far as libusb needs it. */
#include "tests/rig/usb_meter.h"

#include <errno.h>
#include <linux/usbdevice_fs.h>
#include <string.h>
#include <sys/ioctl.h>

struct urb {
    UMockdevIoctlClient *client;
    UMockdevIoctlData *header, *buffer;
};

static struct usbdevfs_urb *fields(const struct urb *urb)
{
    return (struct usbdevfs_urb *)urb->header->data;
}

static void free_urb(struct urb *urb)
{
    g_object_unref(urb->client);
    g_object_unref(urb->header);
    g_object_unref(urb->buffer);
    g_free(urb);
}

static void finish(struct usb_meter *meter, struct urb *urb, int status)
{
    fields(urb)->status = status;
    g_queue_remove(&meter->pending, urb);
    g_queue_push_tail(&meter->finished, urb);
}

static UMockdevIoctlData *argument(UMockdevIoctlClient *client, size_t size)
{
    return umockdev_ioctl_data_resolve(umockdev_ioctl_client_get_arg(client), 0, size, NULL);
}

static int submit(struct usb_meter *meter, UMockdevIoctlClient *client)
{
    struct urb *urb = g_new(struct urb, 1);
    urb->client = g_object_ref(client);
    urb->header = argument(client, sizeof(struct usbdevfs_urb));
    urb->buffer = umockdev_ioctl_data_resolve(urb->header, offsetof(struct usbdevfs_urb, buffer),
                                              (size_t)fields(urb)->buffer_length, NULL);
    g_queue_push_tail(&meter->pending, urb);
    return 0;
}

static int reap(struct usb_meter *meter, UMockdevIoctlClient *client)
{
    for (GList *item = meter->finished.head; item; item = item->next) {
        struct urb *urb = item->data;
        if (urb->client != client)
            continue;
        g_autoptr(UMockdevIoctlData) pointer = argument(client, sizeof(void *));
        umockdev_ioctl_data_set_ptr(pointer, 0, urb->header);
        g_queue_delete_link(&meter->finished, item);
        free_urb(urb);
        return 0;
    }
    return EAGAIN;
}

static int discard(struct usb_meter *meter, UMockdevIoctlClient *client)
{
    gulong address = *(gulong *)umockdev_ioctl_client_get_arg(client)->data;
    for (GList *item = meter->pending.head; item; item = item->next) {
        struct urb *urb = item->data;
        if (urb->client == client && urb->header->client_addr == address) {
            finish(meter, urb, -ENOENT);
            return 0;
        }
    }
    return EINVAL;
}

static int set_kernel_driver(struct usb_meter *meter, bool bound)
{
    if (meter->has_kernel_driver == bound)
        return bound ? EBUSY : ENODATA;
    meter->has_kernel_driver = bound;
    testbed_log(meter->testbed, "%s driver %s", meter->identity.serial,
                bound ? "attached" : "detached");
    return 0;
}

static int claim(struct usb_meter *meter, UMockdevIoctlClient *client, bool detaches)
{
    if (meter->owner && meter->owner != client && umockdev_ioctl_client_get_connected(meter->owner))
        return EBUSY;
    if (detaches)
        set_kernel_driver(meter, false);
    if (meter->has_kernel_driver)
        return EBUSY;
    g_set_object(&meter->owner, client);
    meter->last_tag = 0;
    testbed_log(meter->testbed, "%s claimed", meter->identity.serial);
    return 0;
}

/* Gives 0 or an errno. */
static int control_device(struct usb_meter *meter, UMockdevIoctlClient *client, gulong request)
{
    bool has_data = _IOC_SIZE(request) && request != USBDEVFS_SUBMITURB;
    g_autoptr(UMockdevIoctlData) data = has_data ? argument(client, _IOC_SIZE(request)) : NULL;
    void *value = data ? (void *)data->data : &request;
    switch (request) {
    case USBDEVFS_GET_CAPABILITIES:
        *(uint32_t *)value = USBDEVFS_CAP_ZERO_PACKET | USBDEVFS_CAP_BULK_CONTINUATION |
                             USBDEVFS_CAP_NO_PACKET_SIZE_LIM | USBDEVFS_CAP_BULK_SCATTER_GATHER |
                             USBDEVFS_CAP_REAP_AFTER_DISCONNECT;
        return 0;
    case USBDEVFS_SUBMITURB:
        return submit(meter, client);
    case USBDEVFS_DISCARDURB:
        return discard(meter, client);
    case USBDEVFS_GETDRIVER:
        memcpy(((struct usbdevfs_getdriver *)value)->driver, "usbtmc", sizeof "usbtmc");
        return meter->has_kernel_driver ? 0 : ENODATA;
    case USBDEVFS_IOCTL:
        return set_kernel_driver(meter,
                                 ((struct usbdevfs_ioctl *)value)->ioctl_code == USBDEVFS_CONNECT);
    case USBDEVFS_CLAIMINTERFACE:
    case USBDEVFS_DISCONNECT_CLAIM:
        return claim(meter, client, request == USBDEVFS_DISCONNECT_CLAIM);
    case USBDEVFS_RELEASEINTERFACE:
        g_clear_object(&meter->owner);
        return 0;
    case USBDEVFS_CLEAR_HALT:
        *(*(unsigned *)value == METER_IN ? &meter->in_halted : &meter->out_halted) = false;
        return 0;
    case USBDEVFS_SETCONFIGURATION:
    case USBDEVFS_SETINTERFACE:
    case USBDEVFS_RESET:
        testbed_log(meter->testbed, "%s reset", meter->identity.serial);
        return 0;
    default:
        return ENOTTY;
    }
}

static gboolean handle_ioctl(UMockdevIoctlBase *base, UMockdevIoctlClient *client,
                             struct usb_meter *meter)
{
    gulong request = umockdev_ioctl_client_get_request(client);
    bool reaps = request == USBDEVFS_REAPURBNDELAY;
    g_mutex_lock(&meter->testbed->lock);
    int error = reaps ? reap(meter, client) : EAGAIN;
    if (error && !(meter->plugged && base == meter->handler))
        error = ENODEV;
    else if (!reaps)
        error = control_device(meter, client, request);
    g_mutex_unlock(&meter->testbed->lock);
    /* The node is a plain file, always ready, so libusb would spin. */
    if (error == EAGAIN)
        g_usleep(500);
    umockdev_ioctl_client_complete(client, error ? -1 : 0, error);
    return TRUE;
}

void usb_meter_plug(struct usb_meter *meter)
{
    if (meter->plugged)
        return;
    meter->plug = testbed_plug(meter->testbed, &meter->identity, usb_meter_configuration);
    meter->handler =
        testbed_handle_ioctls(meter->testbed, meter->plug.node, G_CALLBACK(handle_ioctl), meter);
    meter->plugged = true;
}

void usb_meter_unplug(struct usb_meter *meter)
{
    if (!meter->plugged)
        return;
    testbed_unplug(meter->testbed, meter->plug.path);
    while (meter->pending.head)
        finish(meter, meter->pending.head->data, -ESHUTDOWN);
    usb_meter_flush(meter);
    g_clear_object(&meter->owner);
    meter->plugged = meter->broken = meter->in_halted = meter->out_halted = false;
    testbed_log(meter->testbed, "%s unplugged", meter->identity.serial);
}

static int transfer(struct usb_meter *meter, struct urb *urb)
{
    struct usbdevfs_urb *header = fields(urb);
    uint8_t *bytes = urb->buffer->data;
    size_t length = (size_t)header->buffer_length;
    if (!umockdev_ioctl_client_get_connected(urb->client))
        return -ENOENT;
    if (header->type == USBDEVFS_URB_TYPE_CONTROL)
        return usb_meter_control(meter, bytes, &header->actual_length);
    if (header->endpoint == METER_OUT)
        return usb_meter_out(meter, bytes, length, &header->actual_length);
    if (header->endpoint == METER_IN)
        return usb_meter_in(meter, bytes, length, &header->actual_length);
    return METER_NOT_YET;
}

void usb_meter_serve(struct usb_meter *meter)
{
    for (GList *item = meter->pending.head, *next; item && !meter->broken; item = next) {
        next = item->next;
        int status = transfer(meter, item->data);
        if (status != METER_NOT_YET && !meter->broken)
            finish(meter, item->data, status);
    }
    if (meter->broken)
        usb_meter_unplug(meter);
}
