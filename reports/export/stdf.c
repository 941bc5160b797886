/* STDF V4, little-endian. A comment beside a field gives its name in the specification. */
#include "reports/export/format.h"

#include "base/date.h"
#include "db/query.h"

#include <float.h>
#include <math.h>
#include <string.h>
#include <zlib.h>

/* REC_TYP and REC_SUB. */
enum record {
    REC_FAR = 0 << 8 | 10,
    REC_MIR = 1 << 8 | 10,
    REC_MRR = 1 << 8 | 20,
    REC_PCR = 1 << 8 | 30,
    REC_HBR = 1 << 8 | 40,
    REC_SBR = 1 << 8 | 50,
    REC_PIR = 5 << 8 | 10,
    REC_PRR = 5 << 8 | 20,
    REC_TSR = 10 << 8 | 30,
    REC_PTR = 15 << 8 | 10,
};

enum { HEAD = 1, SITE = 1, ALL_HEADS = 255, NO_COORDINATE = 0x8000, LONGEST_TEXT = 255 };
enum { TEST_INVALID = 0x02, TEST_UNJUDGED = 0x40, TEST_FAILED = 0x80 };
enum { ABOVE_LIMIT = 0x08, BELOW_LIMIT = 0x10, LIMITS_INCLUSIVE = 0xC0 };
enum { NO_SPEC_LIMITS = 0x0E, NO_LOW_LIMIT = 0x40, NO_HIGH_LIMIT = 0x80 };
enum { PART_RETESTED = 0x01, PART_CUT_SHORT = 0x04, PART_FAILED = 0x08, PART_UNJUDGED = 0x10 };
enum { SUMMARY_NO_TIME = 0xCC, SUMMARY_NO_VALUES = 0x33 };

/* Hard bins are the verdicts; soft bins split FAIL by root cause. A bin's number never changes. */
enum { BIN_PASS = 1, BIN_FAIL, BIN_ERROR, BIN_ABORTED, FIRST_KIND_BIN = 10 };
static const char *const bin_names[] = {[BIN_PASS] = "PASS",
                                        "FAIL",
                                        "ERROR",
                                        "ABORTED",
                                        [FIRST_KIND_BIN] = "open",
                                        "short",
                                        "ground",
                                        "bridge",
                                        "current",
                                        "stuck-on",
                                        "leak",
                                        "dac",
                                        "iset",
                                        "thermal",
                                        "link",
                                        "fail-pin",
                                        "supply",
                                        "detector",
                                        "memory"};

struct tally {
    const char *label;
    uint32_t number, executed, failed, valid;
    double least, most, sum, squares;
};

struct lot {
    struct tally *tests;
    uint32_t hard_bins[COUNT(bin_names)], soft_bins[COUNT(bin_names)];
    uint32_t parts, retests, finished;
};

static void u1(struct text *out, uint32_t value)
{
    text_add_little_endian(out, value, 1);
}

static void u2(struct text *out, uint32_t value)
{
    text_add_little_endian(out, value, 2);
}

static void u4(struct text *out, uint32_t value)
{
    text_add_little_endian(out, value, 4);
}

/* A value that is not finite is written as 0; the record flags it as invalid. */
static void r4(struct text *out, double value)
{
    float single = isfinite(value) ? (float)fmax(fmin(value, FLT_MAX), -FLT_MAX) : 0;
    uint32_t bits;
    memcpy(&bits, &single, sizeof bits);
    u4(out, bits);
}

/* STDF text is ASCII, and readers refuse anything else. */
static void cn(struct text *out, const char *text)
{
    u1(out, 0);
    size_t start = out->length;
    text_add_percent_encoded(out, text ? text : "", "");
    if (out->length > start + LONGEST_TEXT)
        out->length = start + LONGEST_TEXT;
    out->data[start - 1] = (char)(out->length - start);
}

/* Gives where the record starts, for end_record. */
static size_t begin_record(struct text *out, enum record type)
{
    u2(out, 0);
    u1(out, type >> 8);
    u1(out, type & 0xFF);
    return out->length;
}

