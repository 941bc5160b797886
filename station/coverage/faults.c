/*
 * Tries each fault at both ends of the board's tolerances.
 *
 * The whole recipe for every fault would take many minutes on a large board. So the first fault of
 * each pattern gets it. The others first get only the steps that caught that one, or all steps if
 * it escaped, applied to their own scope. Unless that ends as the pattern leads one to expect, the
 * whole recipe runs after all.
 */
#include "station/coverage/study.h"

#include <stdio.h>
#include <string.h>

enum { ORDINARY_BOARDS = 3 };

static size_t depth_of(const char *location)
{
    size_t depth = 0;
    for (; *location; location++)
        depth += *location == '.';
    return depth;
}

/* Compares the pins' names without their numbers: U1.LED3 is like U2.LED9. */
static bool are_pins_alike(const char *a, const char *b)
{
    a += strcspn(a, ".");
    b += strcspn(b, ".");
    size_t length = strcspn(a, "0123456789");
    return length == strcspn(b, "0123456789") && strncmp(a, b, length) == 0;
}

static bool are_alike(const struct board *board, const struct trial *a, const struct trial *b)
{
    const char *here = a->fault.location, *there = b->fault.location;
    return a->part && b->part && text_equal(a->part->chip, b->part->chip) &&
           text_equal(strchr(a->fault.spec, '='), strchr(b->fault.spec, '=')) &&
           depth_of(here) == depth_of(there) && are_pins_alike(here, there) &&
           board_group(board, here) == board_group(board, there);
}

static void add_kind(struct study *study, const struct sim_fault *faults, size_t count,
                     const char *kind)
{
    struct coverage *coverage = study->coverage;
    const struct board *board = &study->recipe->plan.board;
    struct trials *patterns = &study->patterns;
    size_t first_of_kind = patterns->count;
    for (size_t i = 0; i < count; i++) {
        if (!text_equal(faults[i].kind, kind))
            continue;
        struct trial *trial = &coverage->trials[coverage->count++];
        *trial = (struct trial){faults[i], board_part(board, faults[i].location), .pattern = trial};
        for (size_t end = 0; end < COVERAGE_ENDS; end++)
            trial->failed[end] =
                arena_alloc(&coverage->arena, study->recipe->step_count * sizeof(bool));
        for (size_t k = first_of_kind; k < patterns->count && trial->pattern == trial; k++)
            if (are_alike(board, patterns->items[k], trial))
                trial->pattern = patterns->items[k];
        if (trial->pattern == trial)
            *ARENA_PUSH(&coverage->arena, patterns->items, patterns->count) = trial;
    }
}

static void list_trials(struct study *study)
{
    struct coverage *coverage = study->coverage;
    struct names kinds = {0};
    size_t count;
    const struct sim_fault *faults =
        sim_board_faults(tester_sim(study->testers.items[0]), &coverage->arena, &count);
    coverage->trials = arena_alloc(&coverage->arena, count * sizeof *coverage->trials);
    for (unsigned set = 1; set <= SIM_FAULT_SETS; set++)
        for (size_t i = 0; i < count; i++)
            if (faults[i].set == set && !names_have(&kinds, faults[i].kind))
                *ARENA_PUSH(&coverage->arena, kinds.items, kinds.count) = faults[i].kind;
    for (size_t i = 0; i < kinds.count; i++)
        add_kind(study, faults, count, kinds.items[i]);
}

static bool is_at(const struct sim_fault *fault, const char *location)
{
    return text_equal(fault->location, location) ||
           (fault->also_at && text_equal(fault->also_at, location));
}

static bool is_named(const struct sim_fault *fault, struct cause cause)
{
    return text_equal(fault->finding, cause.kind) && is_at(fault, cause.location);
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
        if (!is_at(fault, finding->candidates[i].location) &&
            !names_a_twin(coverage, fault, finding->candidates[i]))
            return false;
        named |= is_named(fault, finding->candidates[i]);
    }
    return named;
}

struct attempt study_attempt(const struct study *study, const struct trial *trial, size_t end)
{
    /* The fault serves as the serial, so that each goes on a different board. */
    return (struct attempt){trial->fault.spec,
                            trial->fault.spec,
                            {study->ends[end], trial->fault.location},
                            .every_round = trial->pattern->needs_every_round};
}

bool study_shortcut(const struct study *study, const struct trial *trial, size_t end,
                    struct attempt *attempt)
{
    *attempt = study_attempt(study, trial, end);
    attempt->chosen = trial->pattern->failed[end];
    return !study->thorough && memchr(attempt->chosen, true, study->recipe->step_count);
}

struct outcome {
    enum verdict verdict;
    bool located, cut_short;
    char note[sizeof((struct trial *)0)->note], gist[sizeof((struct trial *)0)->gist];
};

