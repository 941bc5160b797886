/*
 * bench_fill SOURCE TARGET BOARDS: stores varied copies of SOURCE's runs as that many new boards,
 * far faster than simulating and syncing each.
 */
#include "db/select.h"
#include "station/cli.h"
#include "tests/support/runs.h"

#include <stdio.h>
#include <stdlib.h>

enum { MOST_MODELS = 1000, LOT_BOARDS = 10000, STATIONS = 4, BOARDS_PER_COMMIT = 500 };

struct filler {
    struct db *source, *target;
    struct run models[MOST_MODELS];
    size_t count;
    unsigned seed;
    double time;
};

static bool keep_model(void *context, const struct run *run, struct error *err)
{
    struct filler *filler = context;
    return filler->count == MOST_MODELS ||
           db_load_run(filler->source, run->number, &filler->models[filler->count++], err);
}

static enum verdict store_copy(struct filler *filler, long board)
{
    struct run run = filler->models[(size_t)rand_r(&filler->seed) % filler->count];
    struct evidence *evidence = &run.evidence;
    struct arena arena = {0};
    const struct result *model = evidence->results;
    evidence->results = arena_alloc(&arena, evidence->result_count * sizeof *model);
    for (size_t i = 0; i < evidence->result_count; i++) {
        evidence->results[i] = model[i];
        evidence->results[i].value +=
            model[i].uncertainty * (rand_r(&filler->seed) / (double)RAND_MAX - 0.5) / 10;
    }
    /* Boards do not reach the station in the order of their serials. */
    run.serial = arena_printf(&arena, "B%06ld", board * 7919 % 1000000);
    run.lot = arena_printf(&arena, "L%ld", board / LOT_BOARDS + 1);
    run.station = arena_printf(&arena, "line-%ld", board % STATIONS + 1);
    store_run_at(filler->target, &run, filler->time += 30);
    arena_free(&arena);
    return run.verdict;
}

static void fill(struct filler *filler, long boards)
{
    for (long first = 0; first < boards; first += BOARDS_PER_COMMIT) {
        store_many_begin(filler->target);
        for (long board = first; board < boards && board < first + BOARDS_PER_COMMIT; board++)
            if (store_copy(filler, board) != VERDICT_PASS)
                store_copy(filler, board);
        store_many_end(filler->target);
    }
}

int main(int argc, char **argv)
{
    static struct filler filler = {.time = 1767225600}; /* 2026-01-01 */
    struct error err;
    struct run_filter all = {0};
    if (argc != 4) {
        fputs("usage: bench_fill SOURCE TARGET BOARDS\n", stderr);
        return EXIT_USAGE;
    }
    filler.source = db_open(argv[1], DB_READ, &err);
    filler.target = filler.source ? db_open(argv[2], DB_SIMULATED, &err) : NULL;
    if (!filler.target || !db_select(filler.source, &all, &(struct selected){0}, &err) ||
        !db_each_selected(filler.source, keep_model, &filler, &err))
        return complain(&err);
    if (filler.count)
        fill(&filler, strtol(argv[3], NULL, 10));
    db_close(filler.source);
    db_close(filler.target);
    return EXIT_PASS;
}
