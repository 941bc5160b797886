#include "recipes/places.h"

#include "base/text.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_DIGITS = 4, MOST_NAMES_IN_PLACE = 3 };

/* "LED1-8" or "LED1-LED8". */
struct range {
    int stem_length; /* of "LED" */
    unsigned long first, last;
};

/* Word processors turn the hyphen of a range into an en dash. */
static size_t dash_at(const char *text)
{
    return *text == '-' ? 1 : strncmp(text, "–", strlen("–")) == 0 ? strlen("–") : 0;
}

static bool has_dash(const char *text)
{
    return strchr(text, '-') || strstr(text, "–");
}

static bool read_number(const char **text, unsigned long *number)
{
    size_t digits = strspn(*text, "0123456789");
    *number = strtoul(*text, NULL, 10);
    *text += digits;
    return digits > 0 && digits <= MOST_DIGITS;
}

static bool read_range(const char *name, struct range *range)
{
    const char *next = name;
    while (*next && !dash_at(next))
        next++;
    while (next > name && isdigit((unsigned char)next[-1]))
        next--;
    size_t stem_length = (size_t)(next - name);
    range->stem_length = (int)stem_length;
    if (!read_number(&next, &range->first) || !dash_at(next))
        return false;
    next += dash_at(next);
    if (strncmp(next, name, stem_length) == 0)
        next += stem_length;
    return read_number(&next, &range->last) && !*next && range->first <= range->last;
}

static bool add_place(struct names *places, const char *place, struct arena *arena,
                      struct error *err)
{
    if (names_have(places, place))
        return true;
    if (places->count == MOST_PLACES)
        return fail(err, BLAME_INPUT,
                    "with its ranges written out it passes the limit of %d places", MOST_PLACES);
    *ARENA_PUSH(arena, places->items, places->count) = arena_copy(arena, place);
    return true;
}

/* Expands the first range in the text, and calls itself for any others, as in "U1-4.LED1-8". */
static bool add_written_out(struct names *places, const char *text, struct arena *arena,
                            struct error *err)
{
    if (!has_dash(text))
        return add_place(places, text, arena, err);

    struct arena scratch = {0};
    const char *start = text, *name = NULL;
    for (;; start += strlen(name) + 1) {
        name = arena_printf(&scratch, "%.*s", (int)strcspn(start, "."), start);
        if (has_dash(name))
            break;
    }
    struct range range = {0};
    bool ok =
        read_range(name, &range) ||
        fail(err, BLAME_INPUT,
             "\"%.64s\" is no range; a range counts one number upwards, as in U1.LED1-8", name);
    for (unsigned long number = range.first; ok && number <= range.last; number++) {
        const char *one =
            arena_printf(&scratch, "%.*s%lu%s", (int)(start - text) + range.stem_length, text,
                         number, start + strlen(name));
        ok = add_written_out(places, one, arena, err);
    }
    arena_free(&scratch);
    return ok;
}

bool places_add(struct names *places, const char *text, struct arena *arena, struct error *err)
{
    size_t names = 1;
    for (const char *next = text; *next; next++)
        names += *next == '.';
    if (names > MOST_NAMES_IN_PLACE)
        return fail(err, BLAME_INPUT, "\"%.64s\" is no location such as U1.LED5", text);
    return add_written_out(places, text, arena, err);
}

/* A place split around one of its numbers: "U1.SW3.LED5" may be "U1.SW", 3 and ".LED5". */
struct numbered {
    const char *stem, *rest; /* "U1.SW" and ".LED5"; NULL if that name ends in no plain number */
    unsigned long first, last;
};

static struct numbered split_at(const char *place, size_t names_after, struct arena *arena)
{
    const char *end = place + strlen(place);
    for (; names_after > 0 && end; names_after--)
        end = memrchr(place, '.', (size_t)(end - place));
    const char *digits = end;
    while (digits && digits > place && isdigit((unsigned char)digits[-1]))
        digits--;
    if (digits == end || digits == place || *digits == '0' || !isalpha((unsigned char)digits[-1]))
        return (struct numbered){0};
    unsigned long number = strtoul(digits, NULL, 10);
    return (struct numbered){arena_printf(arena, "%.*s", (int)(digits - place), place), end, number,
                             number};
}

