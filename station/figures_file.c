#include "station/figures_file.h"

#include "base/date.h"
#include "base/json.h"
#include "recipes/document.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { FIGURES_FORMAT = 1, FRESH_DAYS = 90 };

/* A value outside its bounds was not written by `doctor`. */
static const struct figure_key {
    const char *key;
    size_t offset;
    double least, most;
} keys[] = {
    {"least_latency_s", offsetof(struct bench_figures, least_latency_s), 0, 1},
    {"most_latency_s", offsetof(struct bench_figures, most_latency_s), 0, 1},
    {"dead_time_s", offsetof(struct bench_figures, dead_time_s), 0, 1},
    {"noise_of_range", offsetof(struct bench_figures, noise), 0, 1},
    {"hum_a", offsetof(struct bench_figures, hum_a), 0, 1},
    {"clock_rate", offsetof(struct bench_figures, clock_rate), 0.9, 1.1},
    {"clock_rate_error", offsetof(struct bench_figures, clock_rate_error), 0, 0.1},
    {"adc_gain", offsetof(struct bench_figures, adc_gain), 0.5, 2},
    {"adc_gain_error", offsetof(struct bench_figures, adc_gain_error), 0, 1},
};

const char *figures_path(const char *station_path, struct arena *arena)
{
    const char *dot = strrchr(station_path, '.');
    size_t length = text_equal(dot, ".json") ? (size_t)(dot - station_path) : strlen(station_path);
    return arena_printf(arena, "%.*s.figures.json", (int)length, station_path);
}

/* No figure is known to more than five digits, and every run stores a copy. */
static void add_figure(struct text *out, const char *key, double value)
{
    char digits[32];
    snprintf(digits, sizeof digits, "%.5g", value);
    json_open(out, key, digits);
}

static void add_date(struct text *out, const char *key, const struct timestamp *date)
{
    json_string(out, key, *date->text ? date->text : NULL);
}

void figures_add_json(struct text *out, const struct dated_figures *dated)
{
    const struct bench_figures *figures = &dated->figures;
    add_date(out, "measured_at", &dated->measured_at);
    add_date(out, "loopback_at", &dated->loopback_at);
    for (const struct figure_key *key = keys; key < keys + COUNT(keys); key++)
        add_figure(out, key->key, *(const double *)((const char *)figures + key->offset));
    json_open(out, "apertures", "[");
    for (size_t i = 0; i < figures->aperture_count; i++) {
        json_open(out, NULL, "{");
        add_figure(out, "asked_s", figures->apertures[i].asked_s);
        add_figure(out, "true_s", figures->apertures[i].seconds);
        add_figure(out, "error", figures->apertures[i].error);
        text_add(out, "}");
    }
    text_add(out, "]");
}

static bool read_number(const cJSON *object, const char *key, double least, double most,
                        double *value)
{
    *value = cJSON_GetNumberValue(json_member(object, key));
    return *value >= least && *value <= most;
}

/* Gives its Unix time, or NAN if there is none. */
static double read_date(const cJSON *object, const char *key, struct timestamp *date)
{
    const char *text = cJSON_GetStringValue(json_member(object, key));
    struct period period;
    if (!text || !date_parse(text, unix_now(), &period, &(struct error){0}))
        return NAN;
    *date = timestamp_of(period.start);
    return period.start;
}

static bool read_apertures(const cJSON *list, struct bench_figures *figures)
{
    if (!cJSON_IsArray(list) || cJSON_GetArraySize(list) > MOST_TRUE_APERTURES)
        return false;
    for (const cJSON *item = list->child; item; item = item->next) {
        struct true_aperture *aperture = &figures->apertures[figures->aperture_count++];
        if (!read_number(item, "asked_s", 1e-6, 1, &aperture->asked_s) ||
            !read_number(item, "true_s", 1e-6, 1, &aperture->seconds) ||
            !read_number(item, "error", 0, 0.5, &aperture->error))
            return false;
    }
    return true;
}

static bool read_figures(const cJSON *root, struct bench_figures *figures)
{
    double format;
    if (!read_number(root, "figures_format", FIGURES_FORMAT, FIGURES_FORMAT, &format))
        return false;
    for (const struct figure_key *key = keys; key < keys + COUNT(keys); key++)
        if (!read_number(root, key->key, key->least, key->most,
                         (double *)((char *)figures + key->offset)))
            return false;
    return figures->least_latency_s <= figures->most_latency_s &&
           read_apertures(json_member(root, "apertures"), figures);
}

static enum figures_state judge(const cJSON *root, const char *meter_identity,
                                struct dated_figures *dated, struct error *why)
{
    double measured = read_date(root, "measured_at", &dated->measured_at);
    double with_plug = read_date(root, "loopback_at", &dated->loopback_at);
    if (isnan(measured) || !read_figures(root, &dated->figures)) {
        fail(why, BLAME_STATION, "the bench's figures are damaged");
        return FIGURES_MISSING;
    }
    if (!text_equal(cJSON_GetStringValue(json_member(root, "meter")), meter_identity)) {
        fail(why, BLAME_STATION, "the bench's figures are for another meter or firmware");
        return FIGURES_MISSING;
    }
    double days = floor((unix_now() - fmin(measured, with_plug)) / DAY_S);
    if (days <= FRESH_DAYS)
        return FIGURES_FRESH;
    fail(why, BLAME_STATION, "the bench's figures are %.0f days old", days);
    return FIGURES_OLD;
}

enum figures_state figures_load(const char *station_path, const char *meter_identity,
                                struct dated_figures *dated, struct error *why)
{
    struct arena arena = {0};
    struct text bytes = {0};
    const char *path = figures_path(station_path, &arena);
    enum figures_state state = FIGURES_MISSING;
    *dated = (struct dated_figures){0};
    if (access(path, F_OK) != 0) {
        fail(why, BLAME_STATION, "the bench's figures have not been measured");
    } else if (read_file(path, &bytes, why)) {
        cJSON *root = cJSON_Parse(text_string(&bytes));
        state = judge(root, meter_identity, dated, why);
        cJSON_Delete(root);
    }
    if (state == FIGURES_MISSING)
        *dated = (struct dated_figures){.figures = bench_figures_cautious()};
    text_free(&bytes);
    arena_free(&arena);
    return state;
}

static bool write_whole(const char *path, const struct text *json)
{
    FILE *file = fopen(path, "we");
    if (!file)
        return false;
    bool written = fputs(json->data, file) >= 0 && fflush(file) == 0 && fsync(fileno(file)) == 0;
    return fclose(file) == 0 && written;
}

bool figures_save(const char *station_path, const char *meter_identity,
                  const struct dated_figures *dated, struct error *err)
{
    struct arena arena = {0};
    struct text json = {0};
    const char *path = figures_path(station_path, &arena);
    const char *draft = arena_printf(&arena, "%s.new", path);
    text_add(&json, "{");
    json_number(&json, "figures_format", FIGURES_FORMAT);
    json_string(&json, "meter", meter_identity);
    figures_add_json(&json, dated);
    text_add(&json, "}\n");
    bool saved = write_whole(draft, &json) && rename(draft, path) == 0;
    if (!saved) {
        fail(err, BLAME_STATION, "cannot write %s: %s; run doctor as a user who may", path,
             strerror(errno));
        remove(draft);
    }
    text_free(&json);
    arena_free(&arena);
    return saved;
}
