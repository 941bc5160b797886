#include "station/http/desk.h"

#include "base/json.h"
#include "station/http/views.h"
#include "station/line/stop.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define LONG_POLL_S 2.0
#define GLANCE_S 0.2 /* between looks for a stop signal or an answer */
#define REVIEW_S 2.0 /* a hold can come with time alone */
enum { KEPT_TESTS = 20 };

enum phase { PHASE_IDLE, PHASE_WAITING, PHASE_TESTING, PHASE_FINISHING };

/* Its texts are JSON members. */
struct kept_test {
    char id[40];
    struct text view, summary;
    bool done;
};

struct desk {
    struct line *line;
    struct text setup;
    char instance[17];
    pthread_t tester;

    /* Held to use the line while the desk is idle, and to end that phase. Taken before `lock`. */
    pthread_mutex_t line_lock;
    struct dut dut;
    struct dry_run usual_dry; /* without one scan's fault and speed */
    const struct evidence *evidence;
    bool cut_short;

    /* Guards the rest. */
    pthread_mutex_t lock;
    pthread_cond_t changed;
    unsigned long version, test_count, question_count;
    enum phase phase;
    struct text line_view, refusal, question;
    struct kept_test tests[KEPT_TESTS];
    bool shows_test, abort;
    int reply;
};

static struct kept_test *test_before(struct desk *desk, unsigned long back)
{
    return &desk->tests[(desk->test_count - 1 - back) % KEPT_TESTS];
}

static void publish_and_unlock(struct desk *desk)
{
    desk->version++;
    pthread_cond_broadcast(&desk->changed);
    pthread_mutex_unlock(&desk->lock);
}

/* False once the deadline has passed. */
static bool await_change(struct desk *desk, double deadline)
{
    struct timespec until = {(time_t)deadline, (long)(fmod(deadline, 1) * 1e9)};
    return pthread_cond_clockwait(&desk->changed, &desk->lock, CLOCK_MONOTONIC, &until) == 0;
}

/* Call it with the lock. True if there is news. */
static bool refresh_line_view(struct desk *desk)
{
    struct text view = {0};
    view_line(&view, desk->line);
    bool news = !same(view.data, desk->line_view.data);
    text_free(&desk->line_view);
    desk->line_view = view;
    return news;
}

static void show_progress(struct desk *desk, enum phase phase, const struct step *running)
{
    pthread_mutex_lock(&desk->lock);
    struct kept_test *test = test_before(desk, 0);
    desk->phase = phase;
    text_clear(&desk->question);
    text_clear(&test->view);
    view_progress(&test->view, &desk->dut, desk->evidence, running);
    publish_and_unlock(desk);
}

static void step_started(void *context, const struct step *step)
{
    show_progress(context, PHASE_TESTING, step);
}

static void step_tried(void *context, const struct step_try *tried, const struct evidence *evidence,
                       const double *costs)
{
    struct desk *desk = context;
    (void)tried, (void)costs;
    desk->evidence = evidence;
    show_progress(desk, PHASE_TESTING, NULL);
}

static bool abort_wanted(void *context)
{
    struct desk *desk = context;
    pthread_mutex_lock(&desk->lock);
    bool wanted = desk->abort;
    pthread_mutex_unlock(&desk->lock);
    return wanted;
}

static int answer(void *context, const char *question, bool dry_answer)
{
    struct desk *desk = context;
    (void)dry_answer;
    pthread_mutex_lock(&desk->lock);
    if (!desk->question.length) {
        text_add(&desk->question, question);
        desk->question_count++;
        desk->reply = -1;
        publish_and_unlock(desk);
        return -1;
    }
    if (desk->reply < 0)
        await_change(desk, clock_now(&real_clock) + GLANCE_S);
    int reply = desk->reply;
    pthread_mutex_unlock(&desk->lock);
    return reply;
}

/* With PHASE_IDLE it also gives the line back, so whoever sees the end may scan at once. */
static void show_outcome(struct desk *desk, enum phase phase, bool tested)
{
    pthread_mutex_lock(&desk->lock);
    struct kept_test *test = test_before(desk, 0);
    text_clear(&desk->question);
    if (tested) {
        text_clear(&test->view);
        view_outcome(&test->view, desk->line, &desk->dut);
        text_clear(&test->summary);
        view_summary(&test->summary, &desk->dut.run);
    }
    refresh_line_view(desk);
    desk->shows_test = tested;
    desk->phase = phase;
    test->done = phase == PHASE_IDLE;
    if (test->done) {
        dut_free(&desk->dut);
        desk->evidence = NULL;
        desk->line->dry = desk->usual_dry;
    }
    publish_and_unlock(desk);
}

