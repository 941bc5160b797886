#include "station/http/nest.h"

#include "station/http/page_view.h"
#include "station/http/views.h"
#include "station/line/fields.h"
#include "station/line/scan.h"
#include "station/line/stop.h"
#include "station/line/wording.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define GLANCE_S 0.2 /* between looks for a stop signal or an answer */
#define REVIEW_S 2.0 /* a hold can come with time alone, and a file can change */

struct nest {
    struct bulletin *bulletin;
    pthread_t thread;

    /* Held to use the line while the nest is idle, and to end that phase. Take it first. */
    pthread_mutex_t line_lock;
    struct line line;
    struct file_watch watch;
    struct dut dut;
    struct pending_override override;
    struct dry_run usual_dry; /* without one scan's fault and speed */
    const struct evidence *evidence;
    bool cut_short;

    /* Under the bulletin's lock. */
    struct nest_state state;
    bool abort;
};

static struct nest_state *lock_state(struct nest *nest)
{
    pthread_mutex_lock(&nest->bulletin->lock);
    return &nest->state;
}

static void unlock_state(struct nest *nest)
{
    pthread_mutex_unlock(&nest->bulletin->lock);
}

static void publish_state(struct nest *nest)
{
    bulletin_publish_and_unlock(nest->bulletin);
}

static void set_text(struct text *text, const char *string)
{
    text_clear(text);
    text_add(text, string);
}

/* Call it with the lock. True if there is news. */
static bool write_line_state(struct nest *nest, const char *changed_file)
{
    struct nest_state *state = &nest->state;
    struct text view = {0};
    view_line(&view, &nest->line, changed_file);
    bool news = !same(view.data, state->line.api.data);
    text_free(&state->line.api);
    state->line.api = view;
    state->override = nest->override;
    state->hold = nest->line.hold.kind;
    set_text(&state->changed_file, changed_file ? changed_file : "");
    page_view_line(state, &nest->line, nest->bulletin->language);
    return news;
}

static void write_progress(struct nest *nest, const struct step *running)
{
    struct kept_test *test = nest_state_test(&nest->state, 0);
    text_clear(&test->view.api);
    view_progress(&test->view.api, &nest->dut, nest->evidence, running);
    set_text(&test->view.page, test->view.api.data);
}

static void write_outcome(struct nest *nest)
{
    struct kept_test *test = nest_state_test(&nest->state, 0);
    const struct dut *dut = &nest->dut;
    test->judged = true;
    test->verdict = dut->run.verdict;
    test->attempt = dut->run.attempt;
    test->advice = dut_advice(dut);
    text_clear(&test->view.api);
    view_outcome(&test->view.api, &nest->line, dut);
    text_clear(&test->summary.api);
    view_summary(&test->summary.api, &dut->run);
    page_view_outcome(test, dut, nest->bulletin->language);
}

static void show_progress(struct nest *nest, const struct step *running)
{
    struct nest_state *state = lock_state(nest);
    state->phase = PHASE_TESTING;
    text_clear(&state->question);
    write_progress(nest, running);
    publish_state(nest);
}

static void step_started(void *context, const struct step *step)
{
    show_progress(context, step);
}

static void step_tried(void *context, const struct step_try *tried, const struct evidence *evidence,
                       const double *costs)
{
    struct nest *nest = context;
    (void)tried, (void)costs;
    nest->evidence = evidence;
    show_progress(nest, NULL);
}

static bool abort_wanted(void *context)
{
    struct nest *nest = context;
    lock_state(nest);
    bool wanted = nest->abort;
    unlock_state(nest);
    return wanted;
}

static int answer(void *context, const char *question, bool dry_answer)
{
    struct nest *nest = context;
    struct nest_state *state = lock_state(nest);
    (void)dry_answer;
    if (!state->question.length) {
        text_add(&state->question, question);
        state->question_id = ++nest->bulletin->questions;
        state->reply = -1;
        publish_state(nest);
        return -1;
    }
    double deadline = clock_now(&real_clock) + GLANCE_S;
    while (state->reply < 0 && bulletin_await_change(nest->bulletin, deadline))
        continue;
    int reply = state->reply;
    unlock_state(nest);
    return reply;
}

/* With PHASE_IDLE it also gives the line back, so whoever sees the end may scan at once. */
static void show_outcome(struct nest *nest, enum phase phase, bool tested)
{
    const char *changed_file = file_watch_changed(&nest->watch);
    struct nest_state *state = lock_state(nest);
    text_clear(&state->question);
    if (tested)
        write_outcome(nest);
    write_line_state(nest, changed_file);
    state->shows_test = tested;
    state->phase = phase;
    if (phase == PHASE_IDLE) {
        nest_state_test(state, 0)->done = true;
        roster_leave(nest->line.roster, state->number);
        dut_free(&nest->dut);
        nest->evidence = NULL;
        nest->line.dry = nest->usual_dry;
    }
    publish_state(nest);
}

