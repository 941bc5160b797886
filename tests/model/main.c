/*
 * shipping_model FIRST COUNT [SQL]: plays the histories of those numbers in an empty working
 * folder, and exits 1 if the product and the model differ on any. The SQL is run in each new
 * database, to plant a fault that the comparison must find.
 */
#include "tests/model/history.h"

#include <glob.h>
#include <sqlite3.h>
#include <stdlib.h>
#include <unistd.h>

/* The databases are made anew this often, so that they stay small. */
enum { HISTORIES_PER_FACTORY = 25 };

static void each_file(const char *pattern, void (*visit)(const char *path, const char *sql),
                      const char *sql)
{
    glob_t found = {0};
    glob(pattern, 0, NULL, &found);
    for (size_t i = 0; i < found.gl_pathc; i++)
        visit(found.gl_pathv[i], sql);
    globfree(&found);
}

static void plant(const char *path, const char *sql)
{
    sqlite3 *db;
    if (sqlite3_open(path, &db) != SQLITE_OK ||
        sqlite3_exec(db, sql, NULL, NULL, NULL) != SQLITE_OK) {
        fprintf(stderr, "%s: %s\n", path, sqlite3_errmsg(db));
        abort();
    }
    sqlite3_close(db);
}

static void remove_file(const char *path, const char *sql)
{
    (void)sql;
    unlink(path);
}

static bool play_some(unsigned first, unsigned end, const char *sql, struct tally *tally)
{
    struct factory *factory = allocate(sizeof *factory);
    bool agrees = true;
    factory_open(factory);
    if (sql)
        each_file("*.db", plant, sql);
    for (unsigned number = first; agrees && number < end; number++)
        agrees = history_play(factory, number, tally);
    factory_close(factory);
    free(factory);
    each_file("*.db", remove_file, NULL);
    return agrees;
}

int main(int argc, char **argv)
{
    glob_t found = {0};
    bool is_empty = glob("*", 0, NULL, &found) == GLOB_NOMATCH;
    globfree(&found);
    if (argc < 3 || argc > 4 || !is_empty) {
        fputs("usage, in an empty folder: shipping_model FIRST COUNT [SQL]\n", stderr);
        return EXIT_USAGE;
    }
    struct tally tally = {0};
    unsigned first = (unsigned)strtoul(argv[1], NULL, 10);
    unsigned end = first + (unsigned)strtoul(argv[2], NULL, 10);
    for (; first < end; first += HISTORIES_PER_FACTORY) {
        unsigned next = first + HISTORIES_PER_FACTORY;
        if (!play_some(first, next < end ? next : end, argv[3], &tally))
            return EXIT_FAIL;
    }
    printf("{\"tests\": %u, \"refusals\": %u, \"kills\": %u, \"syncs\": %u, \"repairs\": %u, "
           "\"archives\": %u, \"comparisons\": %u, \"shipped\": %u, \"held\": %u, "
           "\"in_doubt\": %u}\n",
           tally.tests, tally.refusals, tally.kills, tally.syncs, tally.repairs, tally.archives,
           tally.comparisons, tally.shipped, tally.held, tally.in_doubt);
    return EXIT_PASS;
}
