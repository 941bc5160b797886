/* Finding named SQL, and putting it together for an engine. query.h describes the notation. */
#include "db/engine.h"

#include "base/embedded.h"
#include "base/text.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

extern const struct embedded sql_files[];

/* SQLite takes CROSS JOIN as an order to join in; PostgreSQL allows it no condition. */
static const struct {
    const char *sqlite, *postgres;
} spellings[] = {{"CROSS JOIN", "JOIN"}, {"COLLATE BINARY", "COLLATE \"C\""}};

struct composer {
    const struct db *db;
    struct text *sql;
    size_t own_values;
    bool reads_selection;
    struct error *err;
};

char *sql_named(const char *name)
{
    char file[80], heading[100];
    const char *section = strchr(name, ':');
    snprintf(file, sizeof file, "%.*s.sql", (int)strcspn(name, ":"), name);
    const char *start = embedded_text(sql_files, file), *end = NULL;
    if (start && section) {
        snprintf(heading, sizeof heading, "-- name: %s\n", section + 1);
        start = strstr(start, heading);
        end = start ? strstr(start, "\n-- name: ") : NULL;
    }
    if (!start)
        return NULL;
    size_t length = end ? (size_t)(end - start) : strlen(start);
    return memcpy(allocate(length + 1), start, length);
}

static char *sql_for_engine(const struct db *db, const char *name)
{
    char variant[100];
    snprintf(variant, sizeof variant, "%s, for PostgreSQL", name);
    char *sql = db->postgres && strchr(name, ':') ? sql_named(variant) : NULL;
    return sql ? sql : sql_named(name);
}

static bool add_named(struct composer *composer, const char *name, size_t offset);

static bool add_selection(struct composer *composer)
{
    const struct selection *selection = composer->db->selection;
    size_t offset = composer->own_values;
    if (!selection)
        return fail(composer->err, BLAME_STATION, "no runs have been selected");
    composer->reads_selection = true;
    text_add(composer->sql, "(1 = 1");
    for (size_t i = 0; i < selection->condition_count; i++) {
        text_add(composer->sql, " AND ");
        if (!add_named(composer, selection->conditions[i].fragment, offset))
            return false;
        offset += selection->conditions[i].value_count;
    }
    text_add(composer->sql, ")");
    return true;
}

/* `at` is on the opening brace. Gives what follows the closing one, or NULL. */
static const char *add_fragment(struct composer *composer, const char *at, size_t offset)
{
    char name[80];
    size_t length = strcspn(at + 1, "}");
    snprintf(name, sizeof name, "%.*s", (int)length, at + 1);
    bool ok =
        text_equal(name, "selected") ? add_selection(composer) : add_named(composer, name, offset);
    return ok ? at + 1 + length + (at[1 + length] == '}') : NULL;
}

/* `at` is on the question mark. One without a number follows the highest so far. */
static const char *add_parameter(struct composer *composer, const char *at, size_t offset,
                                 size_t *highest)
{
    size_t digits = strspn(at + 1, "0123456789");
    size_t number = digits ? strtoul(at + 1, NULL, 10) : *highest + 1;
    *highest = number > *highest ? number : *highest;
    text_printf(composer->sql, "%c%zu", composer->db->postgres ? '$' : '?', offset + number);
    return at + 1 + digits;
}

/* Copies a quoted text or a character, or translates a phrase. */
static const char *add_plain(struct composer *composer, const char *at)
{
    for (size_t i = 0; composer->db->postgres && i < COUNT(spellings); i++) {
        if (strncmp(at, spellings[i].sqlite, strlen(spellings[i].sqlite)) == 0) {
            text_add(composer->sql, spellings[i].postgres);
            return at + strlen(spellings[i].sqlite);
        }
    }
    const char *closing = *at == '\'' ? strchr(at + 1, '\'') : NULL;
    size_t length = closing ? (size_t)(closing + 1 - at) : 1;
    text_add_bytes(composer->sql, at, length);
    return at + length;
}

static bool add_named(struct composer *composer, const char *name, size_t offset)
{
    char *sql = sql_for_engine(composer->db, name);
    if (!sql)
        return fail(composer->err, BLAME_STATION, "this build lacks the SQL named %s", name);
    size_t highest = 0;
    const char *at = sql;
    while (at && *at) {
        if (at[0] == '-' && at[1] == '-')
            at += strcspn(at, "\n");
        else if (*at == '{')
            at = add_fragment(composer, at, offset);
        else if (*at == '?')
            at = add_parameter(composer, at, offset, &highest);
        else
            at = add_plain(composer, at);
    }
    bool ok = at;
    free(sql);
    return ok;
}

bool sql_compose(const struct db *db, const char *name, size_t value_count, struct text *sql,
                 bool *reads_selection, struct error *err)
{
    struct composer composer = {.db = db, .sql = sql, .own_values = value_count, .err = err};
    bool ok = add_named(&composer, name, 0);
    *reads_selection = composer.reads_selection;
    return ok;
}

bool query_script(struct db *db, const char *name, struct error *err)
{
    char *sql = sql_for_engine(db, name);
    if (!sql)
        return fail(err, BLAME_STATION, "this build lacks the SQL named %s", name);
    bool ok = (db->postgres ? postgres_engine : sqlite_engine).script(db, sql, err);
    free(sql);
    return ok;
}
