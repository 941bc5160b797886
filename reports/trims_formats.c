/* The formats of `trims`. docs/trims.md describes them, and firmware depends on it. */
#include "reports/trims.h"

#include "base/json.h"
#include "base/trim_image.h"
#include "db/json.h"
#include "reports/export/fields.h"

#include <math.h>
#include <string.h>

enum { HEX_LINE_BYTES = 16, HEX_DATA = 0, HEX_END = 1 };

static void write_json(struct text *out, const struct run *run)
{
    text_add(out, "{");
    json_string(out, "serial", run->serial);
    json_string(out, "product", run->product);
    json_string(out, "stage", run->stage);
    json_string(out, "lot", run->lot);
    json_string(out, "run_id", run->id);
    json_string(out, "started_at", run->started_at.text);
    json_bool(out, "simulated", run->simulated);
    run_add_json_trims(out, run);
    text_add(out, "}\n");
}

static void write_csv(struct text *out, const struct run *run)
{
    for (size_t i = 0; i < run->evidence.trim_count; i++) {
        const struct trim *trim = &run->evidence.trims[i];
        double lcdac = trim_is_lcdac(trim) ? (double)trim->code : NAN;
        const double numbers[] = {trim->chip,   trim->channel, lcdac,         trim->target,
                                  trim->before, trim->after,   run->simulated};
        csv_text(out, run->serial);
        csv_text(out, run->product);
        csv_text(out, run->id);
        csv_text(out, trim->location);
        for (size_t n = 0; n < COUNT(numbers); n++)
            csv_number(out, numbers[n]);
        csv_text(out, trim_register_name(trim));
        csv_number(out, trim->code);
        csv_number(out, trim->level);
        csv_number(out, trim->imax);
        csv_end_row(out);
    }
}

/* Octal escapes end after three digits, and keep out trigraphs and the source's character set. */
static void define_string(struct text *out, const char *name, const char *value)
{
    text_printf(out, "#define LEDSTATION_TRIM_%s \"", name);
    for (const unsigned char *byte = (const unsigned char *)value; *byte; byte++) {
        bool plain = *byte >= ' ' && *byte <= '~' && !strchr("\"\\?", *byte);
        text_printf(out, plain ? "%c" : "\\%03o", *byte);
    }
    text_add(out, "\"\n");
}

/* A BD12801's codes say all that its firmware needs; the other chips' come with settings. */
static bool has_only_lcdac(const struct run *run)
{
    for (size_t i = 0; i < run->evidence.trim_count; i++)
        if (!trim_is_lcdac(&run->evidence.trims[i]))
            return false;
    return true;
}

static void write_c(struct text *out, const struct run *run)
{
    enum { LCDAC_ARRAYS = 3 };
    bool lcdac = has_only_lcdac(run);
    const char *arrays[] = {
        lcdac ? "lcdac" : "code", "chip", "channel", "register", "level", "imax"};
    text_add(out, "/* One board's trims, from ledstation. Chips and channels count from 1. */\n"
                  "#ifndef LEDSTATION_TRIMS_H\n#define LEDSTATION_TRIMS_H\n\n"
                  "#include <stdint.h>\n\n");
    define_string(out, "SERIAL", run->serial);
    define_string(out, "PRODUCT", run->product);
    define_string(out, "RUN_ID", run->id);
    text_printf(out, "#define LEDSTATION_TRIM_SIMULATED %d\n#define LEDSTATION_TRIM_COUNT %zu\n",
                run->simulated, run->evidence.trim_count);
    for (size_t a = 0; a < (lcdac ? LCDAC_ARRAYS : COUNT(arrays)); a++) {
        text_printf(out, "\nstatic const uint8_t ledstation_trim_%s[LEDSTATION_TRIM_COUNT] = {",
                    arrays[a]);
        for (size_t i = 0; i < run->evidence.trim_count; i++) {
            const struct trim *trim = &run->evidence.trims[i];
            const unsigned values[] = {trim->code,    trim->chip,
                                       trim->channel, trim_register_number(trim),
                                       trim->level,   trim->imax};
            text_printf(out, a ? "%s%u," : "%s0x%02X,", i % 16 ? " " : "\n    ", values[a]);
        }
        text_add(out, "\n};\n");
    }
    text_add(out, "\n#endif\n");
}

static void add_hex_record(struct text *out, unsigned type, size_t address, const char *bytes,
                           size_t count)
{
    size_t sum = count + (address >> 8) + address + type;
    text_printf(out, ":%02zX%04zX%02X", count, address, type);
    for (size_t i = 0; i < count; i++) {
        text_printf(out, "%02X", (uint8_t)bytes[i]);
        sum += (uint8_t)bytes[i];
    }
    text_printf(out, "%02zX\r\n", -sum & 0xFF);
}

static void write_image(struct text *out, const struct run *run, bool whole)
{
    struct trim_image content = {.trims = run->evidence.trims,
                                 .count = run->evidence.trim_count,
                                 .serial = run->serial,
                                 .simulated = run->simulated};
    struct text image = {0};
    if (whole)
        trim_image_add_whole(&image, &content);
    else
        trim_image_add_codes(&image, &content);
    for (size_t at = 0; at < image.length; at += HEX_LINE_BYTES) {
        size_t left = image.length - at;
        add_hex_record(out, HEX_DATA, at, image.data + at,
                       left < HEX_LINE_BYTES ? left : HEX_LINE_BYTES);
    }
    add_hex_record(out, HEX_END, 0, "", 0);
    text_free(&image);
}

static void write_hex(struct text *out, const struct run *run)
{
    write_image(out, run, !has_only_lcdac(run));
}

static void write_eeprom(struct text *out, const struct run *run)
{
    write_image(out, run, true);
}

static const struct trims_format formats[] = {
    {.name = "json", .extension = "json", .heading = "", .write = write_json},
    {.name = "csv",
     .extension = "csv",
     .heading = "serial,product,run_id,location,chip,channel,lcdac,target,measured_before,"
                "measured_after,simulated,register,code,level,imax\r\n",
     .write = write_csv},
    {.name = "c", .extension = "h", .heading = "", .one_board = true, .write = write_c},
    {.name = "hex", .extension = "hex", .heading = "", .one_board = true, .write = write_hex},
    {.name = "eeprom", .extension = "hex", .heading = "", .one_board = true, .write = write_eeprom},
};

const struct trims_format *trims_format_named(const char *name)
{
    for (size_t i = 0; i < COUNT(formats); i++)
        if (text_equal(formats[i].name, name))
            return &formats[i];
    return NULL;
}

void trims_file_name(struct text *out, const struct trims_format *format, const char *serial)
{
    /* A leading dot would hide the file, and a leading dash would read as an option. */
    if (*serial == '.' || *serial == '-')
        text_printf(out, "%%%02X", (unsigned)*serial++);
    text_add_percent_encoded(out, serial, "/\\:*?\"<>| ");
    text_printf(out, ".%s", format->extension);
}
