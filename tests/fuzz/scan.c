/* The first line is a serial pattern, or empty for none. Each further line is a scan. */
#include "recipes/pattern.h"
#include "station/line/fields.h"
#include "station/line/rules.h"
#include "tests/fuzz/input.h"

static struct field_rule fields[] = {
    {.name = "order", .label = "Order", .pattern = "WO[0-9]+", .scanned = true},
    {.name = "reel", .label = "Reel", .prefix = "R:", .per = PER_BOARD},
};

static void take(struct line *line, const char *scan, struct arena *arena)
{
    struct error err;
    if (line_field_of_scan(line, scan)) {
        line_scan_field(line, scan, &err);
        assert(utf8_is_printable(line_field(line, "reel")));
        return;
    }
    const char *serial = serial_of_scan(line, scan, arena, &err);
    if (serial)
        assert(!scan_is_blank(serial) && strlen(serial) <= LONGEST_LABEL &&
               utf8_is_printable(serial));
    else
        assert(err.blame == BLAME_INPUT);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena arena = {0};
    char *text = input_string(&arena, data, size);
    const char *pattern = input_line(&text);
    struct recipe recipe = {.product = "board",
                            .line = {.serial_pattern = *pattern ? pattern : NULL,
                                     .fold_serials = size % 2,
                                     .fields = fields,
                                     .field_count = COUNT(fields)}};
    struct line line = {.recipe = &recipe, .station = &(struct station_file){0}};
    if (pattern_check(pattern, &(struct error){0}))
        while (*text)
            take(&line, input_line(&text), &arena);
    arena_free(&arena);
    return 0;
}
