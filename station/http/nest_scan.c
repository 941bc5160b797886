/* What becomes of a scan for one nest: a test, an instruction followed, or a refusal. */
#include "station/http/nest_private.h"
#include "station/http/page_view.h"
#include "station/http/views.h"
#include "station/line/fields.h"
#include "station/line/rules.h"
#include "station/line/scan.h"

#include <math.h>
#include <string.h>

/*
 * Refuses a new serial for a nest that has not been opened. The old board is still in it, and its
 * verdict would be stored under the new serial.
 */
static bool check_board_was_changed(struct nest *nest, const char *scan, struct error *err)
{
    char last[LONGEST_LABEL + 1];
    if (!nest_is_unopened(nest))
        return true;
    memcpy(last, nest_state_test(nest_lock_state(nest), 0)->serial, sizeof last);
    nest_unlock_state(nest);
    const char *serial = serial_of_scan(&nest->line, scan, &nest->dut.arena, err);
    if (!serial || text_equal(serial, last))
        return serial;
    return fail(err, BLAME_INPUT,
                "this nest has not been opened since it tested %s; check which nest %s is in", last,
                serial);
}

static bool admit(struct nest *nest, const struct scan_request *request, struct error *err)
{
    struct line *line = &nest->line;
    struct dut *dut = &nest->dut;
    if (request->garbled) {
        *err = *request->garbled;
        return false;
    }
    if (!line->simulated && (!request->scan || request->fault || !isnan(request->speed)))
        return fail(err, BLAME_INPUT, "made_up, fault and speed are for a simulation");
    if (request->fault && !sim_check_fault(bench_sim(line->bench), request->fault, err))
        return false;
    if (request->scan && request->by_hand && !check_board_was_changed(nest, request->scan, err))
        return false;
    if (!shift_change_apply(&request->shift, line, err))
        return false;
    if (request->scan && request->override_by &&
        !line_set_override(line, request->override_by, err))
        return false;
    if (!(request->scan ? override_admit(&nest->override, line, request->scan, dut, err)
                        : line_admit_made_up(line, dut, err)))
        return false;
    if (request->fault)
        line->dry.faults[line->dry.fault_count++] = arena_copy(&dut->arena, request->fault);
    if (!isnan(request->speed))
        line->dry.speed = request->speed;
    return true;
}

/* A refused request changes nothing, not even the lot that came with it. */
static bool admit_or_undo(struct nest *nest, const struct scan_request *request, struct error *err)
{
    struct line before = {0};
    line_carry_shift(&before, &nest->line);
    if (admit(nest, request, err))
        return true;
    line_carry_shift(&nest->line, &before);
    roster_leave(nest->line.roster, nest->line.nest);
    dut_free(&nest->dut);
    bench_lamps(nest->line.bench, 0);
    return false;
}

/* Passes an admitted board, and the line with it, to the nest's thread. Hold both locks. */
static void hand_over(struct nest *nest, struct text *out)
{
    struct nest_state *state = &nest->state;
    struct bulletin *bulletin = nest->bulletin;
    state->test_count++;
    struct kept_test *test = nest_state_test(state, 0);
    snprintf(test->id, sizeof test->id, "%s-%lu", bulletin->instance, ++bulletin->tests);
    snprintf(test->serial, sizeof test->serial, "%s", nest->dut.run.serial);
    test->done = test->judged = nest->abort = false;
    page_view_warnings(test, &nest->dut, bulletin->language);
    nest_write_progress(nest, NULL);
    state->phase = line_waits_for_start(&nest->line) ? PHASE_WAITING : PHASE_TESTING;
    view_test(out, NULL, state, test, &test->view.api);
}

/* The caller has borrowed the line, and this gives it back. */
static enum nest_answer acknowledge(struct nest *nest, struct error *err)
{
    bool done = line_acknowledge(&nest->line, err);
    text_clear(&nest_lock_state(nest)->refusal);
    nest_publish_state(nest);
    nest_return_line(nest);
    return done ? NEST_DONE : NEST_REFUSED;
}

enum nest_answer nest_acknowledge(struct nest *nest, struct error *err)
{
    return nest_borrow_line(nest, err) ? acknowledge(nest, err) : NEST_BUSY;
}

/* Call it with the line's lock, under which the recipe's patterns stay as they are. */
static void note_ignored(struct nest *nest, const char *scan)
{
    char serial[LONGEST_LABEL + 1] = "";
    const struct kept_test *test = nest_state_test(nest_lock_state(nest), 0);
    if (test)
        memcpy(serial, test->serial, sizeof serial);
    nest_unlock_state(nest);
    if (!scan || !scan_may_be_another_board(&nest->line, scan, serial))
        return;
    struct nest_state *state = nest_lock_state(nest);
    text_set(&state->ignored, scan);
    bool idle = state->phase == PHASE_IDLE;
    nest_publish_state(nest);
    if (idle)
        bench_lamps(nest->line.bench, 0);
}

/* Whether the scan is for the station, and is no board's label. */
static bool is_instruction(const struct nest *nest, const char *scan)
{
    return line_is_acknowledgement(&nest->line, scan) || override_name_in(scan) ||
           line_field_of_scan(&nest->line, scan);
}

/* The caller has borrowed the line, and this gives it back. */
static enum nest_answer follow_instruction(struct nest *nest, const char *scan, struct error *err)
{
    if (line_is_acknowledgement(&nest->line, scan))
        return acknowledge(nest, err);
    const char *name = override_name_in(scan);
    bool done =
        name ? override_grant(&nest->override, name, err) : line_scan_field(&nest->line, scan, err);
    struct nest_state *state = nest_lock_state(nest);
    state->withdrawn = true; /* the next board is being made ready */
    if (done)
        text_clear(&state->refusal);
    state->override = nest->override;
    nest_publish_state(nest);
    bench_lamps(nest->line.bench, 0);
    nest_return_line(nest);
    return done ? NEST_DONE : NEST_REFUSED;
}

enum nest_answer nest_scan(struct nest *nest, const struct scan_request *request, struct text *out,
                           struct error *err)
{
    pthread_mutex_lock(&nest->line_lock);
    if (request->early)
        fail(err, BLAME_INPUT, "a test is under way");
    if (request->early || !nest_is_free(nest, err)) {
        note_ignored(nest, request->scan);
        pthread_mutex_unlock(&nest->line_lock);
        return NEST_BUSY;
    }
    if (request->scan && !request->garbled && is_instruction(nest, request->scan))
        return follow_instruction(nest, request->scan, err);
    bool admitted = admit_or_undo(nest, request, err);
    const char *changed_file = file_watch_changed(&nest->watch);
    struct nest_state *state = nest_lock_state(nest);
    nest_write_line_state(nest, changed_file);
    /* After a refusal, the last verdict is taken down so that nobody reads it as this board's. */
    state->shows_test = admitted;
    state->withdrawn = false;
    text_clear(&state->ignored);
    text_set(&state->refusal, admitted ? "" : err->message);
    if (admitted)
        hand_over(nest, out);
    nest_publish_state(nest);
    pthread_mutex_unlock(&nest->line_lock);
    return admitted ? NEST_DONE : NEST_REFUSED;
}
