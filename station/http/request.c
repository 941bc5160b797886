#include "station/http/request.h"

#include "station/language/sentences.h"
#include "station/line/keystrokes.h"

#include <stdlib.h>

void request_refuse(struct exchange *exchange, unsigned status, const struct error *err)
{
    struct translator to = {.language = nests_language(exchange->context)};
    bool for_page = exchange_parameter(exchange, "translate");
    exchange_error(exchange, status, "%s",
                   for_page ? tell_message(&to, err->message) : err->message);
    arena_free(&to.arena);
}

void request_conclude(struct exchange *exchange, enum nest_answer answer, const struct error *err)
{
    if (answer != NEST_DONE)
        request_refuse(exchange,
                       answer == NEST_BUSY ? MHD_HTTP_CONFLICT : MHD_HTTP_UNPROCESSABLE_CONTENT,
                       err);
    else if (!exchange->reply.length)
        text_add(&exchange->reply, "{}");
}

bool request_names_nest(const struct exchange *exchange)
{
    return exchange_member(exchange, "nest") || exchange_parameter(exchange, "nest");
}

struct nest *request_nest(struct exchange *exchange)
{
    const cJSON *member = exchange_member(exchange, "nest");
    const char *parameter = exchange_parameter(exchange, "nest");
    double number = member ? member->valuedouble : parameter ? strtod(parameter, NULL) : 1;
    struct nest *nest = nests_find(exchange->context, number);
    if (!nest)
        exchange_error(exchange, MHD_HTTP_NOT_FOUND, "\"nest\" must be from 1 to %u",
                       nests_count(exchange->context));
    return nest;
}

static bool starts_character(char byte)
{
    return (byte & 0xC0) != 0x80;
}

/*
 * `pauses` has the milliseconds before each character and then before the Enter. Characters at the
 * start that have none were typed before the person last edited the line.
 */
bool request_check_keystrokes(const struct exchange *exchange, struct error *err)
{
    const char *scan = exchange_text(exchange, "scan");
    const cJSON *pauses = exchange_member(exchange, "pauses");
    if (!scan || !pauses)
        return true;
    struct keystrokes rhythm = {0};
    int untimed = 1 - cJSON_GetArraySize(pauses);
    for (const char *next = scan; *next; next++)
        untimed += starts_character(*next);
    keystrokes_edited(&rhythm, untimed <= 0);
    const cJSON *pause = pauses->child;
    for (const char *next = scan; pause; next++) {
        if (!starts_character(*next) || untimed-- > 0)
            continue;
        keystrokes_add(&rhythm, (char)(*next ? *next : '\r'), pause->valuedouble / 1000);
        pause = *next ? pause->next : NULL;
    }
    return keystrokes_check(&rhythm, scan, err);
}
