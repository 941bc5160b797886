/*
 * The instrument's side of USBTMC, which shares no code with the host's. It logs a "violation" for
 * whatever a strict or a touchy meter would not take.
 */
#include "tests/rig/usb_meter.h"

#include "base/memory.h"
#include "base/text.h"

#include <errno.h>
#include <string.h>

enum quirk {
    PIECES = 1 << 0,        /* at most 37 bytes of a reply to each transfer */
    UNPADDED = 1 << 1,      /* no padding to four bytes */
    FILLER = 1 << 2,        /* as many stray bytes after the payload as are allowed */
    EMPTY_FIRST = 1 << 3,   /* an empty packet before each transfer */
    NO_EMPTY_LAST = 1 << 4, /* none after a transfer that fills its last packet */
    SHORT_PACKETS = 1 << 5, /* 64 bytes to each, as if each ended the transfer */
    EARLY_END = 1 << 6,     /* every transfer claims to end the message */
    /* These happen once. */
    LATE = 1 << 7, /* a request is answered only after the next one, abort or not */
    STALL_IN = 1 << 8,
    STALL_OUT = 1 << 9,
    BAD_HEADER = 1 << 10,
    DEAF = 1 << 11, /* it takes nothing until the transfer is aborted */
};

static const char *const quirk_names[] = {
    "pieces",    "unpadded", "filler",   "empty-first", "no-empty-last", "short-packets",
    "early-end", "late",     "stall-in", "stall-out",   "bad-header",    "deaf"};

/* One USB488 interface, with its interrupt endpoint ahead of the bulk ones. */
const char usb_meter_configuration[] = "09022700010100C000"
                                       "0904000003FE030100"
                                       "07058303020001"
                                       "07050202000200"
                                       "07058602000200";

bool usb_meter_add_quirk(struct usb_meter *meter, const char *name)
{
    if (text_equal(name, "kernel-driver"))
        return meter->has_kernel_driver = true;
    for (unsigned i = 0; i < COUNT(quirk_names); i++)
        if (text_equal(name, quirk_names[i]))
            return meter->quirks |= 1U << i;
    return false;
}

static bool once(struct usb_meter *meter, enum quirk quirk)
{
    bool due = meter->quirks & quirk;
    meter->quirks &= ~(unsigned)quirk;
    return due;
}

static void note(struct usb_meter *meter, const char *what)
{
    testbed_log(meter->testbed, "%s %s", meter->identity.serial, what);
}

static int refuse(struct usb_meter *meter, const char *what)
{
    testbed_log(meter->testbed, "%s violation: %s", meter->identity.serial, what);
    return -EPIPE;
}

void usb_meter_flush(struct usb_meter *meter)
{
    g_queue_clear_full(&meter->packets, (GDestroyNotify)g_bytes_unref);
    meter->request_tag = 0;
}

static size_t string_descriptor(const struct usb_meter *meter, unsigned index, uint8_t *reply)
{
    const char *text = index == 3 ? meter->identity.serial : "Simulated device";
    size_t length = 2;
    if (index == 0) {
        reply[length++] = 0x09; /* English */
        reply[length++] = 0x04;
    }
    for (; index && *text; length += 2)
        reply[length] = (uint8_t)*text++;
    reply[0] = (uint8_t)length;
    reply[1] = 3;
    return length;
}

static int abort_in(struct usb_meter *meter, unsigned tag, uint8_t *reply)
{
    note(meter, "abort-in");
    if (meter->request_tag && tag != meter->request_tag)
        return refuse(meter, "an abort with the wrong tag");
    if (once(meter, LATE)) {
        meter->late_tag = meter->request_tag;
        reply[0] = 0x80;
    }
    usb_meter_flush(meter);
    if (!meter->late_tag)
        g_queue_push_tail(&meter->packets, g_bytes_new(NULL, 0));
    return 2;
}

static int clear(struct usb_meter *meter)
{
    struct error err;
    if (meter->identity.vendor == 0x1ab1)
        return refuse(meter, "a clear, which hangs a Rigol");
    note(meter, "clear");
    usb_meter_flush(meter);
    meter->last_tag = 0;
    meter->out_halted = true;
    meter->broken |= meter->link && !meter->link->clear(meter->link, &err);
    return 1;
}

/* The reply's length, or minus an errno. */
static int answer_control(struct usb_meter *meter, const uint8_t *setup, uint8_t *reply)
{
    unsigned index = setup[4];
    if (setup[0] == 0xa2 && index != (setup[1] <= 2 ? METER_OUT : METER_IN))
        return refuse(meter, "an abort of the wrong endpoint");
    switch (setup[0] << 8 | setup[1]) {
    case 0x8006:
        return setup[3] == 3 ? (int)string_descriptor(meter, setup[2], reply) : -EPIPE;
    case 0xa201:
        note(meter, "abort-out");
        once(meter, DEAF);
        meter->out_halted = true;
        return 2;
    case 0xa203:
        return abort_in(meter, setup[2], reply);
    case 0xa202:
    case 0xa204: /* pending, until the host has read what waits */
        reply[1] = setup[1] == 4 && meter->packets.length;
        reply[0] += reply[1];
        return 8;
    case 0xa105:
        return clear(meter);
    case 0xa106:
        return 2;
    case 0xa107: /* USBTMC 1.0 and USB488 1.0, with remote control and SCPI */
        reply[3] = reply[13] = 1;
        reply[14] = 0x06;
        reply[15] = 0x0e;
        return 24;
    case 0xa1a0:
    case 0xa1a1:
    case 0xa1a2:
        return 1;
    default:
        return -EPIPE;
    }
}

