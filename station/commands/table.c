#include "station/cli.h"

extern const struct command run_command;
extern const struct command serve_command;
extern const struct command new_command;
extern const struct command check_command;
extern const struct command diff_command;
extern const struct command coverage_command;
extern const struct command debug_command;
extern const struct command doctor_command;
extern const struct command trims_command;
extern const struct command report_unit_command;
extern const struct command report_yield_command;
extern const struct command report_pareto_command;
extern const struct command report_capability_command;
extern const struct command report_grr_command;
extern const struct command report_lot_command;
extern const struct command report_hold_command;
extern const struct command report_compare_command;
extern const struct command report_repairs_command;
extern const struct command dashboard_command;
extern const struct command export_command;
extern const struct command sync_command;
extern const struct command repair_command;
extern const struct command archive_command;
extern const struct command schema_command;

/* In the order of --help. */
const struct command *const commands[] = {
    &run_command,
    &serve_command,
    &new_command,
    &check_command,
    &diff_command,
    &coverage_command,
    &debug_command,
    &doctor_command,
    &trims_command,
    &repair_command,
    &report_unit_command,
    &report_yield_command,
    &report_pareto_command,
    &report_capability_command,
    &report_grr_command,
    &report_lot_command,
    &report_hold_command,
    &report_compare_command,
    &report_repairs_command,
    &dashboard_command,
    &export_command,
    &sync_command,
    &archive_command,
    &schema_command,
    NULL,
};
