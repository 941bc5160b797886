#include "station/coverage.h"

#include "base/progress.h"
#include "drivers/steps/steps.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MOST_WORKERS = 16 };

/* Each has a bench of its own and a fixed share of the faults, so that runs repeat exactly. */
struct worker {
    struct bench *bench;
    struct coverage *coverage;
    size_t first, stride;
    atomic_size_t *done;
    pthread_t thread;
    bool threaded;
};

static void test_board(struct bench *bench, const char *serial, const char *fault, struct run *run)
{
    struct error err;
    if (bench_connect(bench, run, &err) &&
        sim_insert(bench_sim(bench), serial, 0, &fault, fault ? 1 : 0, &err))
        bench_test(bench, &(struct observer){0}, run);
    else
        run->reason = arena_copy(&run->evidence.arena, err.message);
}

static bool is_named(const struct sim_fault *fault, struct cause cause)
{
    return same(fault->finding, cause.kind) && same(fault->location, cause.location);
}

static bool names_a_twin(const struct coverage *coverage, const struct sim_fault *fault,
                         struct cause cause)
{
    for (size_t i = 0; i < coverage->count; i++)
        if (coverage->trials[i].fault.twin == fault->twin &&
            is_named(&coverage->trials[i].fault, cause))
            return true;
    return false;
}

static bool locates(const struct coverage *coverage, const struct sim_fault *fault,
                    const struct finding *finding)
{
    bool named = is_named(fault, (struct cause){finding->kind, finding->location});
    for (size_t i = 0; i < finding->candidate_count; i++) {
        if (!names_a_twin(coverage, fault, finding->candidates[i]))
            return false;
        named |= is_named(fault, finding->candidates[i]);
    }
    return named;
}

static void *work(void *context)
{
    const struct worker *worker = context;
    struct coverage *coverage = worker->coverage;
    struct progress progress = progress_start("faults", worker->first ? 0 : coverage->count);
    for (size_t i = worker->first; i < coverage->count; i += worker->stride) {
        struct trial *trial = &coverage->trials[i];
        struct run run = {0};
        /* The fault serves as the serial, so that each goes on a different board. */
        test_board(worker->bench, trial->fault.spec, trial->fault.spec, &run);
        const struct finding *first = run.evidence.finding_count ? run.evidence.findings : NULL;
        trial->verdict = run.verdict;
        trial->located = first && locates(coverage, &trial->fault, first);
        if (first)
            snprintf(trial->note, sizeof trial->note, "%s %s%s", first->location, first->kind,
                     first->candidate_count ? ", among other candidates" : "");
        else if (run.reason)
            snprintf(trial->note, sizeof trial->note, "%s", run.reason);
        run_free(&run);
        progress_show(&progress, ++*worker->done);
    }
    progress_end(&progress);
    return NULL;
}

static bool passes_a_good_board(struct bench *bench, struct error *err)
{
    struct run run = {0};
    test_board(bench, "good", NULL, &run);
    bool passed = run.verdict == VERDICT_PASS;
    const struct finding *first = run.evidence.findings;
    if (!passed && run.evidence.finding_count)
        fail(err, BLAME_INPUT, "the recipe fails a good board (%s: %s); mend that first",
             first->location, first->message);
    else if (!passed)
        fail(err, BLAME_STATION, "a good board ends as ERROR: %s", run.reason);
    run_free(&run);
    return passed;
}

static void list_trials(struct coverage *coverage, const struct sim *sim)
{
    size_t count;
    const struct sim_fault *faults = sim_board_faults(sim, &coverage->arena, &count);
    struct names kinds = {0};
    for (size_t i = 0; i < count; i++)
        if (!names_have(&kinds, faults[i].kind))
            *ARENA_PUSH(&coverage->arena, kinds.items, kinds.count) = faults[i].kind;
    for (size_t kind = 0; kind < kinds.count; kind++)
        for (size_t i = 0; i < count; i++)
            if (faults[i].set == 1 && same(faults[i].kind, kinds.items[kind]))
                ARENA_PUSH(&coverage->arena, coverage->trials, coverage->count)->fault = faults[i];
}

static void run_workers(struct worker *workers, size_t count)
{
    for (size_t i = 1; i < count; i++)
        workers[i].threaded = pthread_create(&workers[i].thread, NULL, work, &workers[i]) == 0;
    for (size_t i = 0; i < count; i++) {
        if (workers[i].threaded)
            pthread_join(workers[i].thread, NULL);
        else
            work(&workers[i]);
    }
}

bool coverage_measure(const struct bench_config *config, struct coverage *coverage,
                      struct error *err)
{
    struct worker workers[MOST_WORKERS];
    atomic_size_t done = 0;
    long cores = sysconf(_SC_NPROCESSORS_ONLN);
    size_t wanted = cores < 1 ? 1 : cores > MOST_WORKERS ? MOST_WORKERS : (size_t)cores, count = 0;
    for (struct bench *bench; count < wanted && (bench = bench_new(config, err)); count++)
        workers[count] = (struct worker){
            .bench = bench, .coverage = coverage, .first = count, .stride = wanted, .done = &done};
    bool ready = count == wanted && passes_a_good_board(workers[0].bench, err);
    if (ready) {
        list_trials(coverage, bench_sim(workers[0].bench));
        run_workers(workers, count);
    }
    while (count)
        bench_free(workers[--count].bench);
    return ready;
}

static bool has_word(const char *words, const char *word)
{
    size_t length = strlen(word);
    for (const char *at = words; at && (at = strstr(at, word)); at += length)
        if ((at == words || at[-1] == ' ') && (!at[length] || at[length] == ' '))
            return true;
    return false;
}

const char *coverage_remedy(const struct recipe *recipe, const struct trial *trial,
                            struct arena *arena)
{
    const struct step_kind *present = NULL;
    if (trial->verdict != VERDICT_PASS)
        return arena_printf(arena, "it ends as %s, not FAIL: %s", verdict_name(trial->verdict),
                            trial->note);
    const struct device *device = plan_device(&recipe->plan, trial->fault.location);
    const struct step_kind *kind;
    for (size_t index = 0; (kind = step_kind_at(index)); index++) {
        if (!has_word(kind->catches, trial->fault.kind) ||
            (device && kind->suits && !kind->suits(device)))
            continue;
        size_t i = 0;
        while (i < recipe->step_count && recipe->steps[i].kind != kind)
            i++;
        if (i == recipe->step_count)
            return arena_printf(arena, "add the step \"%s\": %s", kind->name, kind->help);
        present = present ? present : kind;
    }
    if (!present)
        return "no step can see it from this bench; inspect the board optically";
    return arena_printf(arena,
                        "the step \"%s\" misses it; give it tighter limits, or probe points there",
                        present->name);
}
