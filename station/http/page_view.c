#include "station/http/page_view.h"

#include "base/json.h"
#include "station/http/views.h"
#include "station/language/sentences.h"
#include "station/line/wording.h"

/* The large words at the top of the screen, or on a nest's tile. */
struct headline {
    const char *look, *word, *serial, *advice;
    const struct kept_test *test; /* whose steps, map and findings go with them, or NULL */
};

void page_view_line(struct nest_state *state, const struct line *line,
                    const struct language *language)
{
    struct translator to = {.language = language};
    text_clear(&state->line.page);
    json_string(&state->line.page, "station", line->station->id);
    view_shift(&state->line.page, line);
    json_string(&state->line.page, "warning",
                *line->warning ? tell_message(&to, line->warning) : "");
    text_clear(&state->hold_notice);
    if (line->hold.kind)
        json_string(&state->hold_notice, NULL,
                    translate(&to, "Line stopped: %s", tell_message(&to, line->hold.message)));
    arena_free(&to.arena);
}

void page_view_warnings(struct kept_test *test, const struct dut *dut,
                        const struct language *language)
{
    struct translator to = {.language = language};
    text_clear(&test->warnings);
    if (dut->warning)
        json_string(&test->warnings, NULL, tell_message(&to, dut->warning));
    if (dut->override_by)
        json_string(&test->warnings, NULL, tell_overridden(&to, dut));
    if (dut->near_twin)
        json_string(&test->warnings, NULL,
                    tell_message(&to, dut_near_twin_warning(dut, &to.arena)));
    arena_free(&to.arena);
}

static void add_remark(struct text *out, const char *look, const char *title, const char *text)
{
    json_open(out, NULL, "{");
    json_string(out, "look", look);
    json_string(out, "title", title);
    json_string(out, "text", text);
    text_add(out, "}");
}

void page_view_findings(struct text *out, const struct evidence *evidence, struct translator *to)
{
    for (size_t i = 0; i < evidence->finding_count; i++) {
        const struct finding *finding = &evidence->findings[i];
        add_remark(out, "finding", tell_cause(to, finding->kind, finding->location),
                   tell_finding(to, finding, evidence));
    }
}

void page_view_outcome(struct kept_test *test, const struct dut *dut,
                       const struct language *language)
{
    struct translator to = {.language = language};
    const struct run *run = &dut->run;
    struct text *out = &test->view.page;
    text_clear(out);
    view_progress(out, dut, &run->evidence, NULL);
    view_marks(out, run);
    json_open(out, "remarks", "[");
    page_view_findings(out, &run->evidence, &to);
    if (run->reason)
        add_remark(out, "remark", "", tell_message(&to, run->reason));
    if (dut->after_run.outcome)
        add_remark(out, text_equal(dut->after_run.outcome, "ok") ? "fine" : "remark", "",
                   tell_after_run(&to, dut));
    text_add(out, "]");

    const struct finding *first = run->evidence.finding_count ? run->evidence.findings : NULL;
    out = &test->summary.page;
    text_clear(out);
    json_string(out, "serial", run->serial);
    json_string(out, "verdict", verdict_name(run->verdict));
    json_string(out, "word", tell_verdict(&to, run->verdict));
    json_string(out, "cause", first ? tell_cause(&to, first->kind, first->location) : "");
    arena_free(&to.arena);
}

static struct headline verdict_headline(const struct kept_test *test, struct translator *to)
{
    static const char *const looks[] = {[VERDICT_ERROR] = "error",
                                        [VERDICT_ABORTED] = "aborted",
                                        [VERDICT_FAIL] = "fail",
                                        [VERDICT_SKIPPED] = "error",
                                        [VERDICT_PASS] = "pass"};
    return (struct headline){
        .look = looks[test->verdict],
        .word = tell_verdict(to, test->verdict),
        .serial = test->attempt > 1 ? translate(to, "%s (attempt %u)", test->serial, test->attempt)
                                    : test->serial,
        .advice = test->done ? translate_text(to, test->advice)
                             : translate(to, "Wait: the step after the test is running."),
        .test = test,
    };
}

