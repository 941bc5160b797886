#include "tests/support/runs.h"

#include "base/digest.h"
#include "db/connection.h"

#include <ftw.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { CHANNELS = 16 };

static void must(bool ok, const struct error *err)
{
    if (!ok) {
        fprintf(stderr, "%s\n", err->message);
        abort();
    }
}

/* Near enough to normal, with a sigma of 1. */
static double noise(unsigned *seed)
{
    double sum = 0;
    for (int i = 0; i < 3; i++)
        sum += 2.0 * rand_r(seed) / RAND_MAX - 1;
    return sum;
}

static const struct layout *made_up_layout(struct arena *arena)
{
    struct layout *layout = arena_alloc(arena, sizeof *layout);
    *ARENA_PUSH(arena, layout->row_labels, layout->rows) = "U1";
    for (unsigned i = 0; i < CHANNELS; i++) {
        *ARENA_PUSH(arena, layout->column_labels, layout->columns) =
            arena_printf(arena, "LED%u", i + 1);
        *ARENA_PUSH(arena, layout->cells, layout->cell_count) = (struct cell){
            .location = arena_printf(arena, "U1.LED%u", i + 1), .parents = {"U1"}, .column = i};
    }
    return layout;
}

static const struct {
    const char *step, *name, *unit, *location; /* NULL: each channel */
    double mean, sigma;
    struct limits limits;
} measures[] = {
    {"supply_current", "standby_current", "A", "VCC", 50e-6, 5e-6, {-INFINITY, 200e-6}},
    {"regulator", "voltage", "V", "U1.VREG33", 3.3, 0.02, {3.1, 3.5}},
    {"registers", "mismatches", "", NULL, 0, 0, {0, 0}},
    {"fail_pin", "fail_level", "", NULL, 1, 0, {1, INFINITY}},
    {"dark_current", "leakage", "A", NULL, 1e-6, 1e-7, {-INFINITY, 10e-6}},
    {"flags", "open_flag", "", NULL, 0, 0, {0, 0}},
    {"current", "current", "A", NULL, 0.1, 0.001, {0.096, 0.104}},
    {"current", "matching", "ratio", NULL, 0, 0.008, {-0.04, 0.04}},
    {"pin_voltages", "pin_voltage", "V", NULL, 1.8, 0.1, {0.8, 2.8}},
    {"dac_bits", "bit0", "ratio", NULL, 1, 0.05, {0.5, 1.5}},
    {"dac_bits", "bit1", "ratio", NULL, 1, 0.05, {0.5, 1.5}},
    {"dac_bits", "bit2", "ratio", NULL, 1, 0.05, {0.5, 1.5}},
    {"dac_bits", "bit3", "ratio", NULL, 1, 0.05, {0.5, 1.5}},
    {"dac_bits", "bit4", "ratio", NULL, 1, 0.05, {0.5, 1.5}},
    {"dac_bits", "bit5", "ratio", NULL, 1, 0.05, {0.5, 1.5}},
    {"dac_bits", "bit6", "ratio", NULL, 1, 0.05, {0.5, 1.5}},
    {"dac_bits", "bit7", "ratio", NULL, 1, 0.05, {0.5, 1.5}},
    {"pwm", "duty", "ratio", NULL, 0.5, 0.002, {0.48, 0.52}},
    {"trim", "trimmed_current", "A", NULL, 0.08, 0.0001, {0.0796, 0.0804}},
    {"thermal", "warning_flag", "", NULL, 0, 0, {0, 0}},
};

