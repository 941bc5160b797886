/* One admitted board, from the start button to its saved verdict. */
#include "station/line/history.h"
#include "station/line/line.h"
#include "station/line/rules.h"
#include "station/line/stop.h"

#include <math.h>
#include <string.h>

#define GLANCE_S 0.05        /* between looks at the Abort button or the start button */
#define TRAINEE_ANSWER_S 8.0 /* after which a dry run that someone watches answers by itself */

/* Passes the executor's calls on to a front end's observer, and adds timing, pacing and saving. */
struct relay {
    struct line *line;
    struct dut *dut;
    const struct observer *front;
    const struct clock *bench_clock; /* the simulator's, if the run is played at a set speed */
    double bench_start, real_start;
    double asked_at; /* when the open question was put, or 0 */
};

static bool interrupted(struct interrupt interrupt)
{
    return stop_signalled() || (interrupt.wanted && interrupt.wanted(interrupt.context));
}

static void restart_pace(struct relay *relay)
{
    relay->bench_start = relay->bench_clock ? clock_now(relay->bench_clock) : 0;
    relay->real_start = clock_now(&real_clock);
}

/* Lets real time catch up with the simulator's. True if the run is to be aborted. */
static bool keep_pace(void *context)
{
    struct relay *relay = context;
    while (!interrupted(relay->front->interrupt)) {
        if (!relay->bench_clock)
            return false;
        double played = clock_now(relay->bench_clock) - relay->bench_start;
        double ahead = relay->real_start + played / relay->line->dry.speed - clock_now(&real_clock);
        if (ahead <= 0)
            return false;
        clock_sleep(&real_clock, fmin(ahead, GLANCE_S));
    }
    return true;
}

static void step_started(void *context, const struct step *step)
{
    const struct relay *relay = context;
    if (relay->front->step_started)
        relay->front->step_started(relay->front->context, step);
}

static void step_tried(void *context, const struct step_try *tried, const struct evidence *evidence,
                       const double *costs)
{
    struct relay *relay = context;
    struct dut *dut = relay->dut;
    size_t index = dut->time_count;
    while (index > 0 && !text_equal(dut->times[index - 1].step, tried->step))
        index--;
    struct step_time *time =
        index ? &dut->times[index - 1] : ARENA_PUSH(&dut->arena, dut->times, dut->time_count);
    time->step = tried->step;
    for (size_t cost = 0; cost < COST_COUNT; cost++)
        time->costs[cost] += fmax(costs[cost], 0);
    relay->asked_at = 0;
    keep_pace(relay);
    if (relay->front->step_tried)
        relay->front->step_tried(relay->front->context, tried, evidence, costs);
}

static bool save_progress(void *context, struct error *err)
{
    const struct relay *relay = context;
    return db_checkpoint_run(relay->line->db, &relay->dut->run, err);
}

/* Only a dry run may take the recipe's answer: on a real bench that would pass an unseen board. */
static int answer(void *context, const char *question, bool dry_answer)
{
    struct relay *relay = context;
    const struct asker *person = &relay->front->asker;
    if (relay->asked_at == 0)
        relay->asked_at = clock_now(&real_clock);
    bool waited = clock_now(&real_clock) - relay->asked_at > TRAINEE_ANSWER_S;
    if (relay->line->simulated && (!relay->bench_clock || !person->answer || waited))
        return dry_answer;
    int given = person->answer ? person->answer(person->context, question, dry_answer) : -1;
    restart_pace(relay);
    return given;
}

bool line_waits_for_start(const struct line *line)
{
    return line->station->line.start_button && !line->simulated;
}

bool line_await_start(struct line *line, struct dut *dut, struct interrupt interrupt)
{
    if (!line_waits_for_start(line))
        return true;
    bench_lamps(line->bench, 0);
    bench_start_pressed(line->bench); /* a press from before the scan does not count */
    /* If the bench cannot be reached, stop waiting: line_test then records the ERROR. */
    while (bench_connect(line->bench, &dut->run, &(struct error){0}) &&
           !bench_start_pressed(line->bench)) {
        if (interrupted(interrupt))
            return false;
        clock_sleep(&real_clock, GLANCE_S);
    }
    return true;
}

