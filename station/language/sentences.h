/* What the terminal and the browser tell an operator, so that both say the same. */
#ifndef STATION_LANGUAGE_SENTENCES_H
#define STATION_LANGUAGE_SENTENCES_H

#include "station/language/language.h"
#include "station/line/override.h"

/* A refusal, a hold or a reason as a sentence, with any finding that it quotes. */
const char *tell_message(struct translator *to, const char *message);
const char *tell_verdict(struct translator *to, enum verdict verdict);
/* Replaces a verdict once another board may be in the nest. It never contains the word PASS. */
const char *tell_last_board(struct translator *to, const char *serial, enum verdict verdict);
const char *tell_ignored_scan(struct translator *to, const char *scan);
/* The first is for an override that has been granted, and the second for the test that used it. */
const char *tell_override(struct translator *to, const struct pending_override *pending);
const char *tell_overridden(struct translator *to, const struct dut *dut);
const char *tell_changed_file(struct translator *to, const char *path);
const char *tell_after_run(struct translator *to, const struct dut *dut);
/* That no real board is tested, and which faults the command line injects. */
const char *tell_simulation(struct translator *to, const struct dry_run *dry);
const char *tell_step(struct translator *to, const char *name);

/* "open circuit" */
const char *tell_finding_kind(struct translator *to, const char *kind);
/* "Open circuit at U1.LED5" */
const char *tell_cause(struct translator *to, const char *kind, const char *location);
/*
 * What the finding means, chosen by its kind, with the measured value and the other candidates
 * where they help. The finding's own message is for an engineer, and stays in the record.
 */
const char *tell_finding(struct translator *to, const struct finding *finding,
                         const struct evidence *evidence);

#endif
