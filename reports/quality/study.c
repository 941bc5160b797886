#include "reports/quality/study.h"

enum { MOST_RUNS = 2000 };

/* The runs of one board by one appraiser, oldest first. */
struct pairing {
    struct brief_run *runs;
    size_t count;
};

static bool choose_runs(struct report *report, struct run_list *runs, struct error *err)
{
    if (!db_list_runs(report->db, STUDY_RUNS, report->arena, runs, err))
        return false;
    if (!runs->count && !db_list_runs(report->db, REPEATED_RUNS, report->arena, runs, err))
        return false;
    if (!run_list_is_one_test(*runs))
        return fail(err, BLAME_INPUT,
                    "these runs are of several products or stages; choose one with --product and "
                    "--stage");
    return runs->count <= MOST_RUNS ||
           fail(err, BLAME_INPUT,
                "%zu runs are more than the %d that a gauge study may have; choose the study's "
                "with --lot or --since",
                runs->count, MOST_RUNS);
}

static const char *usual_appraiser(struct run_list runs)
{
    bool operators = false, stations = false;
    for (size_t i = 1; i < runs.count; i++) {
        operators |= !text_equal(runs.items[i].operator_name, runs.items[0].operator_name);
        stations |= !text_equal(runs.items[i].station, runs.items[0].station);
    }
    return stations && !operators ? "station" : "operator";
}

static size_t pairing_of(struct arena *arena, struct study *study, const struct brief_run *run)
{
    const char *appraiser = text_equal(study->by, "station") ? run->station : run->operator_name;
    size_t part = index_of_name(arena, &study->serials, &study->design.parts, run->serial);
    size_t column = index_of_name(arena, &study->appraisers, &study->design.appraisers,
                                  appraiser ? appraiser : "(none)");
    return part * study->design.appraisers + column;
}

static struct pairing *pair_up(struct arena *arena, struct study *study, struct run_list runs)
{
    /* The first round only learns the names. */
    for (size_t i = 0; i < runs.count; i++)
        pairing_of(arena, study, &runs.items[i]);
    struct pairing *pairings =
        arena_alloc(arena, study->design.parts * study->design.appraisers * sizeof *pairings);
    for (size_t i = 0; i < runs.count; i++) {
        struct pairing *pairing = &pairings[pairing_of(arena, study, &runs.items[i])];
        *ARENA_PUSH(arena, pairing->runs, pairing->count) = runs.items[i];
    }
    return pairings;
}

/* The commonest number of runs, so that one run too many does not make all the rest look short. */
static size_t intended_trials(const struct pairing *pairings, size_t count)
{
    size_t pairings_with[MOST_RUNS + 1] = {0}, trials = 2;
    for (size_t i = 0; i < count; i++)
        pairings_with[pairings[i].count]++;
    for (size_t n = 3; n <= MOST_RUNS; n++)
        if (pairings_with[n] && pairings_with[n] >= pairings_with[trials])
            trials = n;
    return trials;
}

/* Gives the number of runs that are missing. */
static size_t add_missing(struct report *report, const struct study *study,
                          const struct pairing *pairings)
{
    struct design design = study->design;
    size_t missing = 0, spare = 0, count = design.parts * design.appraisers;
    for (size_t i = 0; i < count; i++) {
        missing += pairings[i].count < design.trials ? design.trials - pairings[i].count : 0;
        spare += pairings[i].count > design.trials ? pairings[i].count - design.trials : 0;
    }
    if (missing)
        page_note(report->page,
                  "The study is unbalanced and cannot be analysed yet: each %s must test each "
                  "board %zu times. Missing: %s.",
                  study->by, design.trials, counted(missing, "run").text);
    if (spare)
        page_note(report->page, "Left out: %s beyond a board's first %zu by one %s.",
                  counted(spare, "run").text, design.trials, study->by);
    struct block *table = page_add(report->page, BLOCK_TABLE, "missing", "Missing runs");
    table->most_shown = report_top(report, 100);
    for (size_t i = 0; i < count; i++)
        if (pairings[i].count < design.trials)
            ROW(table, {"serial", "Board", as_text(study->serials[i / design.appraisers])},
                {"appraiser", text_equal(study->by, "station") ? "Station" : "Operator",
                 as_text(study->appraisers[i % design.appraisers])},
                {"runs", "Done", as_count(pairings[i].count)},
                {"missing", "Missing", as_count(design.trials - pairings[i].count)});
    return missing;
}

bool study_arrange(struct report *report, struct study *study, struct error *err)
{
    const char *by = report->request->by;
    struct run_list runs;
    if (by && !text_equal(by, "operator") && !text_equal(by, "station"))
        return fail(err, BLAME_INPUT, "a gauge study is by operator or by station, not \"%s\"", by);
    if (!choose_runs(report, &runs, err))
        return false;
    *study = (struct study){.by = by ? by : usual_appraiser(runs)};
    struct design *design = &study->design;
    struct pairing *pairings = pair_up(report->arena, study, runs);
    size_t count = design->parts * design->appraisers;
    design->trials = count ? intended_trials(pairings, count) : 0;

    struct block *figures = page_add(report->page, BLOCK_FIGURES, NULL, NULL);
    bool complete = add_missing(report, study, pairings) == 0 && design->parts >= 2;
    ROW(figures, {"by", NULL, as_text(study->by)}, {"boards", "Boards", as_count(design->parts)},
        {"appraisers", text_equal(study->by, "station") ? "Stations" : "Operators",
         as_count(design->appraisers)},
        {"trials", "Trials", as_count(design->trials)},
        {"balanced", "Complete", toned(as_flag(complete), complete ? TONE_GOOD : TONE_WARN)});
    if (design->parts < 2)
        page_note(report->page,
                  "A gauge study needs repeated runs of at least two boards, and usually "
                  "ten boards three times by each of three operators or stations. "
                  "Record them with run --purpose study. Retests of boards that failed or were "
                  "repaired are no study.");
    else if (design->appraisers == 1)
        page_note(report->page, "With one %s, the study shows repeatability only.", study->by);
    if (complete)
        study->runs = arena_alloc(report->arena, count * design->trials * sizeof *study->runs);
    for (size_t i = 0; complete && i < count * design->trials; i++)
        study->runs[i] = pairings[i / design->trials].runs[i % design->trials];
    return true;
}
