/* docs/meters.md says what each command and figure was checked against. */
#include "drivers/meters/models.h"

#include "base/memory.h"

#include <strings.h>

/* The range comes first, so that the relays move once. */
#define SENSE .function = ":$F:RANG $V;:FUNC \"$F\"", .range = ":$F:RANG $V", .read = ":READ?"
#define TRIGGERS                                                                                   \
    .triggered = ":TRIG:SOUR EXT;:TRIG:COUN $V", .untriggered = ":TRIG:SOUR IMM;:TRIG:COUN 1",     \
    .start = ":INIT", .fetch = ":FETC?"
#define AT_ONCE ":TRIG:DEL 0;:SAMP:COUN 1"
#define NO_NULL ":$F:NULL:STAT OFF"
#define EDGES                                                                                      \
    .stop = ":ABOR", .reset = "*RST", .prepare = AT_ONCE,                                          \
    .edges = ":TRIG:SLOP NEG;:OUTP:TRIG:SLOP NEG"
#define TRUEVOLT                                                                                   \
    SENSE, TRIGGERS, EDGES, .autozero = ":$F:ZERO:AUTO $V", .zero_once = ":$F:ZERO:AUTO ONCE",     \
                            .zeroes_on_change = true, .mains = ":SYST:LFR?"
#define SIGLENT                                                                                    \
    .function = ":FUNC \"$F\";:$F:RANG $V", .range = ":$F:RANG $V", .read = ":READ?", TRIGGERS,    \
    EDGES, .plain = NO_NULL, .aperture = ":$F:NPLC $V", .one_per_message = true, .start_s = 0.1

static const struct meter_dialect truevolt = {TRUEVOLT, .plain = NO_NULL ";:CALC:SCAL:STAT OFF",
                                              .aperture = ":$F:NPLC $V"};
static const struct meter_dialect truevolt_free = {
    TRUEVOLT, .plain = NO_NULL ";:CALC:SCAL:STAT OFF;:CALC:SMO:STAT OFF",
    .aperture = ":$F:APER $V"};
static const struct meter_dialect siglent = {SIGLENT};
static const struct meter_dialect siglent_zeroing = {SIGLENT, .autozero = ":$F:AZ $V"};

static const struct meter_dialect hp = {
    SENSE,
    TRIGGERS,
    .reset = ":SYST:REM;*RST",
    .prepare = ":SYST:REM;:CALC:STAT OFF;" AT_ONCE,
    .aperture = ":$F:NPLC $V",
    .autozero = ":ZERO:AUTO $V",
    .zero_once = ":ZERO:AUTO ONCE",
    .zeroes_on_change = true,
    .start_s = 0.05,
    .input_room = 90, /* of about 100 */
};

static const struct meter_dialect keithley = {
    SENSE,
    .stop = ":ABOR",
    .language = "*LANG?",
    .reset = "*RST",
    .edges = ":TRIG:EXT:IN:EDGE FALL;:TRIG:EXT:OUT:LOG NEG;:TRIG:EXT:OUT:STIM NOT1",
    .plain = ":$F:DEL:AUTO OFF;:$F:REL:STAT OFF;:$F:AVER:STAT OFF;:COUN 1",
    .mains = ":SYST:LFR?",
    .aperture = ":$F:APER $V",
    .autozero = ":$F:AZER $V",
    .zero_once = ":AZER:ONCE",
    .triggered = ":TRIG:LOAD \"Empty\";:TRIG:BLOC:WAIT 1,EXT;:TRIG:BLOC:MDIG 2;"
                 ":TRIG:BLOC:NOT 3,1;:TRIG:BLOC:BRAN:COUN 4,$V,1",
    /* It keeps old readings and old triggers until told not to. */
    .start = ":TRAC:CLE;:TRIG:EXT:IN:CLE;:INIT",
    .fetch = "*WAI;:TRAC:DATA? 1,$V",
    .least_zeroed_cycles = 0.2,
    .pause_s = 0.05,
};

static const struct meter_dialect rigol = {
    .reset = "CMDSET RIGOL;*RST",
    .prepare = ":TRIG:SOUR AUTO;:CALC:FUNC NONE",
    .function = ":FUNC:$F;:MEAS:$F $V",
    .range = ":MEAS:$F $V",
    .aperture = ":RATE:$F $V",
    .read = ":MEAS:$F?",
    .one_per_message = true,
    .runs_free = true,
    .pause_s = 2e-3,
};

/* In its own language the DM3068 offers nothing between 4 ms and 2 s. */
static const struct meter_dialect rigol_as_agilent = {
    .reset = "CMDSET AGILENT;*RST",
    .prepare = ":TRIG:SOUR IMM;:SAMP:COUN 1;:CALC:STAT OFF",
    .function = ":FUNC \"$F\";:$F:RANG $V",
    .range = ":$F:RANG $V",
    .aperture = ":$F:NPLC $V",
    .read = ":READ?",
    .one_per_message = true,
    .pause_s = 2e-3,
};