static void end_record(struct text *out, size_t start)
{
    size_t length = out->length - start;
    out->data[start - 4] = (char)(length & 0xFF);
    out->data[start - 3] = (char)(length >> 8);
}

static void site(struct text *out, uint32_t head)
{
    u1(out, head);
    u1(out, SITE);
}

/* In a file of several stages or products, a label starts with them. */
static const char *label_of(struct exporter *exporter, size_t index)
{
    const struct exported_test *test = &exporter->tests[index];
    bool products = false, stages = false;
    for (size_t i = 0; i < exporter->test_count; i++) {
        products |= !text_equal(exporter->tests[i].product, test->product);
        stages |= !text_equal(exporter->tests[i].stage, test->stage);
    }
    return arena_printf(&exporter->arena, "%s%s%s%s%s", products ? test->product : "",
                        products ? "/" : "", stages ? test->stage : "", stages ? "/" : "",
                        exporter_test_label(exporter, index));
}

/*
 * A test's number comes from its label, so that files from any day or station agree. The same label
 * with other limits takes the next free number.
 */
static void number_tests(struct exporter *exporter, struct lot *lot)
{
    lot->tests = arena_alloc(&exporter->arena, exporter->test_count * sizeof *lot->tests);
    for (size_t i = 0; i < exporter->test_count; i++) {
        const char *label = label_of(exporter, i);
        uint32_t number = (uint32_t)crc32_z(0, (const Bytef *)label, strlen(label)) & INT32_MAX;
        for (size_t other = 0; other < i;) {
            bool taken = lot->tests[other].number == number;
            number += taken;
            other = taken ? 0 : other + 1;
        }
        lot->tests[i] =
            (struct tally){.label = label, .number = number, .least = INFINITY, .most = -INFINITY};
    }
}

/* In Unix seconds; 0 for none. */
static uint32_t time_in(struct query *q, int column)
{
    struct period moment;
    bool known = !query_is_null(q, column) &&
                 date_parse(query_text(q, column), 0, &moment, &(struct error){0});
    return known ? (uint32_t)moment.start : 0;
}

/* From the row of "export:lot". */
static void write_mir(struct exporter *exporter, struct query *q)
{
    struct text *out = &exporter->out;
    bool production = query_int(q, 9) && !db_is_simulated(exporter->db);
    size_t start = begin_record(out, REC_MIR);
    u4(out, time_in(q, 0));                    /* SETUP_T */
    u4(out, time_in(q, 0));                    /* START_T */
    u1(out, 1);                                /* STAT_NUM */
    text_add(out, production ? "P  " : "E  "); /* MODE_COD, RTST_COD, PROT_COD */
    u2(out, UINT16_MAX);                       /* BURN_TIM */
    text_add(out, " ");                        /* CMOD_COD */
    const char *texts[] = {
        query_text(q, 2),                                 /* LOT_ID */
        query_text(q, 3),                                 /* PART_TYP */
        query_text(q, 4),                                 /* NODE_NAM */
        "ledstation",                                     /* TSTR_TYP */
        query_text(q, 5),                                 /* JOB_NAM */
        query_text(q, 6),                                 /* JOB_REV */
        "",                                               /* SBLOT_ID */
        query_text(q, 7),                                 /* OPER_NAM */
        "ledstation",                                     /* EXEC_TYP */
        LEDSTATION_VERSION,                               /* EXEC_VER */
        query_text(q, 8),                                 /* TEST_COD */
        "",                                               /* TST_TEMP */
        db_is_simulated(exporter->db) ? "simulated" : "", /* USER_TXT */
    };
    for (size_t i = 0; i < COUNT(texts); i++)
        cn(out, texts[i]);
    end_record(out, start);
    if (text_equal(texts[0], "MIXED") || text_equal(texts[1], "MIXED") ||
        text_equal(query_text(q, 8), "MIXED"))
        exporter->summary.caveat = "an STDF file describes one lot of one product at one stage, so "
                                   "this one says MIXED; choose with --lot, --product and --stage";
}

