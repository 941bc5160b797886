#include "station/bench.h"

#include "drivers/levels.h"
#include "drivers/measure/characterize.h"
#include "station/cli.h"
#include "station/figures_file.h"
#include "station/trim_seal.h"

#include <math.h>
#include <stdlib.h>

struct bench {
    struct bench_config config;
    struct wiring wiring;
    struct sim *sim;
    struct link *controller_link, *meter_link;
    struct instruments instruments;
    bool warned_of_levels;
    enum image_state image; /* on the board that was tested last */
    struct dated_figures figures;
    bool warned; /* that the figures are missing or old */
};

/* A probe at the end of its scale would read a shorted LED's pin as a good one's. */
static bool probes_reach(const struct station_file *station, const struct plan *plan,
                         struct error *err)
{
    double most_v = 0;
    for (size_t i = 0; i < plan->leds.count; i++) {
        const struct led *led = plan->leds.items[i];
        if (names_have(&plan->board.probes, led->sink) ||
            names_have(&plan->board.probes, led->anode))
            most_v = fmax(most_v, rail_volts(led->rail).high);
    }
    return most_v < station->wiring.probe_full_scale_v ||
           fail(err, BLAME_INPUT,
                "%s: wiring.probe_full_scale: a probed pin may reach %s, and the probes read up to "
                "%s; fit larger dividers and give their full scale here",
                station->name, quantity_show(most_v, "V").text,
                quantity_show(station->wiring.probe_full_scale_v, "V").text);
}

static struct bench *assemble(const struct bench_config *config, struct error *err)
{
    const struct station_file *station = config->station;
    struct bench *bench = allocate(sizeof *bench);
    struct sim_config sim = {
        .board = &config->recipe->plan.board,
        .wiring = &bench->wiring,
        .meter_model = station->meter.model,
        .mains_hz = station->mains_hz,
        .seed = config->seed,
        .trace = config->trace,
        .assumed = config->assumed,
    };
    bool wired = station_wiring(station, config->recipe, &bench->wiring, err) &&
                 probes_reach(station, &config->recipe->plan, err);
    if (wired && config->simulated)
        bench->sim = sim_new(&sim, err);
    if (!wired || (config->simulated && !bench->sim)) {
        free(bench);
        return NULL;
    }
    bench->config = *config;
    bench->instruments = (struct instruments){
        .clock = bench->sim ? sim_clock(bench->sim) : &real_clock,
        .wiring = &bench->wiring,
        .mains_hz = station->mains_hz,
        .pacing = config->pacing,
    };
    bench->figures.figures = bench_figures_cautious();
    return bench;
}

static void close_link(struct link **link)
{
    if (*link)
        (*link)->close(*link);
    *link = NULL;
}

static void disconnect(struct bench *bench)
{
    if (bench->instruments.meter)
        meter_close(bench->instruments.meter);
    if (bench->instruments.client)
        client_close(bench->instruments.client);
    supplies_free(bench->instruments.supplies);
    bench->instruments.supplies = NULL;
    bench->instruments.meter = NULL;
    bench->instruments.client = NULL;
    close_link(&bench->meter_link);
    close_link(&bench->controller_link);
}

void bench_free(struct bench *bench)
{
    if (!bench)
        return;
    disconnect(bench);
    if (bench->sim)
        sim_free(bench->sim);
    free(bench);
}

struct sim *bench_sim(struct bench *bench)
{
    return bench->sim;
}

static bool connect_both(struct bench *bench, struct error *err)
{
    const struct station_file *station = bench->config.station;
    struct instruments *instruments = &bench->instruments;
    struct sim *sim = bench->sim;
    bench->controller_link =
        sim ? sim_controller_link(sim) : serial_open(&station->controller, err);
    if (!bench->controller_link)
        return false;
    instruments->client = client_open(bench->controller_link, instruments->clock, err);
    if (!instruments->client)
        return false;
    bench->meter_link = sim ? sim_meter_link(sim) : meter_link_open(&station->meter, err);
    if (!bench->meter_link)
        return false;
    instruments->meter =
        meter_open(bench->meter_link, instruments->clock, &station->meter, station->mains_hz, err);
    return instruments->meter;
}

/*
 * A dry run does what `doctor` does, on a second simulator with the same seed, so that the trace
 * and the clock hold only the boards. If that fails, the first board will show why.
 */
static void measure_simulated_figures(struct bench *bench)
{
    struct bench_config config = bench->config;
    struct bench_figures figures;
    struct error err;
    struct timestamp now = timestamp_of(unix_now());
    /* Rails that are always live serve the plug as well as programmable ones. */
    struct station_file set_by_hand = *config.station;
    set_by_hand.wiring.supply_count = 0;
    config.station = &set_by_hand;
    config.trace = NULL;
    struct bench *twin = assemble(&config, &err);
    if (twin && sim_insert(twin->sim, "doctor", 0, (const char *[]){"loopback"}, 1, &err) &&
        connect_both(twin, &err) && characterize_bench(&twin->instruments, &figures, &err) &&
        characterize_with_plug(&twin->instruments, &figures, &err))
        bench->figures = (struct dated_figures){figures, now, now};
    bench_free(twin);
}

struct bench *bench_new(const struct bench_config *config, struct error *err)
{
    struct bench *bench = assemble(config, err);
    if (bench && config->simulated && !config->unmeasured)
        measure_simulated_figures(bench);
    return bench;
}

