#include "reports/export/fields.h"

#include <criterion/criterion.h>

Test(csv, a_field_holds_no_terminal_escape_and_no_line_end)
{
    struct text row = {0};
    csv_text(&row, "the meter said \"\033[2J\r\nOK\"");
    csv_text(&row, NULL);
    csv_end_row(&row);
    cr_assert_str_eq(row.data, "\"the meter said \"\"?[2J??OK\"\"\",\r\n");
    text_free(&row);
}
