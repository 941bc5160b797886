#include "station/coverage/tester.h"

#include "base/progress.h"
#include "station/coverage/variants.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct tester {
    struct recipe *recipe;        /* with the latest attempt's steps */
    struct station_file *station; /* or NULL for the configuration's */
    struct bench *bench;
    /* All of the recipe's steps and groups, from which each attempt chooses. */
    struct step *steps;
    struct step_group *groups;
    size_t step_count, group_count;
};

static struct bench *open_bench(struct tester *tester, struct bench_config config, bool may_rewire,
                                struct error *err)
{
    config.recipe = tester->recipe;
    struct bench *bench = bench_new(&config, err);
    if (bench || !may_rewire)
        return bench;
    tester->station = station_file_for_sim(tester->recipe);
    tester->station->meter = config.station->meter;
    tester->station->mains_hz = config.station->mains_hz;
    config.station = tester->station;
    return bench_new(&config, err);
}

struct tester *tester_new(const struct bench_config *config, const char *change, struct error *err)
{
    struct recipe *recipe = variant_of(config->recipe, change, err);
    if (!recipe)
        return NULL;
    struct arena *arena = &recipe->plan.arena;
    struct tester *tester = allocate(sizeof *tester);
    *tester = (struct tester){recipe, .steps = recipe->steps, recipe->groups, recipe->step_count,
                              recipe->group_count};
    tester->bench = open_bench(tester, *config, change != NULL, err);
    recipe->steps = arena_alloc(arena, recipe->step_count * sizeof *recipe->steps);
    recipe->groups = arena_alloc(arena, recipe->group_count * sizeof *recipe->groups);
    if (tester->bench)
        return tester;
    tester_free(tester);
    return NULL;
}

void tester_free(struct tester *tester)
{
    if (!tester)
        return;
    bench_free(tester->bench);
    if (tester->station)
        station_file_free(tester->station);
    recipe_free(tester->recipe);
    free(tester);
}

struct sim *tester_sim(struct tester *tester)
{
    return bench_sim(tester->bench);
}

static void choose_steps(struct tester *tester, const bool *chosen)
{
    struct recipe *recipe = tester->recipe;
    recipe->step_count = tester->step_count;
    recipe->group_count = tester->group_count;
    for (size_t i = 0; i < tester->step_count; i++)
        recipe->steps[i] = tester->steps[i];
    for (size_t i = 0; i < tester->group_count; i++)
        recipe->groups[i] = tester->groups[i];
    if (chosen)
        recipe_keep_steps(recipe, chosen);
}

bool tester_run(struct tester *tester, struct attempt attempt, struct run *run)
{
    struct sim *sim = tester_sim(tester);
    struct error err;
    double left_out = 0;
    struct observer observer = {.seconds_left_out = attempt.every_round ? NULL : &left_out};
    *run = (struct run){.serial = attempt.serial};
    choose_steps(tester, attempt.chosen);
    sim_choose_corner(sim, attempt.corner);
    unsigned retest = attempt.corner.end; /* so that each end has its own noise */
    if (bench_connect(tester->bench, run, &err) &&
        sim_insert(sim, attempt.serial, retest, &attempt.fault, attempt.fault ? 1 : 0, &err))
        bench_test(tester->bench, &observer, run);
    else
        run->reason = arena_copy(&run->evidence.arena, err.message);
    return left_out > 0;
}

void tester_failed_steps(const struct tester *tester, const struct run *run, bool *failed)
{
    memset(failed, 0, tester->step_count * sizeof *failed);
    for (size_t i = 0; i < run->evidence.try_count; i++) {
        const struct step_try *tried = &run->evidence.tries[i];
        for (size_t k = 0; tried->verdict == VERDICT_FAIL && k < tester->step_count; k++)
            failed[k] |= text_equal(tester->steps[k].name, tried->step);
    }
}

enum verdict tester_verdict(struct tester *tester, struct attempt attempt, bool *failed)
{
    struct run run;
    tester_run(tester, attempt, &run);
    enum verdict verdict = run.verdict;
    if (failed)
        tester_failed_steps(tester, &run, failed);
    run_free(&run);
    return verdict;
}

bool testers_open(struct testers *testers, const struct bench_config *config, struct error *err)
{
    long cores = sysconf(_SC_NPROCESSORS_ONLN);
    size_t wanted = cores < 1 ? 1 : cores > MOST_TESTERS ? MOST_TESTERS : (size_t)cores;
    *testers = (struct testers){0};
    for (; testers->count < wanted; testers->count++) {
        testers->items[testers->count] = tester_new(config, NULL, err);
        if (!testers->items[testers->count])
            return false;
    }
    return true;
}

void testers_free(struct testers *testers)
{
    for (size_t i = 0; i < testers->count; i++) {
        tester_free(testers->items[i]);
        arena_free(&testers->arenas[i]);
    }
}

struct work {
    struct testers *testers;
    const char *label;
    size_t count;
    tester_job *job;
    void *context;
    atomic_size_t done;
};

struct worker {
    struct work *work;
    size_t number;
    pthread_t thread;
    bool threaded;
};

static void *do_share(void *context)
{
    const struct worker *worker = context;
    struct work *work = worker->work;
    struct testers *testers = work->testers;
    struct progress progress = progress_start(work->label, worker->number ? 0 : work->count);
    for (size_t i = worker->number; i < work->count; i += testers->count) {
        work->job(work->context, i, testers->items[worker->number],
                  &testers->arenas[worker->number]);
        progress_show(&progress, ++work->done);
    }
    progress_end(&progress);
    return NULL;
}

void testers_share(struct testers *testers, const char *label, size_t count, tester_job *job,
                   void *context)
{
    struct work work = {testers, label, count, job, .context = context};
    struct worker workers[MOST_TESTERS] = {0};
    for (size_t i = 0; i < testers->count; i++) {
        workers[i] = (struct worker){&work, .number = i};
        workers[i].threaded = i > 0 && i < count &&
                              pthread_create(&workers[i].thread, NULL, do_share, &workers[i]) == 0;
    }
    for (size_t i = 0; i < testers->count; i++) {
        if (workers[i].threaded)
            pthread_join(workers[i].thread, NULL);
        else
            do_share(&workers[i]);
    }
}
