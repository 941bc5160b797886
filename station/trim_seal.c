#include "station/trim_seal.h"

#include "drivers/steps/store_trims.h"

/* A study or a golden run leaves the board's memory as it is. */
static bool may_write(const struct run *record)
{
    return !text_equal(record->purpose, "study") && !text_equal(record->purpose, "golden");
}

static const struct step *next_store(const struct recipe *recipe, const struct step *after)
{
    const struct step *end = recipe->steps + recipe->step_count;
    for (const struct step *step = after ? after + 1 : recipe->steps; step < end; step++)
        if (step->kind->marks_as_passed)
            return step;
    return NULL;
}

/* Makes and runs one step for each `store_trims` of the recipe, and gives the worst verdict. */
static bool run_for_each_store(struct execution *run, const struct recipe *recipe,
                               struct step (*make_step)(const struct step *store),
                               enum verdict *worst)
{
    unsigned number = 0;
    *worst = VERDICT_PASS;
    for (const struct step *store = NULL; (store = next_store(recipe, store));) {
        struct step step = make_step(store);
        enum verdict verdict;
        bool ran = execution_run_step(run, &step, ++number, &verdict);
        *worst = verdict_worse(*worst, verdict);
        if (!ran)
            return false;
    }
    return true;
}

void trim_seal_begin(struct execution *run, const struct recipe *recipe)
{
    bool stores = may_write(run->record) && next_store(recipe, NULL);
    run->image = stores ? IMAGE_UNKNOWN : IMAGE_UNTOUCHED;
}

bool trim_seal_void(struct execution *run, const struct recipe *recipe, enum verdict *verdict)
{
    *verdict = VERDICT_PASS;
    if (run->image == IMAGE_UNTOUCHED)
        return true;
    bool ran = run_for_each_store(run, recipe, store_trims_voiding, verdict);
    if (*verdict == VERDICT_PASS)
        run->image = IMAGE_VOID;
    return ran;
}

enum verdict trim_seal_apply(struct execution *run, const struct recipe *recipe)
{
    enum verdict verdict = VERDICT_PASS;
    if (run->image == IMAGE_UNTOUCHED)
        return verdict;
    run->image = IMAGE_SEALED;
    run_for_each_store(run, recipe, store_trims_sealing, &verdict);
    return verdict;
}

void trim_seal_warn(const struct recipe *recipe, struct run *record)
{
    const struct part *memory = store_trims_memory(&recipe->plan.board, next_store(recipe, NULL));
    record->reason = arena_printf(
        &record->evidence.arena, "%s%s%s could not be made void, and may hold valid trims",
        record->reason ? record->reason : "", record->reason ? "; " : "", memory->name);
}