static struct headline test_headline(const struct nest_state *state, struct translator *to)
{
    const struct kept_test *test = nest_state_test(state, 0);
    if (!test->judged && nest_state_is_asking(state))
        return (struct headline){"question", translate_text(to, state->question.data), test->serial,
                                 "", test};
    if (!test->judged && state->phase == PHASE_WAITING)
        return (struct headline){"question",
                                 translate(to, "Close the lid and press the start button."),
                                 test->serial, "", test};
    if (!test->judged)
        return (struct headline){"testing", translate(to, "TESTING"), test->serial,
                                 translate(to, "Keep the lid closed."), test};
    const char *last = tell_last_board(to, test->serial, test->verdict);
    /* If another board was scanned during the test, the operator could take this PASS to be for it.
     */
    if (state->ignored.length && test->verdict == VERDICT_PASS)
        return (struct headline){"stop", translate(to, "NOT TESTED"), "", last, NULL};
    if (state->withdrawn)
        return (struct headline){"ready", translate(to, "READY"), "", last, NULL};
    return verdict_headline(test, to);
}

static struct headline headline_of(const struct nest_state *state, bool alone,
                                   struct translator *to)
{
    if (state->shows_test)
        return test_headline(state, to);
    if (*state->override.name)
        return (struct headline){"ready", translate(to, "SCAN THE BOARD"), state->override.serial,
                                 tell_override(to, &state->override), NULL};
    if (state->refusal.length)
        return (struct headline){"stop", translate(to, "NOT TESTED"), "",
                                 tell_message(to, state->refusal.data), NULL};
    if (state->hold)
        return (struct headline){"stop", translate(to, "LINE STOPPED"), "",
                                 translate(to, "No production board can start."), NULL};
    const char *advice = alone ? translate(to, "Load a board, close the lid and scan its label.")
                               : translate(to, "Load a board. Scan the nest, then the board.");
    return (struct headline){"ready", translate(to, "READY"), "", advice, NULL};
}

static void add_members(struct text *out, const struct text *members)
{
    if (members->length)
        json_open(out, NULL, members->data);
}

static void add_recent(struct text *out, const struct nest_state *state, unsigned long most)
{
    const struct kept_test *test;
    json_open(out, "recent", "[");
    for (unsigned long back = 0; back < most && (test = nest_state_test(state, back)); back++) {
        if (!test->judged)
            continue;
        json_open(out, NULL, "{");
        add_members(out, &test->summary.page);
        text_add(out, "}");
    }
    text_add(out, "]");
}

void page_view_nest(struct text *out, const struct nest_state *state, bool alone,
                    const struct language *language)
{
    struct translator to = {.language = language};
    struct headline headline = headline_of(state, alone, &to);
    json_open(out, NULL, "{");
    json_number(out, "number", state->number);
    json_string(out, "phase", phase_name(state->phase));
    add_members(out, &state->line.page);
    json_string(out, "look", headline.look);
    json_string(out, "word", headline.word);
    json_string(out, "serial", headline.serial);
    json_string(out, "advice", headline.advice);
    json_number(out, "question", nest_state_is_asking(state) ? (double)state->question_id : 0);
    json_string(out, "overridable", *state->override.name ? "" : state->override.serial);
    json_bool(out, "acknowledgeable", state->hold == HOLD_SAME_FINDING);
    json_string(out, "changed",
                state->changed_file.length ? tell_changed_file(&to, state->changed_file.data) : "");
    json_open(out, "notices", "[");
    if (state->ignored.length)
        json_string(out, NULL, tell_ignored_scan(&to, state->ignored.data));
    add_members(out, &state->hold_notice);
    if (headline.test)
        add_members(out, &headline.test->warnings);
    text_add(out, "]");
    if (headline.test)
        view_test(out, "test", state, headline.test, &headline.test->view.page);
    else
        json_open(out, "test", "null");
    add_recent(out, state, alone ? KEPT_TESTS : 1);
    text_add(out, "}");
    arena_free(&to.arena);
}
