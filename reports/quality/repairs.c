/* Which findings led to which repairs, and whether they helped. */
#include "db/repair_history.h"
#include "reports/quality/common.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* All that was done about one kind of finding, or about all. */
struct repair_tally {
    const char *finding;
    size_t entries, repairs, no_fault, scrapped;
    size_t passed, failed; /* retests after a repair */
    size_t no_fault_passed, no_fault_failed;
};

static void add_remedy(struct repair_tally *tally, const struct remedy *remedy)
{
    tally->entries += remedy->repairs;
    if (text_equal(remedy->kind, "scrap")) {
        tally->scrapped += remedy->repairs;
    } else if (text_equal(remedy->kind, "no-fault")) {
        tally->no_fault += remedy->repairs;
        tally->no_fault_passed += remedy->passed;
        tally->no_fault_failed += remedy->failed;
    } else {
        tally->repairs += remedy->repairs;
        tally->passed += remedy->passed;
        tally->failed += remedy->failed;
    }
}

static struct value as_share(size_t part, size_t whole)
{
    return as_percent(whole ? (double)part / (double)whole : NAN);
}

static struct value as_finding(const char *kind)
{
    struct value value = as_text(kind);
    value.shown = kind ? NULL : "(unknown)";
    return value;
}

static void add_tally(struct block *block, const struct repair_tally *tally, bool is_total)
{
    ROW(block,
        {is_total ? NULL : "finding", is_total ? NULL : "Finding", as_finding(tally->finding)},
        {"repairs", "Repairs", as_count(tally->repairs)},
        {"retests_passed", NULL, as_count(tally->passed)},
        {"retests_failed", NULL, as_count(tally->failed)},
        {"success_rate", "Retest passed", as_share(tally->passed, tally->passed + tally->failed)},
        {"not_retested", "Not retested", as_count(tally->repairs - tally->passed - tally->failed)},
        {"no_fault_found", "No fault found", as_count(tally->no_fault)},
        {"no_fault_rate", "No-fault rate", as_share(tally->no_fault, tally->entries)},
        {"no_fault_passed", is_total ? NULL : "Then passed", as_count(tally->no_fault_passed)},
        {"no_fault_failed", NULL, as_count(tally->no_fault_failed)},
        {"scrapped", "Scrapped", as_count(tally->scrapped)});
}

static int commonest_first(const void *left, const void *right)
{
    const struct repair_tally *a = left, *b = right;
    if (a->entries != b->entries)
        return a->entries < b->entries ? 1 : -1;
    return strcmp(a->finding ? a->finding : "", b->finding ? b->finding : "");
}

static void add_findings(struct report *report, const struct remedy *remedies, size_t count)
{
    struct repair_tally *tallies = arena_alloc(report->arena, count * sizeof *tallies);
    const char **findings = NULL;
    size_t kinds = 0;
    for (size_t i = 0; i < count; i++) {
        size_t at = index_of_name(report->arena, &findings, &kinds, remedies[i].finding);
        tallies[at].finding = remedies[i].finding;
        add_remedy(&tallies[at], &remedies[i]);
    }
    qsort(tallies, kinds, sizeof *tallies, commonest_first);
    struct block *table = page_add(report->page, BLOCK_TABLE, "by_finding", "By finding");
    table->caption = "Where no fault was found and the retest then passed, suspect the fixture or "
                     "the limits. The no-fault rate is of all that the repair bench recorded.";
    for (size_t i = 0; i < kinds; i++)
        add_tally(table, &tallies[i], false);
}

static void add_actions(struct report *report, const struct remedy *remedies, size_t count)
{
    struct block *table = page_add(report->page, BLOCK_TABLE, "by_action", "What was done");
    table->most_shown = report_top(report, 20);
    table->caption = "A repair goes with the finding at its place, or else with the root cause. "
                     "\"At its place\" counts those made where the station pointed.";
    for (const struct remedy *remedy = remedies; remedy < remedies + count; remedy++)
        ROW(table, {"finding", "Finding", as_finding(remedy->finding)},
            {"kind", "Kind", as_text(remedy->kind)}, {"action", "Action", as_prose(remedy->action)},
            {"count", "Count", as_count(remedy->repairs)},
            {NULL, "", as_bar((double)remedy->repairs / (double)remedies[0].repairs)},
            {"at_finding", "At its place", as_count(remedy->at_finding)},
            {"retests_passed", "Retest passed", as_count(remedy->passed)},
            {"retests_failed", "Retest failed",
             toned(as_count(remedy->failed), remedy->failed ? TONE_WARN : TONE_PLAIN)});
}

bool repairs_report(struct report *report, struct error *err)
{
    struct remedy *remedies = NULL;
    struct repair_tally all = {0};
    size_t count;
    if (!db_remedies(report->db, report->arena, &remedies, &count, err))
        return false;
    for (size_t i = 0; i < count; i++)
        add_remedy(&all, &remedies[i]);
    add_tally(page_add(report->page, BLOCK_FIGURES, NULL, NULL), &all, true);
    if (report->selected.runs && !count)
        page_note(report->page, "No repair was recorded for a run of this selection.");
    add_findings(report, remedies, count);
    add_actions(report, remedies, count);
    return true;
}
