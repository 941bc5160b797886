#include "station/coverage/print.h"

#include <math.h>
#include <string.h>

enum { LINE_COLUMNS = 96, MOST_LISTED = 48 };

static struct tally tally_of(const struct trial *trials, size_t count, const char *kind)
{
    struct tally tally = {.trials = trials};
    for (; tally.faults < count && (!kind || text_equal(trials->fault.kind, kind)); trials++) {
        tally.faults++;
        tally.caught += trials->verdict == VERDICT_FAIL;
        tally.located += trials->located;
        tally.unaccepted += trials->verdict != VERDICT_FAIL && !trials->accepted;
    }
    return tally;
}

struct tally coverage_tally_all(const struct coverage *coverage)
{
    return tally_of(coverage->trials, coverage->count, NULL);
}

struct tally coverage_tally_kind(const struct coverage *coverage, size_t first)
{
    return tally_of(coverage->trials + first, coverage->count - first,
                    coverage->trials[first].fault.kind);
}

static void add_row(struct text *out, const char *label, struct tally tally)
{
    text_printf(out, "%-15s %6zu %7zu %8zu %8zu", label, tally.faults, tally.caught, tally.located,
                tally.faults - tally.caught);
}

static void add_sensitivities(struct text *out, const struct coverage *coverage, const char *kind)
{
    const char *separator = "  ";
    for (size_t i = 0; i < coverage->sensitivity_count; i++) {
        const struct sensitivity *found = &coverage->sensitivities[i];
        if (!text_equal(found->kind, kind))
            continue;
        const char *side = !text_equal(found->unit, "ratio") ? "" : found->below ? " low" : " high";
        text_printf(out, "%s%s%s", separator,
                    isnan(found->smallest) ? "none"
                                           : quantity_show(found->smallest, found->unit).text,
                    side);
        separator = ", ";
    }
}

static void add_kinds(struct text *out, const struct coverage *coverage)
{
    text_printf(out, "%-15s %6s %7s %8s %8s  %s\n", "fault", "tried", "caught", "located",
                "escaped", "smallest always caught");
    for (size_t first = 0; first < coverage->count;) {
        struct tally tally = coverage_tally_kind(coverage, first);
        add_row(out, tally.trials->fault.kind, tally);
        add_sensitivities(out, coverage, tally.trials->fault.kind);
        text_add(out, "\n");
        first += tally.faults;
    }
    add_row(out, "all", coverage_tally_all(coverage));
    text_add(out, "\n");
}

static void add_proofs(struct text *out, const struct coverage *coverage)
{
    size_t width = strlen("fault") + 10;
    for (size_t i = 0; i < coverage->proof_count; i++)
        if (utf8_width(coverage->proofs[i].step) > width)
            width = utf8_width(coverage->proofs[i].step);
    text_printf(out, "\n%-*s  a fault that only it catches\n", (int)width, "step");
    for (size_t i = 0; i < coverage->proof_count; i++) {
        const char *fault = coverage->proofs[i].only_catches;
        text_add_plain(out, coverage->proofs[i].step, width);
        text_printf(out, "  %s\n",
                    fault ? fault : "unproven: no simulated fault needs it, though a real one may");
    }
}

static const char *standing_of(const struct coverage *coverage, const struct trial *trial)
{
    if (trial->fault.set > coverage->recipe->fault_set)
        return " (not counted)";
    return trial->accepted ? " (accepted)" : "";
}

static bool share_a_paragraph(const struct coverage *coverage, const struct trial *a,
                              const struct trial *b)
{
    return a->verdict != VERDICT_FAIL && b->verdict != VERDICT_FAIL &&
           text_equal(a->remedy.advice, b->remedy.advice) &&
           text_equal(standing_of(coverage, a), standing_of(coverage, b));
}

/* The escapes of a kind that have the first one's remedy and standing. It marks them as shown. */
static void add_paragraph(struct text *out, const struct coverage *coverage, struct tally tally,
                          size_t first, bool *shown)
{
    const struct trial *leader = &tally.trials[first];
    size_t column = LINE_COLUMNS, count = 0;
    text_printf(out, "\n%s escapes%s; ", leader->fault.kind, standing_of(coverage, leader));
    text_add_plain(out, leader->remedy.advice, 0);
    for (size_t i = first; i < tally.faults; i++) {
        const char *spec = tally.trials[i].fault.spec;
        if (!share_a_paragraph(coverage, leader, &tally.trials[i]))
            continue;
        shown[i] = true;
        if (++count > MOST_LISTED)
            continue;
        column += strlen(spec) + 2;
        if (column > LINE_COLUMNS) {
            text_add(out, "\n");
            column = strlen(spec) + 2;
        }
        text_printf(out, "  %s", spec);
    }
    if (count > MOST_LISTED)
        text_printf(out, "\n  and %zu more, which --json lists", count - MOST_LISTED);
    text_add(out, "\n");
}

static void add_escapes(struct text *out, const struct coverage *coverage)
{
    struct arena arena = {0};
    for (size_t first = 0; first < coverage->count;) {
        struct tally tally = coverage_tally_kind(coverage, first);
        bool *shown = arena_alloc(&arena, tally.faults * sizeof *shown);
        for (size_t i = 0; i < tally.faults; i++)
            if (tally.trials[i].verdict != VERDICT_FAIL && !shown[i])
                add_paragraph(out, coverage, tally, i, shown);
        first += tally.faults;
    }
    arena_free(&arena);
}

/* Rounded down, so that 100 % means all. */
static double percent(size_t part, size_t whole)
{
    return floor(1000.0 * (double)part / (double)whole) / 10;
}

static void add_conclusion(struct text *out, const struct coverage *coverage)
{
    struct tally all = coverage_tally_all(coverage);
    size_t uncounted = 0;
    for (const struct trial *trial = all.trials; trial < all.trials + all.faults; trial++)
        uncounted +=
            trial->verdict != VERDICT_FAIL && trial->fault.set > coverage->recipe->fault_set;
    text_printf(out, "\nCaught %.1f %%, located %.1f %%.", percent(all.caught, all.faults),
                percent(all.located, all.faults));
    if (all.unaccepted)
        text_printf(out, " The recipe does not accept %zu of the escapes.", all.unaccepted);
    else if (all.caught == all.faults)
        text_add(out, " Nothing escapes.");
    else if (!uncounted)
        text_add(out, " The recipe accepts every escape.");
    if (uncounted)
        text_printf(out,
                    "\nThe exit code leaves out %s of newer faults; to count them, add "
                    "\"fault_set\": %d to the recipe.",
                    counted(uncounted, "escape").text, SIM_FAULT_SETS);
    text_add(out, "\n");
}

void coverage_add_text(struct text *out, const struct coverage *coverage)
{
    text_add_plain(out, coverage->recipe->name, 0);
    text_add(out, ", on the simulator, at both ends of its tolerances\n\n");
    add_kinds(out, coverage);
    add_proofs(out, coverage);
    add_escapes(out, coverage);
    for (size_t i = 0; i < coverage->warnings.count; i++) {
        text_add(out, i ? "warning: " : "\nwarning: ");
        text_add_plain(out, coverage->warnings.items[i], 0);
        text_add(out, "\n");
    }
    add_conclusion(out, coverage);
}