static void test(struct desk *desk)
{
    struct line *line = desk->line;
    struct dut *dut = &desk->dut;
    struct observer observer = {.step_started = step_started,
                                .step_tried = step_tried,
                                .context = desk,
                                .interrupt = {abort_wanted, desk},
                                .asker = {answer, desk}};
    bool started = line_await_start(line, dut, observer.interrupt);
    if (started) {
        show_progress(desk, PHASE_TESTING, NULL);
        line_test(line, dut, &observer);
        desk->cut_short = stop_signalled() && dut->run.verdict == VERDICT_ABORTED;
        if (line->station->line.after_run.count)
            show_outcome(desk, PHASE_FINISHING, true);
        line_follow_up(line, dut);
    }
    show_outcome(desk, PHASE_IDLE, started);
}

static bool borrow_line(struct desk *desk, struct error *err)
{
    pthread_mutex_lock(&desk->line_lock);
    pthread_mutex_lock(&desk->lock);
    bool idle = desk->phase == PHASE_IDLE;
    pthread_mutex_unlock(&desk->lock);
    if (idle && !stop_signalled())
        return true;
    pthread_mutex_unlock(&desk->line_lock);
    return fail(err, BLAME_INPUT, idle ? "the station is shutting down" : "a test is under way");
}

static void return_line(struct desk *desk)
{
    pthread_mutex_lock(&desk->lock);
    desk->version += refresh_line_view(desk);
    pthread_cond_broadcast(&desk->changed);
    pthread_mutex_unlock(&desk->lock);
    pthread_mutex_unlock(&desk->line_lock);
}

static void *tester(void *context)
{
    struct desk *desk = context;
    struct error err;
    for (double review_at = 0;;) {
        bool stopping = stop_signalled();
        pthread_mutex_lock(&desk->lock);
        if (desk->phase == PHASE_IDLE && !stopping)
            await_change(desk, clock_now(&real_clock) + GLANCE_S);
        bool work = desk->phase != PHASE_IDLE;
        pthread_mutex_unlock(&desk->lock);
        if (work) {
            test(desk);
        } else if (stopping) {
            return NULL;
        } else if (clock_now(&real_clock) > review_at && borrow_line(desk, &err)) {
            line_review(desk->line, &err); /* the next scan reports a failure */
            return_line(desk);
            review_at = clock_now(&real_clock) + REVIEW_S;
        }
    }
}

struct desk *desk_open(struct line *line, struct error *err)
{
    struct desk *desk = allocate(sizeof *desk);
    char moment[64];
    desk->line = line;
    desk->usual_dry = line->dry;
    desk->version = 1;
    int length = snprintf(moment, sizeof moment, "%.6f %d", unix_now(), getpid());
    memcpy(desk->instance, sha256_of(moment, (size_t)length).hex, sizeof desk->instance - 1);
    view_setup(&desk->setup, line, desk->instance);
    refresh_line_view(desk);
    pthread_mutex_init(&desk->line_lock, NULL);
    pthread_mutex_init(&desk->lock, NULL);
    pthread_cond_init(&desk->changed, NULL);
    int error = pthread_create(&desk->tester, NULL, tester, desk);
    if (!error)
        return desk;
    fail(err, BLAME_STATION, "cannot start a thread: %s", strerror(error));
    desk_free(desk);
    return NULL;
}

bool desk_join(struct desk *desk)
{
    pthread_join(desk->tester, NULL);
    return desk->cut_short;
}

void desk_free(struct desk *desk)
{
    for (size_t i = 0; i < KEPT_TESTS; i++) {
        text_free(&desk->tests[i].view);
        text_free(&desk->tests[i].summary);
    }
    text_free(&desk->setup);
    text_free(&desk->line_view);
    text_free(&desk->refusal);
    text_free(&desk->question);
    dut_free(&desk->dut);
    free(desk);
}

const char *desk_db_path(const struct desk *desk)
{
    return desk->line->db_path;
}

const char *desk_setup(const struct desk *desk)
{
    return desk->setup.data;
}

static void add_test(struct text *out, const char *key, const struct kept_test *test,
                     const struct text *members)
{
    json_open(out, key, "{");
    json_string(out, "id", test->id);
    json_bool(out, "done", test->done);
    json_open(out, NULL, members->data);
    text_add(out, "}");
}

void desk_state(struct desk *desk, unsigned long seen, struct text *out)
{
    static const char *const phases[] = {"idle", "waiting", "testing", "finishing"};
    double deadline = clock_now(&real_clock) + LONG_POLL_S;
    pthread_mutex_lock(&desk->lock);
    while (desk->version == seen && await_change(desk, deadline))
        continue;
    text_add(out, "{");
    json_string(out, "instance", desk->instance);
    json_number(out, "version", (double)desk->version);
    json_string(out, "phase", phases[desk->phase]);
    json_open(out, NULL, desk->line_view.data);
    json_string(out, "refusal", desk->refusal.length ? desk->refusal.data : NULL);
    bool asking = desk->question.length && desk->reply < 0;
    json_open(out, "question", asking ? "{" : "null");
    if (asking) {
        json_number(out, "id", (double)desk->question_count);
        json_string(out, "text", desk->question.data);
        text_add(out, "}");
    }
    if (desk->shows_test)
        add_test(out, "test", test_before(desk, 0), &test_before(desk, 0)->view);
    else
        json_open(out, "test", "null");
    json_open(out, "recent", "[");
    for (unsigned long back = 0; back < KEPT_TESTS && back < desk->test_count; back++)
        if (test_before(desk, back)->summary.length)
            add_test(out, NULL, test_before(desk, back), &test_before(desk, back)->summary);
    text_add(out, "]}");
    pthread_mutex_unlock(&desk->lock);
}

