/* A nest's thread: it tests each board that is handed over, and publishes how that goes. */
#include "station/http/nest_private.h"
#include "station/http/page_view.h"
#include "station/http/views.h"
#include "station/line/stop.h"
#include "station/line/wording.h"

#include <stdlib.h>
#include <string.h>

#define GLANCE_S 0.2 /* between looks for a stop signal, an answer or an open lid */
#define REVIEW_S 2.0 /* a hold can come with time alone, and a file can change */

/* When an idle nest next looks at its lid, and at its holds and files. */
struct idle_times {
    double glance, review;
};

struct nest_state *nest_lock_state(struct nest *nest)
{
    pthread_mutex_lock(&nest->bulletin->lock);
    return &nest->state;
}

void nest_unlock_state(struct nest *nest)
{
    pthread_mutex_unlock(&nest->bulletin->lock);
}

void nest_publish_state(struct nest *nest)
{
    bulletin_publish_and_unlock(nest->bulletin);
}

bool nest_write_line_state(struct nest *nest, const char *changed_file)
{
    struct nest_state *state = &nest->state;
    struct text view = {0};
    view_line(&view, &nest->line, changed_file);
    bool news = !text_equal(view.data, state->line.api.data);
    text_free(&state->line.api);
    state->line.api = view;
    state->override = nest->override;
    state->hold = nest->line.hold.kind;
    text_set(&state->changed_file, changed_file ? changed_file : "");
    page_view_line(state, &nest->line, nest->bulletin->language);
    return news;
}

void nest_write_progress(struct nest *nest, const struct step *running)
{
    struct kept_test *test = nest_state_test(&nest->state, 0);
    text_clear(&test->view.api);
    view_progress(&test->view.api, &nest->dut, nest->evidence, running);
    text_set(&test->view.page, test->view.api.data);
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
    struct nest_state *state = nest_lock_state(nest);
    state->phase = PHASE_TESTING;
    text_clear(&state->question);
    nest_write_progress(nest, running);
    nest_publish_state(nest);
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
    nest_lock_state(nest);
    bool wanted = nest->abort;
    nest_unlock_state(nest);
    return wanted;
}

static int answer(void *context, const char *question, bool dry_answer)
{
    struct nest *nest = context;
    struct nest_state *state = nest_lock_state(nest);
    (void)dry_answer;
    if (!state->question.length) {
        text_add(&state->question, question);
        state->question_id = ++nest->bulletin->questions;
        state->reply = -1;
        nest_publish_state(nest);
        return -1;
    }
    double deadline = clock_now(&real_clock) + GLANCE_S;
    while (state->reply < 0 && bulletin_await_change(nest->bulletin, deadline))
        continue;
    int reply = state->reply;
    nest_unlock_state(nest);
    return reply;
}

/* With PHASE_IDLE it frees the line in the same update, so a client that sees `done` may scan. */
static void show_outcome(struct nest *nest, enum phase phase, bool tested)
{
    const char *changed_file = file_watch_changed(&nest->watch);
    struct nest_state *state = nest_lock_state(nest);
    text_clear(&state->question);
    if (tested)
        write_outcome(nest);
    nest_write_line_state(nest, changed_file);
    state->shows_test = tested;
    state->phase = phase;
    if (phase == PHASE_IDLE) {
        nest_state_test(state, 0)->done = true;
        /*
         * The lid is not watched where there is a start button. Reading it would use up a press,
         * and the press itself shows which nest is meant.
         */
        state->unopened = tested && nest->bulletin->has_several_nests && !nest->line.simulated &&
                          !line_waits_for_start(&nest->line);
        roster_leave(nest->line.roster, state->number);
        dut_free(&nest->dut);
        nest->evidence = NULL;
        nest->line.dry = nest->usual_dry;
    }
    nest_publish_state(nest);
}

