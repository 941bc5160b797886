/* Finding the meter that a station file names. */
#include "drivers/meters/models.h"
#include "fixtures/link/serial.h"

#include <stdio.h>
#include <strings.h>

const struct meter_model *meter_model_with_id(struct usb_id id, const char *name)
{
    const struct meter_model *model;
    for (size_t i = 0; (model = meter_model_at(i)); i++)
        for (size_t k = 0; k < COUNT(model->usb_ids) && model->usb_ids[k].vendor; k++)
            if (model->usb_ids[k].vendor == id.vendor && model->usb_ids[k].product == id.product &&
                (!name || model == meter_model_named(name)))
                return model;
    return NULL;
}

static bool is_right_kind(const struct usbtmc_device *device, const struct meter_config *config)
{
    char id[10];
    snprintf(id, sizeof id, "%04x:%04x", device->id.vendor, device->id.product);
    if (config->usb_id)
        return !strcasecmp(config->usb_id, id);
    return config->usb_serial || meter_model_with_id(device->id, config->model);
}

static void describe(const struct usbtmc_device *devices, size_t count, struct text *text)
{
    for (size_t i = 0; i < count; i++) {
        const struct meter_model *model = meter_model_with_id(devices[i].id, NULL);
        text_printf(text, "%s%s %04x:%04x with usb_serial \"%s\"", i ? ", " : "",
                    model ? model->name : "instrument", devices[i].id.vendor, devices[i].id.product,
                    devices[i].serial);
    }
}

static const struct usbtmc_device *choose(const struct usbtmc_device *devices, size_t count,
                                          const struct meter_config *config, struct error *err)
{
    const struct usbtmc_device *chosen = NULL, *closed = NULL;
    size_t matches = 0;
    for (const struct usbtmc_device *device = devices; device < devices + count; device++) {
        if (!is_right_kind(device, config))
            continue;
        if (device->problem)
            closed = device;
        if (!config->usb_serial || same(config->usb_serial, device->serial)) {
            chosen = device;
            matches++;
        }
    }
    if (matches == 1)
        return chosen;

    struct text found = {0};
    describe(devices, count, &found);
    if (closed)
        fail(err, BLAME_STATION, "%s", closed->problem);
    else if (matches)
        fail(err, BLAME_STATION,
             "%zu meters fit; choose one with meter.usb_serial in the station file: %s", matches,
             text_string(&found));
    else if (count)
        fail(err, BLAME_STATION,
             "the station file's meter is not on USB; plug it in, or name one of these by "
             "meter.usb_id and meter.usb_serial: %s",
             text_string(&found));
    else
        fail(err, BLAME_STATION, "no meter is on USB; plug it in and switch it on");
    text_free(&found);
    return NULL;
}

static struct link *open_usb(const struct meter_config *config, struct error *err)
{
    struct arena arena = {0};
    struct usbtmc_device *devices;
    size_t count;
    const struct usbtmc_device *device =
        usbtmc_list(&arena, &devices, &count, err) ? choose(devices, count, config, err) : NULL;
    struct link *link = device ? usbtmc_open(device, err) : NULL;
    arena_free(&arena);
    return link;
}

struct link *meter_link_open(const struct meter_config *config, struct error *err)
{
    struct serial_address address = {
        .port = config->port, .baud = meter_baud(config), .stop_bits = 2, .dtr_dsr = true};
    if (!address.baud)
        return open_usb(config, err);
    if (!address.port) {
        fail(err, BLAME_INPUT, "a %s is on a serial port; give meter.port in the station file",
             config->model);
        return NULL;
    }
    struct link *link = serial_open(&address, err);
    if (!link)
        fail_at(err, "meter");
    return link;
}