bool desk_test(struct desk *desk, const char *id, bool wait, struct text *out)
{
    double deadline = clock_now(&real_clock) + LONG_POLL_S;
    const struct kept_test *test;
    pthread_mutex_lock(&desk->lock);
    do {
        test = NULL;
        for (size_t i = 0; *id && i < KEPT_TESTS; i++)
            test = same(desk->tests[i].id, id) ? &desk->tests[i] : test;
    } while (test && !test->done && wait && await_change(desk, deadline));
    if (test)
        add_test(out, NULL, test, &test->view);
    pthread_mutex_unlock(&desk->lock);
    return test;
}

static bool admit(struct desk *desk, const struct scan_request *request, struct error *err)
{
    struct line *line = desk->line;
    if (!line->simulated && (!request->scan || request->fault || !isnan(request->speed)))
        return fail(err, BLAME_INPUT, "made_up, fault and speed are for a simulation");
    if ((request->fault && !sim_check_fault(bench_sim(line->bench), request->fault, err)) ||
        !line_set_shift(line, request->operator_name, request->lot, err) ||
        !(request->scan ? line_admit(line, request->scan, &desk->dut, err)
                        : line_admit_made_up(line, &desk->dut, err)))
        return false;
    if (request->fault)
        line->dry.faults[line->dry.fault_count++] = arena_copy(&desk->dut.arena, request->fault);
    if (!isnan(request->speed))
        line->dry.speed = request->speed;
    return true;
}

static void hand_over(struct desk *desk, struct text *out)
{
    desk->test_count++;
    struct kept_test *test = test_before(desk, 0);
    snprintf(test->id, sizeof test->id, "%s-%lu", desk->instance, desk->test_count);
    test->done = desk->abort = false;
    text_clear(&test->summary);
    text_clear(&test->view);
    view_progress(&test->view, &desk->dut, NULL, NULL);
    desk->phase = line_waits_for_start(desk->line) ? PHASE_WAITING : PHASE_TESTING;
    add_test(out, NULL, test, &test->view);
}

/* It returns the line. */
static enum desk_answer acknowledge(struct desk *desk, struct error *err)
{
    bool done = line_acknowledge(desk->line, err);
    pthread_mutex_lock(&desk->lock);
    text_clear(&desk->refusal);
    publish_and_unlock(desk);
    return_line(desk);
    return done ? DESK_DONE : DESK_REFUSED;
}

enum desk_answer desk_scan(struct desk *desk, const struct scan_request *request, struct text *out,
                           struct error *err)
{
    if (!borrow_line(desk, err))
        return DESK_BUSY;
    if (request->scan && line_is_acknowledgement(desk->line, request->scan))
        return acknowledge(desk, err);
    bool admitted = admit(desk, request, err);
    pthread_mutex_lock(&desk->lock);
    refresh_line_view(desk);
    /* The last board's verdict must not stand for a refused one. */
    desk->shows_test = admitted;
    text_clear(&desk->refusal);
    if (admitted) {
        hand_over(desk, out);
    } else {
        text_add(&desk->refusal, err->message);
        dut_free(&desk->dut);
    }
    publish_and_unlock(desk);
    pthread_mutex_unlock(&desk->line_lock);
    return admitted ? DESK_DONE : DESK_REFUSED;
}

enum desk_answer desk_shift(struct desk *desk, const char *operator_name, const char *lot,
                            struct error *err)
{
    if (!borrow_line(desk, err))
        return DESK_BUSY;
    bool done = line_set_shift(desk->line, operator_name, lot, err);
    return_line(desk);
    return done ? DESK_DONE : DESK_REFUSED;
}

enum desk_answer desk_acknowledge(struct desk *desk, struct error *err)
{
    return borrow_line(desk, err) ? acknowledge(desk, err) : DESK_BUSY;
}

enum desk_answer desk_abort(struct desk *desk, struct error *err)
{
    pthread_mutex_lock(&desk->lock);
    bool running = desk->abort = desk->phase == PHASE_WAITING || desk->phase == PHASE_TESTING;
    pthread_mutex_unlock(&desk->lock);
    return running || fail(err, BLAME_INPUT, "no test is under way") ? DESK_DONE : DESK_BUSY;
}

enum desk_answer desk_reply(struct desk *desk, double question, bool yes, struct error *err)
{
    pthread_mutex_lock(&desk->lock);
    bool open =
        desk->question.length && desk->reply < 0 && question == (double)desk->question_count;
    if (open)
        desk->reply = yes;
    publish_and_unlock(desk);
    return open || fail(err, BLAME_INPUT, "that question is not open") ? DESK_DONE : DESK_BUSY;
}