static bool stdf_begin(struct exporter *exporter, struct error *err)
{
    struct lot *lot = exporter->state = arena_alloc(&exporter->arena, sizeof *lot);
    number_tests(exporter, lot);
    size_t start = begin_record(&exporter->out, REC_FAR);
    u1(&exporter->out, 2); /* CPU_TYPE: little-endian, IEEE 754 */
    u1(&exporter->out, 4); /* STDF_VER */
    end_record(&exporter->out, start);
    struct query *q = exporter_query(exporter, "export:lot");
    if (query_next(q)) {
        write_mir(exporter, q);
        lot->finished = time_in(q, 1);
    }
    return query_end(q, err);
}

static void count_result(struct tally *test, const struct result *result)
{
    test->executed++;
    test->failed += result->verdict == VERDICT_FAIL;
    if (!isfinite(result->value))
        return;
    test->valid++;
    test->least = fmin(test->least, result->value);
    test->most = fmax(test->most, result->value);
    test->sum += result->value;
    test->squares += result->value * result->value;
}

static void write_ptr(struct text *out, const struct tally *test, const struct result *result)
{
    struct limits limits = result->limits;
    size_t start = begin_record(out, REC_PTR);
    u4(out, test->number);
    site(out, HEAD);
    u1(out, result->verdict == VERDICT_PASS   ? 0
            : result->verdict == VERDICT_FAIL ? TEST_FAILED
                                              : TEST_INVALID | TEST_UNJUDGED);
    u1(out, LIMITS_INCLUSIVE | (result->value > limits.high ? ABOVE_LIMIT : 0U) |
                (result->value < limits.low ? BELOW_LIMIT : 0U));
    r4(out, result->value);
    cn(out, test->label);
    cn(out, ""); /* ALARM_ID */
    u1(out, NO_SPEC_LIMITS | (isfinite(limits.low) ? 0U : NO_LOW_LIMIT) |
                (isfinite(limits.high) ? 0U : NO_HIGH_LIMIT));
    text_add_little_endian(out, 0, 3); /* RES_SCAL, LLM_SCAL, HLM_SCAL */
    r4(out, limits.low);
    r4(out, limits.high);
    cn(out, text_equal(result->unit, "Ω") ? "ohm" : result->unit);
    end_record(out, start);
}

static uint32_t hard_bin(const struct run *run)
{
    uint32_t bin = BIN_PASS;
    while (bin < BIN_ABORTED && !text_equal(bin_names[bin], verdict_name(run->verdict)))
        bin++;
    return bin;
}

static uint32_t soft_bin(const struct run *run)
{
    if (run->verdict == VERDICT_FAIL && run->evidence.finding_count)
        for (uint32_t bin = FIRST_KIND_BIN; bin < COUNT(bin_names); bin++)
            if (text_equal(bin_names[bin], run->evidence.findings[0].kind))
                return bin;
    return hard_bin(run);
}

static void write_prr(struct text *out, const struct run *run, uint32_t tests, bool retest)
{
    uint32_t outcome = run->verdict == VERDICT_PASS   ? 0
                       : run->verdict == VERDICT_FAIL ? PART_FAILED
                                                      : PART_CUT_SHORT | PART_UNJUDGED;
    size_t start = begin_record(out, REC_PRR);
    site(out, HEAD);
    u1(out, outcome | (retest ? PART_RETESTED : 0U));
    u2(out, tests < UINT16_MAX ? tests : UINT16_MAX);
    u2(out, hard_bin(run));
    u2(out, soft_bin(run));
    u2(out, NO_COORDINATE);
    u2(out, NO_COORDINATE);
    u4(out, run->bench_seconds > 0 ? (uint32_t)lround(run->bench_seconds * 1000) : 0);
    cn(out, run->serial); /* PART_ID */
    cn(out, run->id);     /* PART_TXT */
    u1(out, 0);           /* PART_FIX */
    end_record(out, start);
}