/* The pass lamp must not say what the screen no longer does. */
static void put_out_lamp_in_doubt(struct nest *nest)
{
    const struct nest_state *state = lock_state(nest);
    bool in_doubt = state->withdrawn || state->ignored.length;
    unlock_state(nest);
    if (in_doubt && nest->dut.run.verdict == VERDICT_PASS)
        bench_lamps(nest->line.bench, 0);
}

static void test_board(struct nest *nest)
{
    struct line *line = &nest->line;
    struct dut *dut = &nest->dut;
    struct observer observer = {.step_started = step_started,
                                .step_tried = step_tried,
                                .context = nest,
                                .interrupt = {abort_wanted, nest},
                                .asker = {answer, nest}};
    bool started = line_await_start(line, dut, observer.interrupt);
    if (started) {
        show_progress(nest, NULL);
        line_test(line, dut, &observer);
        nest->cut_short = stop_signalled() && dut->run.verdict == VERDICT_ABORTED;
        if (line->station->line.after_run.count) {
            put_out_lamp_in_doubt(nest);
            show_outcome(nest, PHASE_FINISHING, true);
        }
        line_follow_up(line, dut);
        put_out_lamp_in_doubt(nest);
    }
    show_outcome(nest, PHASE_IDLE, started);
}

/* Call it with the line's lock. */
static bool is_free(struct nest *nest, struct error *err)
{
    bool idle = lock_state(nest)->phase == PHASE_IDLE;
    unlock_state(nest);
    if (!idle)
        return fail(err, BLAME_INPUT, "a test is under way");
    return !stop_signalled() || fail(err, BLAME_INPUT, "the station is shutting down");
}

const struct line *nest_hold_files(struct nest *nest)
{
    pthread_mutex_lock(&nest->line_lock);
    return &nest->line;
}

void nest_release_files(struct nest *nest)
{
    pthread_mutex_unlock(&nest->line_lock);
}

struct line *nest_borrow_line(struct nest *nest, struct error *err)
{
    pthread_mutex_lock(&nest->line_lock);
    if (is_free(nest, err))
        return &nest->line;
    pthread_mutex_unlock(&nest->line_lock);
    return NULL;
}

void nest_return_line(struct nest *nest)
{
    const char *changed_file = file_watch_changed(&nest->watch);
    lock_state(nest);
    if (write_line_state(nest, changed_file))
        publish_state(nest);
    else
        unlock_state(nest);
    pthread_mutex_unlock(&nest->line_lock);
}

static void *run_nest(void *context)
{
    struct nest *nest = context;
    struct error err;
    for (double review_at = 0;;) {
        /* Once this is set no scan is admitted, and the lock waits for one that is being so. */
        bool stopping = stop_signalled();
        if (stopping) {
            pthread_mutex_lock(&nest->line_lock);
            pthread_mutex_unlock(&nest->line_lock);
        }
        const struct nest_state *state = lock_state(nest);
        if (state->phase == PHASE_IDLE && !stopping)
            bulletin_await_change(nest->bulletin, clock_now(&real_clock) + GLANCE_S);
        bool work = state->phase != PHASE_IDLE;
        unlock_state(nest);
        if (work) {
            test_board(nest);
        } else if (stopping) {
            return NULL;
        } else if (clock_now(&real_clock) > review_at && nest_borrow_line(nest, &err)) {
            line_review(&nest->line, &err); /* the next scan reports a failure */
            nest_return_line(nest);
            review_at = clock_now(&real_clock) + REVIEW_S;
        }
    }
}

/* What was shown belongs to another recipe, with other steps and another map. */
static void show_new_line(struct nest *nest)
{
    struct nest_state *state = lock_state(nest);
    nest->usual_dry = nest->line.dry;
    nest->override = (struct pending_override){0};
    state->number = nest->line.nest;
    state->shows_test = false;
    text_clear(&state->refusal);
    text_clear(&state->ignored);
    set_text(&state->db_path, nest->line.db_path);
    text_clear(&state->setup);
    view_setup(&state->setup, &nest->line, nest->bulletin->instance);
    write_line_state(nest, NULL);
    nest->bulletin->loads++;
    publish_state(nest);
}

void nest_replace_line(struct nest *nest, struct line *fresh, struct file_watch *fresh_watch)
{
    line_replace(&nest->line, &nest->watch, fresh, fresh_watch);
    show_new_line(nest);
}

static void nest_free(struct nest *nest)
{
    nest_state_free(&nest->state);
    line_close(&nest->line);
    file_watch_free(&nest->watch);
    pthread_mutex_destroy(&nest->line_lock);
    free(nest);
}