/* Word, full scale, burden in ohms, and one year's error in % of the reading and of the range. */
static const struct model_range amps_34461a[] = {{"1E-4", 1e-4, 110, 0.05, 0.025},
                                                 {"1E-3", 1e-3, 110, 0.05, 0.006},
                                                 {"0.01", 0.01, 5, 0.05, 0.02},
                                                 {"0.1", 0.1, 5, 0.05, 0.005},
                                                 {"1", 1, 0.7, 0.1, 0.01},
                                                 {"3", 3, 0.667, 0.2, 0.02},
                                                 {0}};
static const struct model_range amps_34460a[] = {{"1E-4", 1e-4, 110, 0.07, 0.025},
                                                 {"1E-3", 1e-3, 110, 0.07, 0.006},
                                                 {"0.01", 0.01, 5, 0.07, 0.02},
                                                 {"0.1", 0.1, 5, 0.07, 0.005},
                                                 {"1", 1, 0.7, 0.15, 0.01},
                                                 {"3", 3, 0.667, 0.25, 0.02},
                                                 {0}};
static const struct model_range amps_34401a[] = {{"0.01", 0.01, 6, 0.05, 0.02},
                                                 {"0.1", 0.1, 6, 0.05, 0.005},
                                                 {"1", 1, 1, 0.1, 0.01},
                                                 {"3", 3, 0.667, 0.2, 0.02},
                                                 {0}};
static const struct model_range amps_dmm6500[] = {
    {"1E-5", 1e-5, 10130, 0.05, 0.005}, {"1E-4", 1e-4, 1040, 0.05, 0.005},
    {"1E-3", 1e-3, 131, 0.05, 0.005},   {"0.01", 0.01, 12.5, 0.05, 0.005},
    {"0.1", 0.1, 1.24, 0.05, 0.005},    {"1", 1, 0.27, 0.05, 0.005},
    {"3", 3, 0.27, 0.05, 0.005},        {0}};

/* The figures that we assume where a maker's were not to be had. */
#define AMPS_200U 2e-4, 150, 0.1, 0.02
#define AMPS_2M 2e-3, 150, 0.1, 0.02
#define AMPS_20M 0.02, 3.5, 0.1, 0.02
#define AMPS_200M 0.2, 3.5, 0.1, 0.02
#define AMPS_2 2, 0.35, 0.2, 0.02
#define VOLTS(full_scale) full_scale, 0, 0.05, 0.005

static const struct model_range amps_siglent[] = {{"200UA", AMPS_200U}, {"2MA", AMPS_2M},
                                                  {"20MA", AMPS_20M},   {"200MA", AMPS_200M},
                                                  {"2A", AMPS_2},       {0}};
static const struct model_range amps_dm3058[] = {{"0", AMPS_200U}, {"1", AMPS_2M}, {"2", AMPS_20M},
                                                 {"3", AMPS_200M}, {"4", AMPS_2},  {0}};
/* Its higher ranges are on another terminal. */
static const struct model_range amps_dm3068[] = {
    {"2E-4", AMPS_200U}, {"2E-3", AMPS_2M}, {"0.02", AMPS_20M}, {"0.2", AMPS_200M}, {0}};

static const struct model_range volts_decades[] = {
    {"0.1", VOLTS(0.1)}, {"1", VOLTS(1)}, {"10", VOLTS(10)}, {"100", VOLTS(100)}, {0}};
static const struct model_range volts_siglent[] = {
    {"200MV", VOLTS(0.2)}, {"2V", VOLTS(2)}, {"20V", VOLTS(20)}, {"200V", VOLTS(200)}, {0}};
static const struct model_range volts_dm3058[] = {
    {"0", VOLTS(0.2)}, {"1", VOLTS(2)}, {"2", VOLTS(20)}, {"3", VOLTS(200)}, {0}};
static const struct model_range volts_dm3068[] = {
    {"0.2", VOLTS(0.2)}, {"2", VOLTS(2)}, {"20", VOLTS(20)}, {"200", VOLTS(200)}, {0}};

// clang-format off
#define PLC(n) {#n, .cycles = (n)}
// clang-format on
static const struct model_aperture cycles_keysight[] = {PLC(0.02), PLC(0.2), PLC(1),
                                                        PLC(10),   PLC(100), {0}};
/* The Truevolt guide's table of integration times gives these two for either mains frequency. */
static const struct model_aperture cycles_34461a[] = {{"0.02", .seconds = 0.3e-3, .stated = true},
                                                      {"0.2", .seconds = 3e-3, .stated = true},
                                                      PLC(1),
                                                      PLC(10),
                                                      PLC(100),
                                                      {0}};
