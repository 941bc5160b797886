/* Finding the meter that a station file names. */
#include "drivers/meters/models.h"

#include <string.h>

/* Siglent's older oscilloscopes have this id too. */
static const struct usb_id siglent_shared_id = {0xf4ec, 0xee38};
#define SIGLENT_METER_SERIAL "SDM" /* how its meters' serial numbers begin */

static bool has_id(const struct meter_model *model, struct usb_id id)
{
    for (size_t i = 0; i < COUNT(model->usb_ids); i++)
        if (usb_id_equal(model->usb_ids[i], id))
            return true;
    return false;
}

struct usb_guess meter_guess(const struct usbtmc_device *device, const char *name)
{
    struct usb_guess guess = {.doubtful = usb_id_equal(device->id, siglent_shared_id) &&
                                          strncmp(device->serial, SIGLENT_METER_SERIAL,
                                                  strlen(SIGLENT_METER_SERIAL)) != 0};
    const struct meter_model *model;
    for (size_t i = 0; !guess.model && (model = meter_model_at(i)); i++)
        if (has_id(model, device->id) && (!name || model == meter_model_named(name)))
            guess.model = model->name;
    return guess;
}

struct link *meter_link_open(const struct meter_config *config, struct error *err)
{
    const struct instrument_kind meters = {
        .noun = "meter",
        .key = "meter",
        .guess = meter_guess,
        .model = config->model,
        .serial = {.baud = meter_baud(config), .stop_bits = 2, .dtr_dsr = true},
        .lan_port = SCPI_LAN_PORT,
    };
    if (meters.serial.baud && !config->address.port) {
        fail(err, BLAME_INPUT, "a %s is on a serial port; give meter.port in the station file",
             config->model);
        return NULL;
    }
    return instrument_link_open(&config->address, &meters, err);
}
