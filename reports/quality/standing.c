/* The top of a certificate. */
#include "reports/quality/standing.h"

#include "db/holds.h"

#include <cJSON.h>
#include <ctype.h>

/* The board's standing at the stage that was asked for, or at all stages. */
struct judgement {
    enum standing_kind kind;
    const struct board_hold *hold;     /* the weightiest, or NULL */
    const struct board_run *last_test; /* its latest production run, or NULL */
};

static struct judgement judge(const struct standing *standing, const char *stage)
{
    struct judgement judgement = {.kind = STANDING_UNTESTED};
    for (size_t i = standing->run_count; i--;) {
        const struct board_run *run = &standing->runs[i];
        if (text_equal(run->purpose, "production") && (!stage || text_equal(run->stage, stage)))
            judgement = (struct judgement){STANDING_PASSED, .last_test = run};
    }
    for (size_t i = standing->hold_count; i--;)
        if (hold_counts(standing, &standing->holds[i], stage))
            judgement.hold = &standing->holds[i];
    if (judgement.hold)
        judgement.kind = judgement.hold->reason;
    return judgement;
}

/* For JSON. It is null if no finished run decides, as when a stage is missing. */
static struct value as_board_verdict(struct judgement judgement)
{
    const struct board_hold *hold = judgement.hold;
    if (judgement.kind == STANDING_PASSED)
        return as_verdict(VERDICT_PASS);
    if (judgement.kind == STANDING_SCRAPPED)
        return as_verdict(VERDICT_FAIL);
    if (!hold || !hold->verdict || hold->under_way || judgement.kind == STANDING_IN_DOUBT)
        return as_text(NULL);
    return as_verdict(verdict_named(hold->verdict));
}

static struct value as_shown_verdict(struct arena *arena, struct judgement judgement)
{
    struct value verdict = as_board_verdict(judgement);
    if (verdict.text && judgement.kind != STANDING_SCRAPPED)
        return verdict;
    char *word = arena_copy(arena, standing_name(judgement.kind));
    for (char *letter = word; *letter; letter++)
        *letter = (char)toupper((unsigned char)*letter);
    return (struct value){.kind = VALUE_VERDICT,
                          .text = word,
                          .tone = judgement.kind == STANDING_SCRAPPED ? TONE_BAD : TONE_WARN};
}

static void add_holds(const struct report *report, struct block *top,
                      const struct standing *standing)
{
    const char *stage = report->request->filter.stage;
    struct block *table = page_add(top, BLOCK_TABLE, "holds", "Why it must not ship");
    table->most_shown = 10;
    for (size_t i = 0; i < standing->hold_count; i++) {
        const struct board_hold *hold = &standing->holds[i];
        if (hold_counts(standing, hold, stage))
            ROW(table, {"reason", "Reason", as_text(standing_name(hold->reason))},
                {"message", "Why", as_prose(hold->message)}, {"stage", NULL, as_text(hold->stage)},
                {"run_id", NULL, as_text(hold->run_id)});
        else if (i == 0)
            page_note(top, "Only stage %s is judged here. The board is held at another: %s.", stage,
                      hold->message);
    }
}

static void add_stage(const struct report *report, struct block *table,
                      const struct standing *standing, const char *stage)
{
    const struct board_run none = {0}, *run = standing_at_stage(standing, stage);
    struct value verdict = toned(as_text(NULL), TONE_WARN);
    verdict.shown = run ? "under way" : "not tested";
    if (run && !run->under_way)
        verdict = as_verdict(run->verdict);
    run = run ? run : &none;
    ROW(table, {"stage", "Stage", as_text(stage)}, {"verdict", "Latest verdict", verdict},
        {"station", "Station", as_text(run->station)},
        {"started_at", "Started", report_time(report, run->started_at)},
        {"run_id", NULL, as_text(run->run_id)});
}

/* The stages of the board's route, and then any others at which it was tested. */
static void add_stages(const struct report *report, struct block *top,
                       const struct standing *standing)
{
    const char **stages = NULL, *route = NULL;
    size_t count = 0;
    for (size_t i = 0; !route && i < standing->run_count; i++)
        route =
            text_equal(standing->runs[i].purpose, "production") ? standing->runs[i].route : NULL;
    cJSON *list = cJSON_Parse(route);
    for (const cJSON *item = list ? list->child : NULL; item; item = item->next)
        index_of_name(report->arena, &stages, &count,
                      arena_copy(report->arena, cJSON_GetStringValue(item)));
    cJSON_Delete(list);
    for (size_t i = standing->run_count; i--;)
        if (text_equal(standing->runs[i].purpose, "production"))
            index_of_name(report->arena, &stages, &count, standing->runs[i].stage);
    struct block *table = page_add(top, BLOCK_TABLE, "stages", route ? "Route" : "Stages");
    table->hidden = count < 2;
    for (size_t i = 0; i < count; i++)
        add_stage(report, table, standing, stages[i]);
}

void certificate_add_standing(const struct report *report, struct block *top,
                              const struct standing *standing)
{
    bool ambiguous = standing->other_product;
    struct judgement judgement = judge(standing, report->request->filter.stage);
    const struct board_run *last = ambiguous ? NULL : judgement.last_test;
    struct value none = as_text(NULL);
    ROW(page_add(top, BLOCK_FIGURES, NULL, NULL), {"serial", NULL, as_text(standing->serial)},
        {"verdict", NULL,
         ambiguous || (!last && judgement.kind != STANDING_SCRAPPED) ? none
                                                                     : as_board_verdict(judgement)},
        {NULL, "Verdict", ambiguous ? none : as_shown_verdict(report->arena, judgement)},
        {"standing", NULL, ambiguous ? none : as_text(standing_name(judgement.kind))},
        {"product", "Product", ambiguous ? none : as_text(standing->product)},
        {"tested_at", "Last tested", report_time(report, last ? last->started_at : NULL)},
        {NULL, "Runs", as_count(report->selected.runs)});
    if (ambiguous) {
        page_note(top, "Several products have this serial; choose one with --product to get its "
                       "verdict.");
        return;
    }
    if (!last)
        page_note(top, "This board has no production run, and so no verdict.");
    size_t elsewhere = 0;
    for (size_t i = 0; i < standing->run_count; i++)
        elsewhere += !standing->runs[i].number;
    if (elsewhere)
        page_note(top,
                  "The verdict also rests on %s archived or made on another station, whose "
                  "measurements are not in this database.",
                  counted(elsewhere, "run").text);
    add_holds(report, top, standing);
    add_stages(report, top, standing);
}