static bool stdf_run(struct exporter *exporter, const struct run *run, struct error *err)
{
    struct lot *lot = exporter->state;
    struct text *out = &exporter->out;
    struct query *q =
        QUERY(exporter->db, "export:is_retest", sql_text(run->serial), sql_text(run->product),
              sql_text(run->stage), sql_text(run->purpose), sql_int(run->tick), sql_text(run->id));
    bool retest = query_next(q);
    uint32_t tests = 0;
    size_t start = begin_record(out, REC_PIR);
    site(out, HEAD);
    end_record(out, start);
    for (size_t i = 0; i < run->evidence.result_count; i++) {
        const struct result *result = &run->evidence.results[i];
        if (result->retried)
            continue;
        struct tally *test = &lot->tests[exporter_test_of(exporter, run, result)];
        write_ptr(out, test, result);
        count_result(test, result);
        tests++;
    }
    write_prr(out, run, tests, retest);
    lot->parts++;
    lot->retests += retest;
    lot->hard_bins[hard_bin(run)]++;
    lot->soft_bins[soft_bin(run)]++;
    return query_end(q, err);
}

static void write_tsr(struct text *out, const struct tally *test, const char *step)
{
    size_t start = begin_record(out, REC_TSR);
    site(out, ALL_HEADS);
    text_add(out, "P"); /* TEST_TYP: parametric */
    u4(out, test->number);
    u4(out, test->executed);
    u4(out, test->failed);
    u4(out, 0); /* ALRM_CNT */
    cn(out, test->label);
    cn(out, step); /* SEQ_NAME */
    cn(out, "");   /* TEST_LBL */
    u1(out, SUMMARY_NO_TIME | (test->valid ? 0U : SUMMARY_NO_VALUES));
    r4(out, 0); /* TEST_TIM */
    r4(out, test->least);
    r4(out, test->most);
    r4(out, test->sum);
    r4(out, test->squares);
    end_record(out, start);
}

static void write_bins(struct text *out, enum record type, const uint32_t *counts)
{
    for (uint32_t bin = 0; bin < COUNT(bin_names); bin++) {
        if (!counts[bin])
            continue;
        size_t start = begin_record(out, type);
        site(out, ALL_HEADS);
        u2(out, bin);
        u4(out, counts[bin]);
        text_add(out, bin == BIN_PASS ? "P" : bin == BIN_ERROR || bin == BIN_ABORTED ? " " : "F");
        cn(out, bin_names[bin]);
        end_record(out, start);
    }
}

static void stdf_end(struct exporter *exporter)
{
    const struct lot *lot = exporter->state;
    struct text *out = &exporter->out;
    for (size_t i = 0; i < exporter->test_count; i++)
        write_tsr(out, &lot->tests[i], exporter->tests[i].step);
    write_bins(out, REC_HBR, lot->hard_bins);
    write_bins(out, REC_SBR, lot->soft_bins);

    size_t start = begin_record(out, REC_PCR);
    site(out, ALL_HEADS);
    u4(out, lot->parts);
    u4(out, lot->retests);
    u4(out, lot->hard_bins[BIN_ERROR] + lot->hard_bins[BIN_ABORTED]);
    u4(out, lot->hard_bins[BIN_PASS]);
    u4(out, UINT32_MAX); /* FUNC_CNT: unknown */
    end_record(out, start);

    start = begin_record(out, REC_MRR);
    u4(out, lot->finished);
    text_add(out, " "); /* DISP_COD */
    cn(out, "");        /* USR_DESC */
    cn(out, "");        /* EXC_DESC */
    end_record(out, start);
}

const struct export_format stdf_format = {.choice = EXPORT_PRODUCTION,
                                          .lists_tests = true,
                                          .splits_tests = true,
                                          .begin = stdf_begin,
                                          .run = stdf_run,
                                          .end = stdf_end};