/* A finding at the fault's own dot, line or chip gets that place's depth in place of its name. */
static void describe(struct outcome *outcome, const struct board *board,
                     const struct sim_fault *fault, const struct finding *finding)
{
    const char *doubt = finding->candidate_count ? ", among other candidates" : "";
    snprintf(outcome->note, sizeof outcome->note, "%s %s%s", finding->location, finding->kind,
             doubt);
    if (text_equal(finding->location, fault->location) ||
        board_within(board, finding->location, fault->location))
        snprintf(outcome->gist, sizeof outcome->gist, "%zu %s%s", depth_of(finding->location),
                 finding->kind, doubt);
    else
        memcpy(outcome->gist, outcome->note, sizeof outcome->gist);
}

static struct outcome try_once(const struct study *study, struct tester *tester,
                               struct trial *trial, size_t end, struct attempt attempt)
{
    struct run run;
    struct outcome outcome = {.cut_short = tester_run(tester, attempt, &run)};
    const struct finding *first = run.evidence.finding_count ? run.evidence.findings : NULL;
    outcome.verdict = run.verdict;
    outcome.located =
        run.verdict == VERDICT_FAIL && first && locates(study->coverage, &trial->fault, first);
    if (first)
        describe(&outcome, &study->recipe->plan.board, &trial->fault, first);
    else if (run.reason)
        snprintf(outcome.note, sizeof outcome.note, "%s", run.reason);
    tester_failed_steps(tester, &run, trial->failed[end]);
    run_free(&run);
    return outcome;
}

static struct outcome try_end(const struct workplace *workplace, struct trial *trial, size_t end)
{
    const struct study *study = workplace->study;
    struct tester *tester = workplace->whole;
    const struct trial *pattern = trial->pattern;
    struct attempt attempt;
    struct outcome outcome;
    if (trial != pattern && study_shortcut(study, trial, end, &attempt)) {
        outcome = try_once(study, workplace->narrowed, trial, end, attempt);
        bool as_expected =
            outcome.located || (!pattern->located && text_equal(outcome.gist, pattern->gist));
        if (outcome.verdict == VERDICT_FAIL && as_expected)
            return outcome;
    }
    attempt = study_attempt(study, trial, end);
    if (pattern->verdict == VERDICT_PASS && workplace->narrowed != tester) {
        outcome = try_once(study, workplace->narrowed, trial, end, attempt);
        if (outcome.verdict == VERDICT_PASS)
            return outcome;
    }
    outcome = try_once(study, tester, trial, end, attempt);
    if (trial != pattern || outcome.verdict != VERDICT_PASS || !outcome.cut_short)
        return outcome;
    attempt.every_round = true;
    outcome = try_once(study, tester, trial, end, attempt);
    trial->needs_every_round = outcome.verdict == VERDICT_FAIL;
    return outcome;
}

/*
 * A board at an end has little margin, so a fault that only disturbs the readings can fail it for
 * the wrong reason. A catch that does not name the fault must therefore hold on ordinary boards.
 */
static enum verdict confirm(const struct workplace *workplace, const struct trial *trial)
{
    for (int i = 0; i < ORDINARY_BOARDS; i++) {
        struct attempt quick, whole = study_attempt(workplace->study, trial, 0);
        bool has_shortcut = study_shortcut(workplace->study, trial, 0, &quick);
        quick.corner = whole.corner = (struct sim_corner){0};
        quick.serial = whole.serial = arena_printf(workplace->arena, "%s %d", whole.serial, i);
        if (has_shortcut && tester_verdict(workplace->narrowed, quick, NULL) == VERDICT_FAIL)
            continue;
        if (tester_verdict(workplace->whole, whole, NULL) == VERDICT_PASS)
            return VERDICT_PASS;
    }
    return VERDICT_FAIL;
}

/* The trial keeps the worse end's outcome. */
static void try_fault(void *context, const struct workplace *workplace, struct trial *trial)
{
    (void)context;
    for (size_t end = 0; end < COVERAGE_ENDS; end++) {
        struct outcome outcome = try_end(workplace, trial, end);
        if (end == 0 || !outcome.located) {
            trial->verdict = outcome.verdict;
            trial->located = outcome.located;
            memcpy(trial->note, outcome.note, sizeof trial->note);
            memcpy(trial->gist, outcome.gist, sizeof trial->gist);
        }
        if (outcome.verdict != VERDICT_FAIL)
            return;
    }
    if (!trial->located)
        trial->verdict = confirm(workplace, trial);
}

void study_faults(struct study *study)
{
    list_trials(study);
    study_divide(study);
    study_each_of(study, study->patterns, "kinds", try_fault, NULL);
    study_each_follower(study, "faults", try_fault, NULL);
}
