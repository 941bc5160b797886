#include "station/line/junit.h"

#include "station/line/wording.h"

#include <string.h>

struct suite {
    const struct run *run;
    struct text cases;
    unsigned tests, failures, errors, skipped;
};

static void add_attribute(struct text *out, const char *name, const char *value)
{
    text_printf(out, " %s=\"", name);
    text_add_xml(out, value);
    text_add(out, "\"");
}

/* The first line of `detail` is the message. */
static void add_case(struct suite *suite, const struct step_try *tried, const char *detail)
{
    struct text *out = &suite->cases, message = {0};
    text_add(out, "    <testcase");
    add_attribute(out, "classname", suite->run->serial);
    add_attribute(out, "name", tried->step);
    text_printf(out, " time=\"%.3f\"", tried->seconds);
    suite->tests++;
    if (tried->verdict == VERDICT_PASS || tried->verdict == VERDICT_SKIPPED) {
        suite->skipped += tried->verdict == VERDICT_SKIPPED;
        text_add(out, tried->verdict == VERDICT_PASS ? "/>\n" : "><skipped/></testcase>\n");
        return;
    }
    bool failed = tried->verdict == VERDICT_FAIL;
    *(failed ? &suite->failures : &suite->errors) += 1;
    text_add_bytes(&message, detail, strcspn(detail, "\n"));
    text_add(out, failed ? "><failure" : "><error");
    add_attribute(out, "type", verdict_name(tried->verdict));
    add_attribute(out, "message", message.length ? message.data : verdict_name(tried->verdict));
    text_add(out, ">");
    text_add_xml(out, detail);
    text_add(out, failed ? "</failure></testcase>\n" : "</error></testcase>\n");
    text_free(&message);
}

static bool is_last_try(const struct evidence *evidence, const struct step_try *tried)
{
    for (const struct step_try *later = tried + 1; later < evidence->tries + evidence->try_count;
         later++)
        if (text_equal(later->step, tried->step))
            return false;
    return true;
}

static void add_steps(struct suite *suite, struct text *detail)
{
    const struct evidence *evidence = &suite->run->evidence;
    for (size_t i = 0; i < evidence->try_count; i++) {
        const struct step_try *tried = &evidence->tries[i];
        if (!is_last_try(evidence, tried))
            continue;
        for (size_t j = 0; j < evidence->result_count; j++) {
            const struct result *result = &evidence->results[j];
            if (result_failed(result) && text_equal(result->step, tried->step)) {
                describe_result(detail, result);
                text_add(detail, "\n");
            }
        }
        add_case(suite, tried, text_string(detail));
        text_clear(detail);
    }
}

static void add_properties(struct text *out, const struct run *run)
{
    const char *const properties[][2] = {
        {"run_id", run->id},       {"product", run->product},
        {"recipe", run->recipe},   {"recipe_hash", run->recipe_hash},
        {"station", run->station}, {"operator", run->operator_name},
        {"lot", run->lot},         {"verdict", verdict_name(run->verdict)},
    };
    text_add(out, "    <properties>\n");
    for (size_t i = 0; i < COUNT(properties); i++) {
        if (!properties[i][1] || !*properties[i][1])
            continue;
        text_add(out, "      <property");
        add_attribute(out, "name", properties[i][0]);
        add_attribute(out, "value", properties[i][1]);
        text_add(out, "/>\n");
    }
    text_add(out, "    </properties>\n");
}

void junit_suite(struct text *out, const struct run *run)
{
    struct suite suite = {.run = run};
    struct text detail = {0};
    add_steps(&suite, &detail);
    if (run->reason)
        text_printf(&detail, "%s\n", run->reason);
    for (size_t i = 0; i < run->evidence.finding_count; i++) {
        describe_finding(&detail, &run->evidence.findings[i]);
        text_add(&detail, "\n");
    }
    add_case(&suite, &(struct step_try){.step = "verdict", .verdict = run->verdict},
             text_string(&detail));

    text_add(out, "  <testsuite");
    add_attribute(out, "name", run->serial);
    text_printf(out, " tests=\"%u\" failures=\"%u\" errors=\"%u\" skipped=\"%u\" time=\"%.3f\"",
                suite.tests, suite.failures, suite.errors, suite.skipped, run->bench_seconds);
    if (*run->id)
        text_printf(out, " timestamp=\"%.19s\"", run->started_at.text);
    text_add(out, ">\n");
    add_properties(out, run);
    text_printf(out, "%s  </testsuite>\n", suite.cases.data);
    text_free(&suite.cases);
    text_free(&detail);
}

void junit_refusal(struct text *out, const char *message)
{
    junit_suite(out, &(struct run){.serial = "not tested", .reason = message});
}
