/* Divides the trials by place, so that a shortcut need not test the rest of the board. */
#include "station/coverage/study.h"
#include "station/coverage/variants.h"

/* A part with more LEDs than this is divided by its sinks. */
enum { MOST_LEDS_IN_A_SCOPE = 16 };

static const char *place_of(const struct study *study, const struct trial *trial)
{
    const struct plan *plan = &study->recipe->plan;
    const struct device *device = plan_device(plan, trial->fault.location);
    if (!device || study->thorough)
        return NULL;
    for (size_t i = 0; device->leds.count > MOST_LEDS_IN_A_SCOPE && i < device->leds.count; i++) {
        const struct led *led = device->leds.items[i];
        if (text_equal(led->location, trial->fault.location) ||
            text_equal(led->sink, trial->fault.location))
            return led->sink;
    }
    return plan->device_count > 1 ? device->name : NULL;
}

void study_divide(struct study *study)
{
    struct coverage *coverage = study->coverage;
    for (struct trial *trial = coverage->trials; trial < coverage->trials + coverage->count;
         trial++) {
        if (trial->pattern == trial)
            continue;
        const char *place = place_of(study, trial);
        size_t i = 0;
        while (i < study->scope_count && !text_equal(study->scopes[i].place, place))
            i++;
        if (i == study->scope_count)
            ARENA_PUSH(&coverage->arena, study->scopes, study->scope_count)->place = place;
        struct scope *scope = &study->scopes[i];
        *ARENA_PUSH(&coverage->arena, scope->trials, scope->count) = trial;
    }
    for (struct scope *scope = study->scopes; scope < study->scopes + study->scope_count; scope++)
        if (scope->place)
            scope->change = variant_narrowing(study->recipe, scope->place, &coverage->arena);
}

/* Trials that one thread does together. */
struct batch {
    const char *change; /* of their scope */
    struct trial *const *trials;
    size_t count;
};

struct batches {
    const struct study *study;
    trial_job *job;
    void *context;
    struct batch *items;
    size_t count;
};

static void do_batch(void *context, size_t index, struct tester *tester, struct arena *arena)
{
    const struct batches *batches = context;
    const struct batch *batch = &batches->items[index];
    struct error err;
    /* If the recipe is not valid when narrowed, the shortcuts only take longer. */
    struct tester *narrowed =
        batch->change ? tester_new(batches->study->config, batch->change, &err) : NULL;
    const struct workplace workplace = {batches->study, tester, narrowed ? narrowed : tester,
                                        arena};
    for (size_t i = 0; i < batch->count; i++)
        batches->job(batches->context, &workplace, batch->trials[i]);
    tester_free(narrowed);
}

void study_each_of(struct study *study, struct trials trials, const char *label, trial_job *job,
                   void *context)
{
    struct batches batches = {study, job, .context = context};
    for (size_t i = 0; i < trials.count; i++)
        *ARENA_PUSH(&study->coverage->arena, batches.items, batches.count) =
            (struct batch){NULL, &trials.items[i], 1};
    testers_share(&study->testers, label, batches.count, do_batch, &batches);
}

void study_each_follower(struct study *study, const char *label, trial_job *job, void *context)
{
    struct arena *arena = &study->coverage->arena;
    struct batches batches = {study, job, .context = context};
    for (const struct scope *scope = study->scopes; scope < study->scopes + study->scope_count;
         scope++) {
        size_t size = scope->change ? scope->count : 1;
        for (size_t first = 0; first < scope->count; first += size)
            *ARENA_PUSH(arena, batches.items, batches.count) =
                (struct batch){scope->change, scope->trials + first, size};
    }
    testers_share(&study->testers, label, batches.count, do_batch, &batches);
}
