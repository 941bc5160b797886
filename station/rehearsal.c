#include "station/rehearsal.h"

#include "station/bench.h"

static bool note_assumptions(struct sim *sim, const struct station_file *station, struct text *note,
                             struct error *err)
{
    struct meter *meter =
        meter_open(sim_meter_link(sim), sim_clock(sim), &station->meter, station->mains_hz, err);
    if (!meter)
        return fail_at(err, "%s: meter", station->name);
    meter_assumptions(meter, note);
    meter_close(meter);
    return true;
}

/* The limits of a brief rehearsal. Reaching either takes the simulator about a second. */
enum { BRIEF_RESULTS = 20000, BRIEF_SECONDS = 600 };

static void watch_length(void *context, const struct step_try *tried,
                         const struct evidence *evidence, const double *costs)
{
    struct rehearsal *rehearsal = context;
    for (size_t cost = 0; cost < COST_COUNT; cost++)
        rehearsal->costs[cost] += costs[cost];
    rehearsal->seconds += tried->seconds;
    rehearsal->given_up = rehearsal->brief && (evidence->result_count > BRIEF_RESULTS ||
                                               rehearsal->seconds > BRIEF_SECONDS);
}

static bool is_given_up(void *context)
{
    return ((const struct rehearsal *)context)->given_up;
}

bool rehearse(const struct recipe *recipe, const struct station_file *station,
              struct rehearsal *rehearsal, struct error *err)
{
    struct bench_config config = {.recipe = recipe, .station = station, .simulated = true};
    struct bench *bench = bench_new(&config, err);
    struct run *run = &rehearsal->run;
    double left_out = 0;
    struct observer observer = {.step_tried = watch_length,
                                .context = rehearsal,
                                .interrupt = {is_given_up, rehearsal},
                                .seconds_left_out = &left_out};
    *run = (struct run){.serial = "CHECK"};
    bool ok = bench && note_assumptions(bench_sim(bench), station, &rehearsal->assumed, err) &&
              sim_insert(bench_sim(bench), run->serial, 0, NULL, 0, err) &&
              bench_connect(bench, run, err);
    if (ok)
        bench_test(bench, &observer, run);
    rehearsal->given_up &= run->verdict == VERDICT_ABORTED;
    rehearsal->seconds = run->bench_seconds + left_out;
    bench_free(bench);
    return ok;
}

void rehearsal_free(struct rehearsal *rehearsal)
{
    run_free(&rehearsal->run);
    text_free(&rehearsal->assumed);
}

static bool check_golden_value(const struct golden_value *value, const struct evidence *evidence,
                               struct error *err)
{
    for (size_t i = 0; i < evidence->result_count; i++) {
        const struct result *result = &evidence->results[i];
        if (text_equal(result->name, value->name) &&
            (!value->location || text_equal(result->location, value->location)))
            return golden_limits(value, result->unit, &(struct limits){0}, err);
    }
    return fail(err, BLAME_INPUT, "the recipe gives no result called %s%s%s", value->name,
                value->location ? " at " : "", value->location ? value->location : "");
}

bool check_golden_values(const struct golden_rule *golden, const struct evidence *evidence,
                         struct error *err)
{
    for (size_t i = 0; i < golden->value_count; i++)
        if (!check_golden_value(&golden->values[i], evidence, err))
            return fail_at(err, "line.golden.values[%zu]", i);
    return true;
}
