/* JUnit XML: a suite for each board, with a case for each step and one for the verdict. */
#ifndef STATION_LINE_JUNIT_H
#define STATION_LINE_JUNIT_H

#include "station/line/line.h"

#define JUNIT_START "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"ledstation\">\n"
#define JUNIT_END "</testsuites>\n"

void junit_suite(struct text *out, const struct run *run);
/* A suite with one error, for a board that was not tested. CI would take no suite as success. */
void junit_refusal(struct text *out, const char *message);

#endif