int usb_meter_control(struct usb_meter *meter, uint8_t *setup, int *moved)
{
    uint8_t reply[80] = {1};
    int length = answer_control(meter, setup, reply);
    if (length < 0)
        return length;
    *moved = MIN(length, setup[6] | setup[7] << 8);
    memcpy(setup + 8, reply, (size_t)*moved);
    return 0;
}

static int take_transfer(struct usb_meter *meter, const uint8_t *bytes, size_t length)
{
    struct error err;
    if (length < 12 || length % 4 || bytes[3] || bytes[10] || bytes[11])
        return refuse(meter, "a malformed transfer");
    size_t size =
        bytes[4] | (size_t)bytes[5] << 8 | (size_t)bytes[6] << 16 | (size_t)bytes[7] << 24;
    if (!bytes[1] || bytes[1] == meter->last_tag || bytes[1] + bytes[2] != 255)
        return refuse(meter, "a bad tag");
    if (bytes[1] == 1 && meter->last_tag == 255)
        note(meter, "tag wrapped");
    meter->last_tag = bytes[1];
    if (bytes[0] == 2 && size && length == 12 && !meter->request_tag) {
        meter->request_tag = bytes[1];
        meter->request_size = size;
    } else if (bytes[0] == 1 && size && (size + 15) / 4 * 4 == length) {
        meter->broken |= meter->link && !meter->link->write(meter->link, bytes + 12, size, &err);
        /* The end of a message does for a newline. */
        if (meter->link && bytes[8] & 1 && bytes[11 + size] != '\n')
            meter->link->write(meter->link, "\n", 1, &err);
    } else {
        return refuse(meter, "a transfer out of turn or of the wrong length");
    }
    return 0;
}

int usb_meter_out(struct usb_meter *meter, const uint8_t *bytes, size_t length, int *moved)
{
    if (meter->quirks & DEAF)
        return METER_NOT_YET;
    meter->out_halted |= once(meter, STALL_OUT);
    meter->out_halted = meter->out_halted || take_transfer(meter, bytes, length);
    *moved = meter->out_halted ? 0 : (int)length;
    return meter->out_halted ? -EPIPE : 0;
}

static void send_packets(struct usb_meter *meter, const uint8_t *transfer, size_t length)
{
    size_t packet = meter->quirks & SHORT_PACKETS ? 64 : METER_PACKET;
    if (meter->quirks & EMPTY_FIRST)
        g_queue_push_tail(&meter->packets, g_bytes_new(NULL, 0));
    for (size_t at = 0; at < length; at += packet)
        g_queue_push_tail(&meter->packets, g_bytes_new(transfer + at, MIN(packet, length - at)));
    if (length % METER_PACKET == 0 && !(meter->quirks & (NO_EMPTY_LAST | SHORT_PACKETS)))
        g_queue_push_tail(&meter->packets, g_bytes_new(NULL, 0));
}

/* Answers the request with that tag, if the meter has anything to say. */
static void answer(struct usb_meter *meter, uint8_t *tag)
{
    uint8_t transfer[12 + 8192 + METER_PACKET] = {2, *tag, (uint8_t) ~*tag};
    size_t size = 0, most = MIN(meter->request_size, meter->quirks & PIECES ? 37 : 8192);
    struct error err;
    meter->broken |=
        meter->link && !meter->link->read(meter->link, transfer + 12, most, &size, 0, &err);
    if (!size || meter->broken)
        return;
    transfer[2] ^= once(meter, BAD_HEADER);
    transfer[4] = (uint8_t)size;
    transfer[5] = (uint8_t)(size >> 8);
    transfer[8] = transfer[11 + size] == '\n' || meter->quirks & EARLY_END;
    size_t extra = meter->quirks & FILLER     ? METER_PACKET - 1
                   : meter->quirks & UNPADDED ? 0
                                              : -size % 4;
    memset(transfer + 12 + size, '9', extra);
    send_packets(meter, transfer, 12 + size + extra);
    *tag = 0;
}

int usb_meter_in(struct usb_meter *meter, uint8_t *bytes, size_t capacity, int *moved)
{
    meter->in_halted |= once(meter, STALL_IN);
    if (meter->in_halted)
        return -EPIPE;
    if (!meter->packets.length) {
        if (meter->request_tag && !(meter->quirks & LATE))
            answer(meter, meter->late_tag ? &meter->late_tag : &meter->request_tag);
        return METER_NOT_YET; /* not before the real clock has caught up */
    }
    while (meter->packets.length) {
        g_autoptr(GBytes) packet = g_queue_pop_head(&meter->packets);
        size_t length;
        const void *data = g_bytes_get_data(packet, &length);
        if ((size_t)*moved + length > capacity)
            return refuse(meter, "a read with no room for a whole packet");
        if (length)
            memcpy(bytes + *moved, data, length);
        *moved += (int)length;
        if (length < METER_PACKET || (size_t)*moved == capacity)
            return 0;
    }
    return METER_NOT_YET;
}
