#include "tests/reports/history.h"

struct db *db;
struct text out;
cJSON *json;
double now = 1767225600; /* 2026-01-01 */
struct run run;

void set_up(void)
{
    struct error err;
    enter_scratch_folder();
    db = db_open("test.db", DB_PRODUCTION, &err);
    cr_assert(db, "%s", err.message);
}

void clean_up(void)
{
    cJSON_Delete(json);
    text_free(&out);
    db_close(db);
}

struct result *begin(const char *serial, enum verdict verdict, double value)
{
    run = made_up_run(serial, 1);
    run.verdict = verdict;
    run.bench_seconds = verdict == VERDICT_PASS ? 2 : 1;
    run.evidence.result_count = 1;
    run.evidence.results[0] = (struct result){.step = "s",
                                              .name = "voltage",
                                              .unit = "V",
                                              .location = "TP1",
                                              .try_number = 1,
                                              .value = value,
                                              .limits = {0, 12},
                                              .verdict = VERDICT_PASS};
    return run.evidence.results;
}

void store(void)
{
    store_run_at(db, &run, now += 60);
    run_free(&run);
}

void test(const char *serial, enum verdict verdict, double value)
{
    begin(serial, verdict, value);
    store();
}

void ask(struct report_request request)
{
    const enum report_format formats[] = {REPORT_HTML, REPORT_TEXT, REPORT_JSON};
    struct error err;
    for (size_t i = 0; i < COUNT(formats); i++) {
        text_clear(&out);
        cr_assert(report_write(db, &request, formats[i], &out, &err), "%s", err.message);
        cr_assert(!strstr(out.data, "nan") && !strstr(out.data, "inf"), "%s", out.data);
    }
    cJSON_Delete(json);
    json = cJSON_Parse(out.data);
    cr_assert(json, "%s", out.data);
}

const cJSON *at(const char *path)
{
    const cJSON *item = json;
    char copy[100], *rest = copy;
    snprintf(copy, sizeof copy, "%s", path);
    while (rest) {
        const char *step = strsep(&rest, "/");
        item = cJSON_IsArray(item) ? cJSON_GetArrayItem(item, (int)strtol(step, NULL, 10))
                                   : cJSON_GetObjectItemCaseSensitive(item, step);
    }
    return item;
}

void expect_number(const char *path, double expected)
{
    double found = cJSON_GetNumberValue(at(path));
    cr_expect(fabs(found - expected) < 1e-9, "%s is %g, not %g in %s", path, found, expected,
              out.data);
}

void expect_text(const char *path, const char *expected)
{
    cr_expect(text_equal(cJSON_GetStringValue(at(path)), expected), "%s in %s", path, out.data);
}

void expect_count(const char *path, int expected)
{
    cr_expect(cJSON_IsArray(at(path)) && cJSON_GetArraySize(at(path)) == expected, "%s in %s", path,
              out.data);
}

void expect_shown(struct report_request request, const char *words, bool shown)
{
    struct text page = {0};
    struct error err;
    cr_assert(report_write(db, &request, REPORT_TEXT, &page, &err), "%s", err.message);
    cr_expect_eq(strstr(page.data, words) != NULL, shown, "%s in %s", words, page.data);
    text_free(&page);
}

double normal_noise(unsigned *seed)
{
    double radius = sqrt(-2 * log((rand_r(seed) + 1.0) / (RAND_MAX + 1.0)));
    return radius * cos(2 * M_PI * rand_r(seed) / RAND_MAX);
}