/* Joins neighbours that count upwards in one name. `names_after` is 0 for a place's last name. */
static struct names join_ranges(const struct names *places, size_t names_after, struct arena *arena)
{
    struct names joined = {0};
    struct numbered range = {0};
    for (size_t i = 0; i < places->count; i++) {
        struct numbered next = split_at(places->items[i], names_after, arena);
        if (joined.count && next.stem && text_equal(next.stem, range.stem) &&
            text_equal(next.rest, range.rest) && next.first == range.last + 1) {
            range.last++;
            joined.items[joined.count - 1] =
                arena_printf(arena, "%s%lu-%lu%s", range.stem, range.first, range.last, range.rest);
        } else {
            range = next;
            *ARENA_PUSH(arena, joined.items, joined.count) = places->items[i];
        }
    }
    return joined;
}

const char *places_text(const struct names *places, struct arena *arena)
{
    struct arena scratch = {0};
    struct names joined = *places;
    struct text text = {0};
    for (size_t names_after = 0; names_after < MOST_NAMES_IN_PLACE; names_after++)
        joined = join_ranges(&joined, names_after, &scratch);
    for (size_t i = 0; i < joined.count; i++)
        text_printf(&text, "%s%s", i ? ", " : "", joined.items[i]);
    const char *result = arena_copy(arena, text_string(&text));
    text_free(&text);
    arena_free(&scratch);
    return result;
}

bool is_listed_as_unused(const struct board *board, const char *place)
{
    return board->unused.count && board_covers(board, &board->unused, place);
}

bool place_has_leds(const char *place, const struct board *board, const struct layout *layout)
{
    for (size_t i = 0; i < layout->cell_count; i++)
        if (board_within(board, place, layout->cells[i].location))
            return true;
    return false;
}

bool refuse_place(const char *place, const struct board *board, const struct layout *layout,
                  struct error *err)
{
    if (is_listed_as_unused(board, place))
        return fail(err, BLAME_INPUT, "%s is listed as unused", place);
    struct nearest nearest = {.word = place};
    for (size_t i = 0; i < board->group_count; i++)
        nearest_offer(&nearest, board->groups[i].name);
    for (size_t i = 0; i < board->part_count; i++)
        nearest_offer(&nearest, board->parts[i].name);
    for (size_t i = 0; i < layout->cell_count; i++)
        nearest_offer(&nearest, layout->cells[i].location);
    fail(err, BLAME_INPUT, "this board has no %s \"%.64s\"",
         strchr(place, '.') ? "LED at" : "group or part", place);
    if (nearest_is_close(&nearest))
        fail(err, BLAME_INPUT, "%s; did you mean \"%s\"?", err->message, nearest.best);
    return false;
}

bool places_select(struct names *places, const char *text, const struct board *board,
                   const struct layout *layout, struct arena *arena, struct error *err)
{
    struct names named = {0};
    for (size_t i = 0; i < board->group_count; i++)
        if (text_equal(board->groups[i].name, text))
            named = board->groups[i].at;
    if (!named.count && !places_add(&named, text, arena, err))
        return false;

    size_t found = 0;
    for (size_t i = 0; i < named.count; i++) {
        const char *place = named.items[i];
        const struct part *part = board_part(board, place);
        if ((part && text_equal(part->name, place)) || place_has_leds(place, board, layout)) {
            found++;
            if (!add_place(places, place, arena, err))
                return false;
        } else if (!is_listed_as_unused(board, place)) {
            return refuse_place(place, board, layout, err);
        }
    }
    return found || !named.count || refuse_place(named.items[0], board, layout, err);
}
