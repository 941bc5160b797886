/* Which run's trims may be used: only those of a board that nothing holds. */
#include "reports/trims.h"

#include "db/holds.h"

#include <stdio.h>

/* Decides the exit code: by the verdict of the run that holds the board, or else as for a FAIL. */
static enum blame blame_for(const struct standing *standing, const struct board_hold *hold)
{
    if (hold->reason == STANDING_SCRAPPED || hold->reason == STANDING_IN_DOUBT || !hold->verdict)
        return BLAME_BOARD;
    for (size_t i = 0; i < standing->run_count; i++) {
        const struct board_run *run = &standing->runs[i];
        if (!text_equal(run->stage, hold->stage) || run->verdict == VERDICT_PASS)
            continue;
        return run->verdict == VERDICT_FAIL      ? BLAME_BOARD
               : run->verdict == VERDICT_ABORTED ? BLAME_PERSON
                                                 : BLAME_STATION;
    }
    return BLAME_BOARD;
}

static bool check_holds(const struct standing *standing, const char *stage, struct error *err)
{
    for (size_t i = 0; i < standing->hold_count; i++)
        if (standing->holds[i].under_way && hold_counts(standing, &standing->holds[i], stage))
            return fail(err, BLAME_STATION, "it is being tested; ask again when the run has ended");
    for (size_t i = 0; i < standing->hold_count; i++) {
        const struct board_hold *hold = &standing->holds[i];
        if (hold_counts(standing, hold, stage))
            return fail(err, blame_for(standing, hold), "%s%s",
                        hold->run_id ? "" : "it is incomplete: ", hold->message);
    }
    return true;
}

/* A stage's latest production run gives its trims; for a board that had none, its latest run. */
static bool speaks_for_stage(const struct standing *standing, size_t index)
{
    const struct board_run *run = &standing->runs[index];
    const struct board_run *production = standing_at_stage(standing, run->stage);
    if (production)
        return production == run;
    for (size_t later = 0; later < index; later++)
        if (text_equal(standing->runs[later].stage, run->stage))
            return false;
    return standing->kind == STANDING_UNTESTED;
}

static const struct board_run *choose_run(const struct standing *standing, const char *stage,
                                          struct error *err)
{
    const struct board_run *chosen = NULL;
    bool any = false;
    if (standing->other_product) {
        fail(err, BLAME_INPUT, "both %s and %s have this serial; choose with --product",
             standing->product, standing->other_product);
        return NULL;
    }
    if (!check_holds(standing, stage, err))
        return NULL;
    for (size_t i = 0; i < standing->run_count; i++) {
        const struct board_run *run = &standing->runs[i];
        if (stage && !text_equal(run->stage, stage))
            continue;
        any = true;
        if (!run->trimmed || !speaks_for_stage(standing, i))
            continue;
        if (chosen) {
            fail(err, BLAME_INPUT, "stages %s and %s both trimmed it; choose with --stage",
                 run->stage, chosen->stage);
            return NULL;
        }
        chosen = run;
    }
    if (!chosen)
        fail(err, BLAME_INPUT, "%s",
             any ? "it passed, but its recipe trims nothing"
                 : "no run matches; check the serial and the database");
    return chosen;
}

bool trims_find(struct db *db, const struct run_filter *board, struct trim_source *source,
                struct error *err)
{
    struct arena arena = {0};
    struct standing standing;
    bool ok = db_standing(db, board->serial, board->product, &arena, &standing, err);
    const struct board_run *run = ok ? choose_run(&standing, board->stage, &source->refusal) : NULL;
    bool has_trims = run && (run->number || run->archived);
    snprintf(source->run_id, sizeof source->run_id, "%s", has_trims ? run->run_id : "");
    if (run && !has_trims)
        fail(&source->refusal, BLAME_INPUT,
             "station %s trimmed it; ask that station's database or the centre", run->station);
    if (ok && !has_trims)
        fail_at(&source->refusal, "no trims for %s", board->serial);
    arena_free(&arena);
    return ok;
}