struct nest *nest_open(struct bulletin *bulletin, struct line *line, struct file_watch *watch,
                       struct error *err)
{
    struct nest *nest = allocate(sizeof *nest);
    nest->bulletin = bulletin;
    nest->line = *line;
    nest->watch = *watch;
    *line = (struct line){0};
    *watch = (struct file_watch){0};
    pthread_mutex_init(&nest->line_lock, NULL);
    show_new_line(nest);
    int error = pthread_create(&nest->thread, NULL, run_nest, nest);
    if (!error)
        return nest;
    fail(err, BLAME_STATION, "cannot start a thread: %s", strerror(error));
    nest_free(nest);
    return NULL;
}

bool nest_close(struct nest *nest)
{
    pthread_join(nest->thread, NULL);
    bool cut_short = nest->cut_short;
    nest_free(nest);
    return cut_short;
}

const struct nest_state *nest_state(const struct nest *nest)
{
    return &nest->state;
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

/* Call it with both locks. From here on the line is the thread's. */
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
    write_progress(nest, NULL);
    state->phase = line_waits_for_start(&nest->line) ? PHASE_WAITING : PHASE_TESTING;
    view_test(out, NULL, state, test, &test->view.api);
}

/* It returns the line. */
static enum nest_answer acknowledge(struct nest *nest, struct error *err)
{
    bool done = line_acknowledge(&nest->line, err);
    text_clear(&lock_state(nest)->refusal);
    publish_state(nest);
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
    const struct kept_test *test = nest_state_test(lock_state(nest), 0);
    if (test)
        memcpy(serial, test->serial, sizeof serial);
    unlock_state(nest);
    if (!scan || !scan_may_be_another_board(&nest->line, scan, serial))
        return;
    struct nest_state *state = lock_state(nest);
    set_text(&state->ignored, scan);
    bool idle = state->phase == PHASE_IDLE;
    publish_state(nest);
    if (idle)
        bench_lamps(nest->line.bench, 0);
}

/* Whether the scan is for the station, and is no board's label. */
static bool is_instruction(const struct nest *nest, const char *scan)
{
    return line_is_acknowledgement(&nest->line, scan) || override_name_in(scan) ||
           line_field_of_scan(&nest->line, scan);
}

/* It returns the line. */
static enum nest_answer follow_instruction(struct nest *nest, const char *scan, struct error *err)
{
    if (line_is_acknowledgement(&nest->line, scan))
        return acknowledge(nest, err);
    const char *name = override_name_in(scan);
    bool done =
        name ? override_grant(&nest->override, name, err) : line_scan_field(&nest->line, scan, err);
    struct nest_state *state = lock_state(nest);
    state->withdrawn = true; /* the next board is being made ready */
    if (done)
        text_clear(&state->refusal);
    state->override = nest->override;
    publish_state(nest);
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
    if (request->early || !is_free(nest, err)) {
        note_ignored(nest, request->scan);
        pthread_mutex_unlock(&nest->line_lock);
        return NEST_BUSY;
    }
    if (request->scan && !request->garbled && is_instruction(nest, request->scan))
        return follow_instruction(nest, request->scan, err);
    bool admitted = admit_or_undo(nest, request, err);
    const char *changed_file = file_watch_changed(&nest->watch);
    struct nest_state *state = lock_state(nest);
    write_line_state(nest, changed_file);
    /* The last board's verdict must not stand for a refused one. */
    state->shows_test = admitted;
    state->withdrawn = false;
    text_clear(&state->ignored);
    set_text(&state->refusal, admitted ? "" : err->message);
    if (admitted)
        hand_over(nest, out);
    publish_state(nest);
    pthread_mutex_unlock(&nest->line_lock);
    return admitted ? NEST_DONE : NEST_REFUSED;
}

void nest_withdraw_verdict(struct nest *nest, const char *test_id)
{
    pthread_mutex_lock(&nest->line_lock);
    struct nest_state *state = lock_state(nest);
    const struct kept_test *test = nest_state_test(state, 0);
    bool meant = test && test->judged && !state->withdrawn &&
                 (test_id ? same(test->id, test_id) : test->verdict == VERDICT_PASS);
    bool idle = state->phase == PHASE_IDLE;
    state->withdrawn |= meant;
    publish_state(nest);
    if (meant && idle)
        bench_lamps(nest->line.bench, 0);
    pthread_mutex_unlock(&nest->line_lock);
}

bool nest_abort(struct nest *nest, const char *test_id)
{
    const struct nest_state *state = lock_state(nest);
    bool running = state->phase == PHASE_WAITING || state->phase == PHASE_TESTING;
    bool meant = running && (!test_id || same(test_id, nest_state_test(state, 0)->id));
    nest->abort |= meant;
    unlock_state(nest);
    return meant;
}

bool nest_reply(struct nest *nest, double question_id, bool yes)
{
    struct nest_state *state = lock_state(nest);
    bool open = nest_state_is_asking(state) && question_id == (double)state->question_id;
    if (open)
        state->reply = yes;
    publish_state(nest);
    return open;
}