/* At each connection, since `doctor` may have run meanwhile, or the meter be another. */
static void load_figures(struct bench *bench)
{
    const char *path = bench->config.station->name;
    struct error why;
    enum figures_state state =
        figures_load(path, meter_identity(bench->instruments.meter), &bench->figures, &why);
    if (state != FIGURES_FRESH && !bench->warned)
        say("warning: %s%s; run \"ledstation doctor --station %s\"", why.message,
            state == FIGURES_MISSING ? ", so tests take longer" : "", path);
    bench->warned = state != FIGURES_FRESH;
}

static bool connect_supplies(struct bench *bench, struct error *err)
{
    struct supplies *supplies = supplies_new(&bench->wiring, bench->instruments.clock);
    bench->instruments.supplies = supplies;
    for (size_t i = 0; i < bench->wiring.supply_count; i++) {
        const struct instrument_address *address = &bench->config.station->supply_addresses[i];
        if (bench->sim ? !supplies_attach(supplies, i, sim_supply_link(bench->sim, i), err)
                       : !supplies_connect(supplies, i, address, err))
            return false;
    }
    return true;
}

static bool warn_of_unchecked_levels(struct bench *bench, struct error *err)
{
    uint32_t inputs;
    if (bench->sim || bench->warned_of_levels)
        return true;
    if (!client_run(bench->instruments.client, &(struct op){OP_INPUTS, .value = &inputs}, 1, err))
        return false;
    bench->warned_of_levels = !(inputs & INPUT_LEVELS_MONITORED);
    if (bench->warned_of_levels)
        say("warning: " LEVELS_NOT_MONITORED);
    return true;
}

static bool connect_with_figures(struct bench *bench, struct error *err)
{
    if (!connect_both(bench, err) || !connect_supplies(bench, err) ||
        !warn_of_unchecked_levels(bench, err))
        return false;
    if (!bench->sim)
        load_figures(bench);
    bench->instruments.figures = bench->figures.figures;
    return true;
}

static const char *figures_json(const struct bench *bench, struct arena *arena)
{
    struct text json = {0};
    text_add(&json, "{");
    figures_add_json(&json, &bench->figures);
    const char *copy = arena_printf(arena, "%s}", json.data);
    text_free(&json);
    return copy;
}

bool bench_connect(struct bench *bench, struct run *run, struct error *err)
{
    /* The meter may have been plugged in again since the last board. */
    if (bench->instruments.meter && !meter_settle(bench->instruments.meter, err))
        disconnect(bench);
    if (!bench->instruments.meter && !connect_with_figures(bench, err)) {
        disconnect(bench);
        return false;
    }
    run->controller = arena_copy(&run->evidence.arena, client_identity(bench->instruments.client));
    run->meter = arena_copy(&run->evidence.arena, meter_identity(bench->instruments.meter));
    run->bench_figures = figures_json(bench, &run->evidence.arena);
    return true;
}

/* No board is blamed while the evidence may point at the bench. */
static void confirm_failure(struct bench *bench, struct run *run)
{
    struct error why;
    if (characterize_still_holds(&bench->instruments, &why))
        return;
    run->verdict = VERDICT_ERROR;
    run->reason = arena_copy(&run->evidence.arena, why.message);
    run->evidence.finding_count = 0;
}

void bench_void_trims(struct bench *bench, struct run *run)
{
    const struct recipe *recipe = bench->config.recipe;
    if (bench->image == IMAGE_SEALED && execute_voiding(recipe, &bench->instruments))
        bench->image = IMAGE_VOID;
    if (bench->image == IMAGE_SEALED || bench->image == IMAGE_UNKNOWN)
        trim_seal_warn(recipe, run);
    bench->image = IMAGE_UNTOUCHED;
}

void bench_test(struct bench *bench, const struct observer *observer, struct run *run)
{
    bench->image = execute(bench->config.recipe, &bench->instruments, observer, run);
    if (bench->sim)
        sim_note_trims(bench->sim, run->evidence.trims, run->evidence.trim_count);
    const char *violation = bench->sim ? sim_violation(bench->sim) : NULL;
    if (violation) {
        run->verdict = VERDICT_ERROR;
        run->reason =
            arena_printf(&run->evidence.arena, "a datasheet rule was broken: %s", violation);
        run->evidence.finding_count = 0;
    }
    if (run->verdict == VERDICT_FAIL && !run->reason)
        confirm_failure(bench, run);
    bool failed_and_cut_short = run->verdict == VERDICT_FAIL && run->reason;
    if (run->verdict != VERDICT_PASS)
        bench_void_trims(bench, run);
    if (run->verdict == VERDICT_ERROR || failed_and_cut_short)
        disconnect(bench);
}

static bool run_op(struct bench *bench, struct op op)
{
    struct error err;
    if (!bench->instruments.client)
        return false;
    if (client_run(bench->instruments.client, &op, 1, &err))
        return true;
    disconnect(bench);
    return false;
}

void bench_lamps(struct bench *bench, unsigned lamps)
{
    run_op(bench, (struct op){OP_LAMPS, .args = {lamps}});
}

bool bench_is_loaded(struct bench *bench)
{
    uint32_t inputs = 0;
    if (!run_op(bench, (struct op){OP_INPUTS, .value = &inputs}))
        return false;
    return inputs & INPUT_LID_CLOSED && inputs & INPUT_BOARD_PRESENT;
}

bool bench_start_pressed(struct bench *bench)
{
    uint32_t inputs = 0;
    return run_op(bench, (struct op){OP_INPUTS, .value = &inputs}) && inputs & INPUT_START_PRESSED;
}
