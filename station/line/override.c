#include "station/line/override.h"

#include "station/line/rules.h"

#include <string.h>
#include <strings.h>

const char *override_name_in(const char *scan)
{
    size_t length = strlen(OVERRIDE_PREFIX);
    return strncasecmp(scan, OVERRIDE_PREFIX, length) == 0 ? scan + length : NULL;
}

bool override_grant(struct pending_override *pending, const char *name, struct error *err)
{
    if (!*pending->serial)
        return fail(err, BLAME_INPUT, "there is no refusal to override; scan the board first");
    return override_name_copy(pending->name, name, err);
}

bool override_name_copy(char copy[LONGEST_LABEL + 1], const char *name, struct error *err)
{
    if (scan_is_blank(name))
        return fail(err, BLAME_INPUT, "an override needs the name of who makes it");
    struct arena arena = {0};
    name = trimmed(&arena, name);
    bool valid = label_check("the name for the override", name, err);
    if (valid)
        snprintf(copy, LONGEST_LABEL + 1, "%s", name);
    arena_free(&arena);
    return valid;
}

bool override_admit(struct pending_override *pending, struct line *line, const char *scan,
                    struct dut *dut, struct error *err)
{
    struct pending_override before = *pending;
    *pending = (struct pending_override){0};
    bool granted =
        *before.name &&
        text_equal(serial_of_scan(line, scan, &dut->arena, &(struct error){0}), before.serial);
    if (granted && !line_set_override(line, before.name, err))
        return false;
    if (line_admit(line, scan, dut, err))
        return true;
    if (dut->may_override)
        snprintf(pending->serial, sizeof pending->serial, "%s", dut->run.serial);
    return false;
}