static const struct model_aperture cycles_sdm3055[] = {PLC(0.3), PLC(1), PLC(10), {0}};
static const struct model_aperture cycles_sdm3065x[] = {PLC(0.005), PLC(0.05), PLC(0.5), PLC(1),
                                                        PLC(10),    PLC(100),  {0}};

static const struct model_aperture rates_dm3058[] = {
    {"F", .seconds = 1 / 123.0}, {"M", .seconds = 1 / 20.0}, {"S", .seconds = 1 / 2.5}, {0}};

static const char cautious[] = "a cautious accuracy and burden";

#define LIKE_34465A                                                                                \
    .dialect = &truevolt_free, .amps = amps_34461a, .volts = volts_decades,                        \
    .assumption = "the 34461A's accuracy and burden", .least_aperture_s = 300e-6,                  \
    .most_aperture_s = 1, .aperture_step_s = 2e-6, .memory = 50000
#define LIKE_34461A                                                                                \
    .dialect = &truevolt, .volts = volts_decades, .apertures = cycles_34461a,                      \
    .assumption = "an accuracy and a burden that were not checked against its data sheet"

static const struct meter_model models[] = {
    {.name = "34465A", .usb_ids = {{0x2a8d, 0x0101}}, LIKE_34465A},
    {.name = "34470A", .usb_ids = {{0x2a8d, 0x0201}}, LIKE_34465A},
    {.name = "34461A",
     .usb_ids = {{0x2a8d, 0x1301}, {0x2a8d, 0x1401}, {0x0957, 0x1a07}},
     LIKE_34461A,
     .amps = amps_34461a,
     .memory = 10000},
    {.name = "34460A",
     .usb_ids = {{0x2a8d, 0x1601}},
     LIKE_34461A,
     .amps = amps_34460a,
     .memory = 1000,
     .trigger_is_optional = true},
    {.name = "34401A",
     .baud = 9600,
     .dialect = &hp,
     .amps = amps_34401a,
     .volts = volts_decades,
     .assumption = "a cautious burden, and a cautious accuracy at 3 A",
     .apertures = cycles_keysight,
     .memory = 512},
    {.name = "DMM6500",
     .alias = "MODEL DMM6500",
     .usb_ids = {{0x05e6, 0x6500}},
     .dialect = &keithley,
     .amps = amps_dmm6500,
     .volts = volts_decades,
     .assumption = "a cautious accuracy",
     .least_aperture_s = 10e-6,
     .most_aperture_s = 0.24,
     .aperture_step_s = 1e-6,
     .memory = 100000},
    {.name = "SDM3055",
     .usb_ids = {{0xf4ec, 0x1201}, {0xf4ec, 0xee38}},
     .dialect = &siglent,
     .amps = amps_siglent,
     .volts = volts_siglent,
     .assumption = cautious,
     .apertures = cycles_sdm3055,
     .memory = 1000},
    {.name = "SDM3065X",
     .usb_ids = {{0xf4ec, 0x1203}, {0xf4ec, 0x1208}, {0xf4ec, 0xee38}},
     .dialect = &siglent_zeroing,
     .amps = amps_siglent,
     .volts = volts_siglent,
     .assumption = cautious,
     .apertures = cycles_sdm3065x,
     .memory = 1000},
    {.name = "DM3058",
     .alias = "DM3058E",
     .usb_ids = {{0x1ab1, 0x09c4}},
     .dialect = &rigol,
     .amps = amps_dm3058,
     .volts = volts_dm3058,
     .assumption = cautious,
     .apertures = rates_dm3058},
    {.name = "DM3068",
     .usb_ids = {{0x1ab1, 0x0c94}},
     .dialect = &rigol_as_agilent,
     .amps = amps_dm3068,
     .volts = volts_dm3068,
     .assumption = cautious,
     .apertures = cycles_keysight},
};

const struct meter_model *meter_model_at(size_t index)
{
    return index < COUNT(models) ? &models[index] : NULL;
}

const char *meter_model_name(size_t index)
{
    return index < COUNT(models) ? models[index].name : NULL;
}

const struct meter_model *meter_model_named(const char *name)
{
    for (size_t i = 0; i < COUNT(models); i++)
        if (!strcasecmp(name, models[i].name) ||
            (models[i].alias && !strcasecmp(name, models[i].alias)))
            return &models[i];
    return NULL;
}

unsigned meter_baud(const struct meter_config *config)
{
    const struct meter_model *model = config->model ? meter_model_named(config->model) : NULL;
    if (!config->address.port && !(model && model->baud))
        return 0;
    return config->address.baud ? config->address.baud : 9600;
}
