/* docs/supplies.md says what each command and figure was checked against. */
#include "drivers/supplies/models.h"

#include <strings.h>

#define SCPI_SUPPLY                                                                                \
    .select = ":INST:NSEL $F", .set_volts = ":SOUR:VOLT $V", .set_limit = ":SOUR:CURR $V",         \
    .on = ":OUTP ON", .off = ":OUTP OFF", .ask_volts = ":SOUR:VOLT?", .ask_limit = ":SOUR:CURR?",  \
    .ask_on = ":OUTP?", .measure_volts = ":MEAS:VOLT?"

static const struct supply_dialect rigol = {
    SCPI_SUPPLY,     .ask_mode = ":OUTP:MODE?", .mode_form = MODE_AS_WORD, .one_per_message = true,
    .pause_s = 2e-3,
};

static const struct supply_dialect keysight = {
    SCPI_SUPPLY,
    .ask_mode = ":STAT:QUES:INST:ISUM$F:COND?",
    .mode_form = MODE_AS_REGISTER,
};

static const struct supply_dialect korad = {
    .set_volts = "VSET1:$V",
    .set_limit = "ISET1:$V",
    .on = "OUT1",
    .off = "OUT0",
    .ask_volts = "VSET1?",
    .ask_limit = "ISET1?",
    .ask_mode = "STATUS?",
    .measure_volts = "VOUT1?",
    .mode_form = MODE_AS_BYTE,
    .bare = true,
    .pause_s = 0.08,
};

static const struct supply_model models[] = {
    {.name = "DP832",
     .also = "DP832A",
     .usb_id = {0x1ab1, 0x0e11},
     .lan_port = 5555,
     .dialect = &rigol,
     .output_count = 3,
     .outputs = {{32, 3.2}, {32, 3.2}, {5.3, 3.2}},
     .volt_decimals = 2, /* without its high-resolution option */
     .amp_decimals = 3,
     .settle_s = 0.55},
    {.name = "E36312A",
     .usb_id = {0x2a8d, 0x1102},
     .lan_port = SCPI_LAN_PORT,
     .dialect = &keysight,
     .output_count = 3,
     .outputs = {{6.18, 5.15}, {25.75, 1.03}, {25.75, 1.03}},
     .volt_decimals = 3,
     .amp_decimals = 3,
     .settle_s = 0.2},
    {.name = "E36313A",
     .usb_id = {0x2a8d, 0x1202},
     .lan_port = SCPI_LAN_PORT,
     .dialect = &keysight,
     .output_count = 3,
     .outputs = {{6.18, 10.3}, {25.75, 2.06}, {25.75, 2.06}},
     .volt_decimals = 3,
     .amp_decimals = 3,
     .settle_s = 0.2},
    {.name = "KA3005P",
     .baud = 9600,
     .dialect = &korad,
     .output_count = 1,
     .outputs = {{30, 5}},
     .volt_decimals = 2,
     .amp_decimals = 3,
     .settle_s = 0.5},
};

const struct supply_model *supply_model_at(size_t index)
{
    return index < COUNT(models) ? &models[index] : NULL;
}

const struct supply_model *supply_model_named(const char *name)
{
    for (const struct supply_model *model = models; model < models + COUNT(models); model++)
        if (!strcasecmp(name, model->name) || (model->also && !strcasecmp(name, model->also)))
            return model;
    return NULL;
}

struct usb_guess supply_guess(const struct usbtmc_device *device, const char *name)
{
    for (const struct supply_model *model = models; model < models + COUNT(models); model++)
        if (usb_id_equal(model->usb_id, device->id) && (!name || model == supply_model_named(name)))
            return (struct usb_guess){.model = model->name};
    return (struct usb_guess){0};
}
