/* Making up a database's history, and asking the reports about it. Each test has a process. */
#ifndef TESTS_REPORTS_HISTORY_H
#define TESTS_REPORTS_HISTORY_H

#include "reports/report.h"
#include "tests/support/runs.h"

#include <cjson/cJSON.h>
#include <criterion/criterion.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum { DAY = 86400 };

extern struct db *db;
extern struct text out;
extern cJSON *json;
extern double now;
extern struct run run;

void set_up(void);
void clean_up(void);

/* Starts `run`, with one result: a voltage with limits of 0 and 12. */
struct result *begin(const char *serial, enum verdict verdict, double value);
/* A minute after the last. */
void store(void);
void test(const char *serial, enum verdict verdict, double value);

/* Writes all three formats, none of which may show a non-number, and keeps the JSON. */
void ask(struct report_request request);
#define ASK(...) ask((struct report_request){__VA_ARGS__})

/* A path such as "by_lot/0/boards"; NULL if there is no such thing. */
const cJSON *at(const char *path);
void expect_number(const char *path, double expected);
void expect_text(const char *path, const char *expected);
void expect_count(const char *path, int expected);
/* Whether the report's text for people has these words. */
void expect_shown(struct report_request request, const char *words, bool shown);

double normal_noise(unsigned *seed);

#endif
