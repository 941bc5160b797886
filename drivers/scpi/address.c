#include "drivers/scpi/address.h"

#include "base/text.h"
#include "fixtures/link/tcp.h"

#include <stdio.h>
#include <strings.h>

/* A device that is sure to be of the right kind is preferred to one that only may be. */
enum fit { FIT_NONE, FIT_DOUBTFUL, FIT_SURE };

static enum fit fit_of(const struct usbtmc_device *device, const struct instrument_address *address,
                       const struct instrument_kind *kind)
{
    char id[10];
    snprintf(id, sizeof id, "%04x:%04x", device->id.vendor, device->id.product);
    if (address->usb_id && strcasecmp(address->usb_id, id) != 0)
        return FIT_NONE;
    struct usb_guess guess = kind->guess(device, kind->model);
    if (!guess.model && !address->usb_id && !address->usb_serial)
        return FIT_NONE;
    return guess.doubtful ? FIT_DOUBTFUL : FIT_SURE;
}

static void describe(const struct usbtmc_device *devices, size_t count,
                     const struct instrument_kind *kind, struct text *text)
{
    for (size_t i = 0; i < count; i++) {
        const char *model = kind->guess(&devices[i], NULL).model;
        text_printf(text, "%s%s %04x:%04x with usb_serial \"%s\"", i ? ", " : "",
                    model ? model : "instrument", devices[i].id.vendor, devices[i].id.product,
                    devices[i].serial);
    }
}

static const struct usbtmc_device *choose(const struct usbtmc_device *devices, size_t count,
                                          const struct instrument_address *address,
                                          const struct instrument_kind *kind, struct error *err)
{
    const struct usbtmc_device *chosen = NULL, *closed = NULL;
    enum fit best = FIT_NONE;
    size_t matches = 0;
    for (const struct usbtmc_device *device = devices; device < devices + count; device++) {
        enum fit fit = fit_of(device, address, kind);
        if (fit == FIT_NONE)
            continue;
        if (device->problem)
            closed = device;
        if (fit < best || (address->usb_serial && !text_equal(address->usb_serial, device->serial)))
            continue;
        matches = fit == best ? matches + 1 : 1;
        best = fit;
        chosen = device;
    }
    if (matches == 1)
        return chosen;

    struct text found = {0};
    describe(devices, count, kind, &found);
    if (closed)
        fail(err, BLAME_STATION, "%s", closed->problem);
    else if (matches)
        fail(err, BLAME_STATION,
             "%zu instruments fit; choose one with %s.usb_serial in the station file: %s", matches,
             kind->key, text_string(&found));
    else if (count)
        fail(err, BLAME_STATION,
             "the station file's %s is not on USB; plug it in, or name one of these by %s.usb_id "
             "and %s.usb_serial: %s",
             kind->noun, kind->key, kind->key, text_string(&found));
    else
        fail(err, BLAME_STATION, "no %s is on USB; plug it in and switch it on", kind->noun);
    text_free(&found);
    return NULL;
}

static struct link *open_usb(const struct instrument_address *address,
                             const struct instrument_kind *kind, struct error *err)
{
    struct arena arena = {0};
    struct usbtmc_device *devices;
    size_t count;
    const struct usbtmc_device *device = NULL;
    if (usbtmc_list(&arena, &devices, &count, err))
        device = choose(devices, count, address, kind, err);
    struct link *link = device ? usbtmc_open(device, err) : NULL;
    arena_free(&arena);
    return link;
}

static struct link *open_lan(const char *text, unsigned usual_port, struct error *err)
{
    struct tcp_address address;
    if (!tcp_parse(text, &address, err))
        return NULL;
    if (!address.port)
        address.port = usual_port;
    return tcp_open(&address, err);
}

static struct link *open_port(const struct instrument_address *address,
                              struct serial_address settings, struct error *err)
{
    settings.port = address->port;
    if (address->baud)
        settings.baud = address->baud;
    return serial_open(&settings, err);
}

struct link *instrument_link_open(const struct instrument_address *address,
                                  const struct instrument_kind *kind, struct error *err)
{
    if (!address->lan && !address->port)
        return open_usb(address, kind, err);
    struct link *link = address->lan ? open_lan(address->lan, kind->lan_port, err)
                                     : open_port(address, kind->serial, err);
    if (!link)
        fail_at(err, "%s", kind->noun);
    return link;
}