static bool insert_simulated(struct line *line, struct dut *dut, struct error *err)
{
    struct sim *sim = bench_sim(line->bench);
    const struct run *run = &dut->run;
    const char *faults[COUNT(line->dry.faults) + 1];
    size_t count = line->dry.fault_count;
    memcpy(faults, line->dry.faults, count * sizeof *faults);
    double rate = text_equal(run->purpose, "golden") ? 0 : line->dry.defect_rate;
    faults[count] = sim_random_fault(sim, run->serial, rate, &dut->arena);
    return sim_insert(sim, run->serial, run->sequence, faults, count + (faults[count] != NULL),
                      err);
}

static void test_on_bench(struct line *line, struct dut *dut, const struct observer *front)
{
    struct relay relay = {.line = line, .dut = dut, .front = front};
    if (line->simulated && line->dry.speed > 0)
        relay.bench_clock = sim_clock(bench_sim(line->bench));
    restart_pace(&relay);
    struct observer observer = {
        .step_started = step_started,
        .step_tried = step_tried,
        .save = save_progress,
        .context = &relay,
        .interrupt = {keep_pace, &relay},
        .asker = {answer, &relay},
    };
    bench_test(line->bench, &observer, &dut->run);
}

static void end_in_error(struct dut *dut, const char *preface, const struct error *err)
{
    dut->run.verdict = VERDICT_ERROR;
    dut->run.reason = arena_printf(&dut->arena, "%s%s", preface, err->message);
}

static void save(struct line *line, struct dut *dut)
{
    struct run *run = &dut->run;
    struct error err;
    dut->saved = db_finish_run(line->db, run, &err);
    if (dut->saved)
        return;
    /* Try again as an ERROR without results, which may fit on a nearly full disk. */
    end_in_error(dut, "the result could not be saved: ", &err);
    bench_void_trims(line->bench, run);
    struct row_counts settled = run->evidence.settled, shed = run->evidence.shed;
    run->evidence = (struct evidence){
        .arena = run->evidence.arena,
        .shed = {shed.tries + settled.tries, shed.results + settled.results}, /* already stored */
    };
    dut->saved = db_finish_run(line->db, run, &err);
}

static void count(struct shift *shift, const struct run *run)
{
    bool passed = run->verdict == VERDICT_PASS;
    if (!text_equal(run->purpose, "production") || !(passed || run->verdict == VERDICT_FAIL))
        return;
    shift->passed += passed;
    shift->failed += !passed;
    shift->first_attempts += run->attempt == 1;
    shift->first_passes += run->attempt == 1 && passed;
}

double shift_yield(const struct shift *shift)
{
    return shift->first_attempts ? (double)shift->first_passes / shift->first_attempts : NAN;
}

static void test_and_save(struct line *line, struct dut *dut, const struct observer *observer)
{
    struct error err, unreachable;
    bench_lamps(line->bench, 0); /* this also detects a link that broke between boards */
    bool connected = bench_connect(line->bench, &dut->run, &unreachable);
    if (!db_begin_run(line->db, &dut->run, &err)) {
        dut->run.id[0] = '\0';
        end_in_error(dut, "the board was not powered, as its run could not be saved: ", &err);
        return;
    }
    if (!history_record(line, dut, &err) || (line->simulated && !insert_simulated(line, dut, &err)))
        end_in_error(dut, "", &err);
    else if (!connected)
        end_in_error(dut, "", &unreachable);
    else
        test_on_bench(line, dut, observer);
    save(line, dut);
}

void line_test(struct line *line, struct dut *dut, const struct observer *observer)
{
    struct error err;
    test_and_save(line, dut, observer);
    enum verdict verdict = dut->run.verdict;
    if (verdict == VERDICT_PASS || verdict == VERDICT_FAIL)
        bench_lamps(line->bench, verdict == VERDICT_PASS ? LAMP_PASS : LAMP_FAIL);
    count(&line->shift, &dut->run);
    /* The next scan is reviewed afresh, so a failure here lets nothing through. */
    if (!golden_judge(line, dut, &err) || !line_review(line, &err))
        say("%s", err.message);
}

void dut_free(struct dut *dut)
{
    run_free(&dut->run);
    arena_free(&dut->arena);
    *dut = (struct dut){0};
}
