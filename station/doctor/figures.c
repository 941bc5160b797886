#include "station/doctor/figures.h"

#include "base/quantity.h"
#include "drivers/measure/characterize.h"
#include "station/figures_file.h"

static void report_timing(struct checkup *checkup, const struct dated_figures *dated)
{
    const struct bench_figures *figures = &dated->figures;
    if (!meter_capacity(checkup->meter))
        return;
    checkup_report(checkup, HEALTH_OK, "clock",
                   "the controller's runs at %+.2f %% against the meter's, to ±%.1f %%",
                   100 * (figures->clock_rate - 1), 100 * figures->clock_rate_error);
    checkup_report(checkup, HEALTH_OK, "latency", "the meter starts %s to %s after its trigger",
                   quantity_show(figures->least_latency_s, "s").text,
                   quantity_show(figures->most_latency_s, "s").text);
    for (size_t i = 0; i < figures->aperture_count; i++)
        checkup_report(checkup, HEALTH_OK, "aperture", "%s really lasts %s",
                       quantity_show(figures->apertures[i].asked_s, "s").text,
                       quantity_show(figures->apertures[i].seconds, "s").text);
}

static void report_figures(struct checkup *checkup, const struct dated_figures *dated)
{
    const struct bench_figures *figures = &dated->figures;
    struct bench_figures poor = bench_figures_cautious();
    bool noisy = figures->noise > poor.noise, hums = figures->hum_a > poor.hum_a;
    checkup_report(checkup, noisy ? HEALTH_NOTE : HEALTH_OK, "noise",
                   "%.1f ppm of the range, rms, over 20 ms%s", figures->noise * 1e6,
                   noisy ? "; that is much, and makes tests slow" : "");
    if (meter_capacity(checkup->meter))
        checkup_report(checkup, hums ? HEALTH_NOTE : HEALTH_OK, "hum", "%s at its peak%s",
                       quantity_show(figures->hum_a, "A").text,
                       hums ? "; that makes tests slow, so twist the meter's leads and keep them "
                              "away from mains cables"
                            : "");
    report_timing(checkup, dated);
    if (*dated->loopback_at.text)
        checkup_report(checkup, HEALTH_OK, "ADC",
                       "it reads %+.1f %% against the meter, to ±%.1f %%",
                       100 * (figures->adc_gain - 1), 100 * figures->adc_gain_error);
    else
        checkup_report(checkup, HEALTH_NOTE, "figures",
                       "the exact latency, short apertures and the ADC's gain are not measured; "
                       "put the loopback plug in and add --loopback, for quicker tests");
}

static bool measure(const struct checkup *checkup, const struct station_file *station,
                    bool with_plug, struct dated_figures *dated, struct error *err)
{
    const struct instruments bench = {.client = checkup->client,
                                      .meter = checkup->meter,
                                      .clock = &real_clock,
                                      .wiring = checkup->wiring,
                                      .mains_hz = station->mains_hz};
    *dated = (struct dated_figures){.measured_at = timestamp_of(unix_now())};
    if (with_plug)
        dated->loopback_at = dated->measured_at;
    return characterize_bench(&bench, &dated->figures, err) &&
           (!with_plug || characterize_with_plug(&bench, &dated->figures, err));
}

/* The figures measured with the plug stay valid as long as the meter's dead time is unchanged. */
static void keep_plug_figures(const struct dated_figures *stored, struct dated_figures *dated)
{
    if (!*stored->loopback_at.text ||
        !bench_figures_same_dead_time(stored->figures.dead_time_s, dated->figures.dead_time_s))
        return;
    struct bench_figures merged = stored->figures;
    merged.noise = dated->figures.noise;
    merged.clock_rate = dated->figures.clock_rate;
    merged.clock_rate_error = dated->figures.clock_rate_error;
    merged.hum_a = dated->figures.hum_a;
    dated->figures = merged;
    dated->loopback_at = stored->loopback_at;
}

void check_figures(struct checkup *checkup, const struct station_file *station,
                   enum figures_wish wish)
{
    const char *meter = meter_identity(checkup->meter);
    struct dated_figures stored, dated;
    struct error err;
    enum figures_state state = figures_load(station->name, meter, &stored, &err);
    if (state != FIGURES_FRESH)
        checkup_report(checkup, HEALTH_NOTE, "figures", "%s%s", err.message,
                       checkup->problems ? "; mend the problems above first" : "");
    if (state == FIGURES_FRESH && (wish == FIGURES_IF_DUE || checkup->problems)) {
        checkup_report(checkup, HEALTH_OK, "figures", "measured on %.10s; --measure does it again",
                       stored.measured_at.text);
        report_figures(checkup, &stored);
        return;
    }
    if (checkup->problems)
        return;
    if (!measure(checkup, station, wish == FIGURES_WITH_PLUG, &dated, &err)) {
        checkup_report(checkup, HEALTH_PROBLEM, "figures", "%s", err.message);
        return;
    }
    if (wish != FIGURES_WITH_PLUG && state == FIGURES_FRESH)
        keep_plug_figures(&stored, &dated);
    report_figures(checkup, &dated);
    struct arena arena = {0};
    if (figures_save(station->name, meter, &dated, &err))
        checkup_report(checkup, HEALTH_OK, "figures", "stored in %s",
                       figures_path(station->name, &arena));
    else /* Without them the station still works. */
        checkup_report(checkup, wish == FIGURES_IF_DUE ? HEALTH_NOTE : HEALTH_PROBLEM, "figures",
                       "%s", err.message);
    arena_free(&arena);
}