static void measure(struct run *run, size_t m, unsigned *seed)
{
    struct evidence *to = &run->evidence;
    if (m == 0 || strcmp(measures[m].step, measures[m - 1].step) != 0)
        *ARENA_PUSH(&to->arena, to->tries, to->try_count) =
            (struct step_try){measures[m].step, 1, VERDICT_PASS, 0.08 + 0.001 * noise(seed)};
    for (unsigned i = 0; i < (measures[m].location ? 1 : CHANNELS); i++) {
        const char *at =
            measures[m].location ? measures[m].location : run->layout->cells[i].location;
        double value = measures[m].mean + measures[m].sigma * noise(seed);
        *ARENA_PUSH(&to->arena, to->results, to->result_count) =
            (struct result){.step = measures[m].step,
                            .name = measures[m].name,
                            .unit = measures[m].unit,
                            .location = at,
                            .try_number = 1,
                            .value = value,
                            .uncertainty = measures[m].sigma ? fabs(value) * 5e-4 : 0,
                            .limits = measures[m].limits,
                            .verdict = VERDICT_PASS};
        if (strcmp(measures[m].name, "current") == 0) {
            unsigned code = (unsigned)lround(0.08 / value * 256) - 1;
            *ARENA_PUSH(&to->arena, to->trims, to->trim_count) =
                (struct trim){at, 1, i + 1, code, 0.08, value, value * (code + 1) / 256, "LCDAC"};
        }
    }
}

struct run made_up_run(const char *serial, unsigned seed)
{
    static const char source[] = "{\"name\": \"backlight-16\"}\n";
    struct run run = {.serial = serial,
                      .product = "backlight-16",
                      .stage = "final",
                      .station = "line-1",
                      .operator_name = "op-1",
                      .lot = "L1",
                      .purpose = "production",
                      .recipe = "backlight-16",
                      .recipe_revision = "A",
                      .recipe_source = source,
                      .recipe_source_length = sizeof source - 1,
                      .software = "ledstation " LEDSTATION_VERSION,
                      .controller = "ledstation controller 1",
                      .meter = "Keysight Technologies,34465A,MY00000000,A.03.00",
                      .verdict = VERDICT_PASS};
    struct arena *arena = &run.evidence.arena;
    run.recipe_hash = arena_copy(arena, sha256_of(source, sizeof source - 1).hex);
    run.layout = made_up_layout(arena);
    seed = seed * 2654435761U + 1;
    run.bench_seconds = 1 + 0.01 * noise(&seed);
    for (size_t m = 0; m < COUNT(measures); m++)
        measure(&run, m, &seed);
    return run;
}

void made_up_fault(struct run *run, const char *kind, const char *location)
{
    struct evidence *to = &run->evidence;
    run->verdict = VERDICT_FAIL;
    *ARENA_PUSH(&to->arena, to->findings, to->finding_count) =
        (struct finding){.kind = kind,
                         .location = location,
                         .message = arena_printf(&to->arena, "%s %s", location, kind)};
}

void store_run(struct db *db, struct run *run)
{
    struct error err;
    must(db_begin_run(db, run, &err) && db_finish_run(db, run, &err), &err);
}

void store_run_at(struct db *db, struct run *run, double started)
{
    struct error err;
    bool alone = sqlite3_get_autocommit(db->sqlite), added;
    uuid_make(run->id);
    run->tick = (int64_t)(started * 1000);
    run->started_at = timestamp_of(started);
    run->finished_at = timestamp_of(started + run->bench_seconds);
    if (alone)
        store_many_begin(db);
    must(db_import_run(db, run, &added, &err), &err);
    if (alone)
        store_many_end(db);
}

void store_many_begin(struct db *db)
{
    struct error err;
    must(db_begin_write(db, &err), &err);
}

void store_many_end(struct db *db)
{
    struct error err;
    must(db_end_write(db, true, &err), &err);
}

const char *first_value(struct db *db, const char *sql)
{
    static char text[256];
    struct error err;
    sqlite3_stmt *statement;
    must((sqlite3_prepare_v2(db->sqlite, sql, -1, &statement, NULL) == SQLITE_OK &&
          sqlite3_step(statement) == SQLITE_ROW) ||
             db_fail(db, &err),
         &err);
    snprintf(text, sizeof text, "%s", sqlite3_column_text(statement, 0));
    sqlite3_finalize(statement);
    return text;
}

static char scratch[] = "/tmp/ledstation-test-XXXXXX";

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    return remove(path);
}

static void remove_scratch(void)
{
    nftw(scratch, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

void enter_scratch_folder(void)
{
    if (!mkdtemp(scratch) || chdir(scratch) != 0 || atexit(remove_scratch) != 0)
        abort();
}
