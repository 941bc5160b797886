/* JUnit XML: a suite for each board, with a case for each step and one for the verdict. */
#ifndef STATION_LINE_JUNIT_H
#define STATION_LINE_JUNIT_H

#include "station/line/line.h"

#define JUNIT_START "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"ledstation\">\n"
#define JUNIT_END "</testsuites>\n"

void junit_suite(struct text *out, const struct run *run);
/* For what kept a board from being tested, so that CI does not read silence as success. */
void junit_refusal(struct text *out, const char *message);

#endif
