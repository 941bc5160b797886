/*
 * The loop that every front end shares: admit a scan, test the board, follow up.
 *
 * A run is on disk before power, and a front end learns a verdict only once that is saved too.
 * One thread at a time may use a line.
 */
#ifndef STATION_LINE_LINE_H
#define STATION_LINE_LINE_H

#include "db/db.h"
#include "station/bench.h"
#include "station/cli.h"
#include "station/line/roster.h"

/* In bytes. A label is a serial, a lot or an operator's name. */
enum { LONGEST_LABEL = 128, LONGEST_SCAN = 4096 };
enum { FASTEST_SPEED = 1000 };

/* Why no production board may start. */
struct hold {
    enum hold_kind {
        HOLD_NONE,
        HOLD_CALIBRATION,
        HOLD_SAME_FINDING,
        HOLD_GOLDEN_DUE,
        HOLD_GOLDEN_DRIFT,
    } kind;
    char message[768];
};

/* Production runs that ended as PASS or FAIL, since the start or a change of operator. */
struct shift {
    unsigned passed, failed, first_attempts, first_passes;
};

/* First-pass yield as a fraction; NAN before the first board. */
double shift_yield(const struct shift *shift);

/* The value of one of the recipe's fields; see fields.h. All zeros is a free slot. */
struct field_value {
    char name[LONGEST_FIELD_NAME + 1], value[LONGEST_LABEL + 1];
    bool for_one_board;
};

struct dry_run {
    const char *faults[CLI_MOST_ARGS];
    size_t fault_count;
    double defect_rate;
    double speed; /* bench seconds played in a real second; 0 for as fast as it goes */
};

struct line {
    struct recipe *recipe;
    struct station_file *station;
    struct bench *bench;
    struct db *db;
    const char *db_path, *purpose;
    bool simulated;
    bool has_serial_option; /* the one board is named by --serial, and nothing is scanned */
    struct dry_run dry;
    char operator_name[LONGEST_LABEL + 1], lot[LONGEST_LABEL + 1];
    struct field_value fields[MOST_FIELDS];
    char override_by[LONGEST_LABEL + 1]; /* see line_set_override */
    struct shift shift;
    struct hold hold;      /* as line_review left it */
    char warning[512];     /* about calibration, the clock or a changed recipe; or "" */
    struct roster *roster; /* shared with the other nests of this process, or NULL */
    unsigned nest;         /* its number in that, from 1 */
};

/* One step's bench time over all its tries, by enum cost. */
struct step_time {
    const char *step;
    double costs[COST_COUNT];
};

/* The device under test: one board, from scan to verdict. Start with zeros; end with dut_free. */
struct dut {
    struct run run;
    struct arena arena;
    const char *warning;       /* route_warning if set; else that it has passed already; or NULL */
    const char *route_warning; /* that it is not known to have passed a stage, or NULL */
    bool may_override;         /* it was refused, and line_set_override would admit it */
    const char *override_by, *overridden; /* who overruled which refusals, or NULL */
    const char *near_twin; /* a stored serial that differs only in case or width, or NULL */
    bool saved;
    struct step_time *times;
    size_t time_count;
    const char *drift; /* how a golden board differs from its known values, or NULL */
    struct {
        const char *outcome; /* "ok", "failed" or "timeout"; NULL if no program was run */
        const char *message;
    } after_run;
};

extern const struct option line_options[], dry_run_options[];
/* Fails if one of these options is given without --sim. */
bool refuse_without_sim(const struct args *args, const struct option *options, struct error *err);

/* Reads the files and the options above; touches neither the database nor an instrument. */
bool line_load(struct line *line, const struct args *args, struct error *err);
/* Sets up the bench and opens the database. `trace` may be NULL. */
bool line_open(struct line *line, const struct args *args, FILE *trace, struct error *err);
void line_close(struct line *line);
/* Copies the operator, the lot, the shift's fields and its count to a newly loaded line. */
void line_carry_shift(struct line *to, const struct line *from);
/* NULL keeps a name, and "" clears it. Outer spaces are dropped. */
bool line_set_shift(struct line *line, const char *operator_name, const char *lot,
                    struct error *err);

/* Lets the next scan, and only that one, past the route and the limit on attempts, in this name. */
bool line_set_override(struct line *line, const char *name, struct error *err);
/* Accepts a clock that has gone back, and records that as an event. */
bool line_trust_clock(struct line *line, struct error *err);

/* Brings `hold` and `warning` up to date. */
bool line_review(struct line *line, struct error *err);
/* Lifts HOLD_SAME_FINDING, and records that as an event in the operator's name. */
bool line_acknowledge(struct line *line, struct error *err);
/* Typed or scanned during that hold, this word lifts it. */
#define ACKNOWLEDGEMENT "ACK"
bool line_is_acknowledgement(const struct line *line, const char *scan);

/* Whether it holds only spaces and scanner suffixes. */
bool scan_is_blank(const char *scan);
/* Applies the line rules. A refusal records nothing; it is BLAME_INPUT if the scan is at fault. */
bool line_admit(struct line *line, const char *scan, struct dut *dut, struct error *err);
/* The same for a simulated board that the database has not seen yet. */
bool line_admit_made_up(struct line *line, struct dut *dut, struct error *err);
/* Whether the station uses its start button. A dry run has none. */
bool line_waits_for_start(const struct line *line);
/* Waits for it, if so. False if interrupted. */
bool line_await_start(struct line *line, struct dut *dut, struct interrupt interrupt);
/* Tests and saves an admitted board. A stop signal aborts it, as does the observer. */
void line_test(struct line *line, struct dut *dut, const struct observer *observer);
/* Runs the station's after-run program, once the verdict is on the screen. */
void line_follow_up(struct line *line, struct dut *dut);
void dut_free(struct dut *dut);

#endif