/* If the PASS has been taken off the screen, the pass lamp goes out too. */
static void put_out_lamp_in_doubt(struct nest *nest)
{
    const struct nest_state *state = nest_lock_state(nest);
    bool in_doubt = state->withdrawn || state->ignored.length;
    nest_unlock_state(nest);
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

bool nest_is_free(struct nest *nest, struct error *err)
{
    bool idle = nest_lock_state(nest)->phase == PHASE_IDLE;
    nest_unlock_state(nest);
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
    if (nest_is_free(nest, err))
        return &nest->line;
    pthread_mutex_unlock(&nest->line_lock);
    return NULL;
}

void nest_return_line(struct nest *nest)
{
    const char *changed_file = file_watch_changed(&nest->watch);
    nest_lock_state(nest);
    if (nest_write_line_state(nest, changed_file))
        nest_publish_state(nest);
    else
        nest_unlock_state(nest);
    pthread_mutex_unlock(&nest->line_lock);
}

bool nest_is_unopened(struct nest *nest)
{
    bool was = nest_lock_state(nest)->unopened;
    nest_unlock_state(nest);
    if (!was || bench_is_loaded(nest->line.bench))
        return was;
    nest_lock_state(nest)->unopened = false;
    nest_publish_state(nest);
    return false;
}

static void look_after_idle_line(struct nest *nest, struct idle_times *due)
{
    struct error err;
    double now = clock_now(&real_clock);
    if (now < due->glance || !nest_borrow_line(nest, &err))
        return;
    due->glance = now + GLANCE_S / 2;
    nest_is_unopened(nest);
    if (now < due->review) {
        pthread_mutex_unlock(&nest->line_lock);
        return;
    }
    due->review = now + REVIEW_S;
    line_review(&nest->line, &err); /* the next scan reports a failure */
    nest_return_line(nest);
}

static void *run_nest(void *context)
{
    struct nest *nest = context;
    for (struct idle_times due = {0};;) {
        /*
         * After a stop signal no new scan is admitted. Taking the lock waits for one that is being
         * admitted now, so that its run is not left without a thread.
         */
        bool stopping = stop_signalled();
        if (stopping) {
            pthread_mutex_lock(&nest->line_lock);
            pthread_mutex_unlock(&nest->line_lock);
        }
        const struct nest_state *state = nest_lock_state(nest);
        if (state->phase == PHASE_IDLE && !stopping)
            bulletin_await_change(nest->bulletin, clock_now(&real_clock) + GLANCE_S);
        bool work = state->phase != PHASE_IDLE;
        nest_unlock_state(nest);
        if (work)
            test_board(nest);
        else if (stopping)
            return NULL;
        else
            look_after_idle_line(nest, &due);
    }
}

/* Publishes a newly loaded line. The last test is taken down, since its steps and map may differ.
 */
static void show_new_line(struct nest *nest)
{
    struct nest_state *state = nest_lock_state(nest);
    nest->usual_dry = nest->line.dry;
    nest->override = (struct pending_override){0};
    state->number = nest->line.nest;
    state->shows_test = false;
    text_clear(&state->refusal);
    text_clear(&state->ignored);
    text_set(&state->db_path, nest->line.db_path);
    text_clear(&state->setup);
    view_setup(&state->setup, &nest->line, nest->bulletin->instance);
    nest_write_line_state(nest, NULL);
    nest->bulletin->loads++;
    nest_publish_state(nest);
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

void nest_withdraw_verdict(struct nest *nest, const char *test_id)
{
    pthread_mutex_lock(&nest->line_lock);
    struct nest_state *state = nest_lock_state(nest);
    const struct kept_test *test = nest_state_test(state, 0);
    bool meant = test && test->judged && !state->withdrawn &&
                 (test_id ? text_equal(test->id, test_id) : test->verdict == VERDICT_PASS);
    bool idle = state->phase == PHASE_IDLE;
    state->withdrawn |= meant;
    nest_publish_state(nest);
    if (meant && idle)
        bench_lamps(nest->line.bench, 0);
    pthread_mutex_unlock(&nest->line_lock);
}

bool nest_abort(struct nest *nest, const char *test_id)
{
    const struct nest_state *state = nest_lock_state(nest);
    bool running = state->phase == PHASE_WAITING || state->phase == PHASE_TESTING;
    bool meant = running && (!test_id || text_equal(test_id, nest_state_test(state, 0)->id));
    nest->abort |= meant;
    nest_unlock_state(nest);
    return meant;
}

bool nest_reply(struct nest *nest, double question_id, bool yes)
{
    struct nest_state *state = nest_lock_state(nest);
    bool open = nest_state_is_asking(state) && question_id == (double)state->question_id;
    if (open)
        state->reply = yes;
    nest_publish_state(nest);
    return open;
}
