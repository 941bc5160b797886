#include "station/http/shift_change.h"

#include "station/line/fields.h"

static bool set_fields(struct line *line, const cJSON *fields, struct error *err)
{
    for (const cJSON *field = fields ? fields->child : NULL; field; field = field->next) {
        if (!cJSON_IsString(field))
            return fail(err, BLAME_INPUT, "the field \"%s\" must be a string", field->string);
        if (!line_set_field(line, field->string, field->valuestring, err))
            return false;
    }
    return true;
}

bool shift_change_apply(const struct shift_change *change, struct line *line, struct error *err)
{
    /* The fields are tried on a shallow copy first, so that a refused one changes nothing. */
    struct line trial = *line;
    return set_fields(&trial, change->fields, err) &&
           line_set_shift(line, change->operator_name, change->lot, err) &&
           set_fields(line, change->fields, err);
}
