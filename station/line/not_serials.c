#include "station/line/not_serials.h"

#include "station/line/scan.h"

#include <string.h>

#define DIGITS "0123456789"

static const char *const failed_reads[] = {"NOREAD",   "NO READ", "NO_READ",   "NO-READ",
                                           "<NOREAD>", "NR",      "READ FAIL", "?"};
static const char *const spreadsheet_errors[] = {"#N/A",    "#REF!", "#VALUE!", "#NAME?",
                                                 "#DIV/0!", "#NUM!", "#NULL!",  "#SPILL!"};
static const char *const headings[] = {"SERIAL",        "SERIALS",       "SERIAL NO", "SERIAL NO.",
                                       "SERIAL NUMBER", "SERIAL_NUMBER", "SN",        "S/N",
                                       "SEP=,",         "SEP=;"};

static bool is_among(const char *scan, const char *const *words, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (scan_is_word(scan, words[i]))
            return true;
    return false;
}

/* A column's name, a comment such as "# Exported on Monday", or the fence of a block in Markdown.
 */
static bool is_heading(const char *scan)
{
    return is_among(scan, headings, COUNT(headings)) || strncmp(scan, "# ", strlen("# ")) == 0 ||
           strncmp(scan, "```", strlen("```")) == 0;
}

/* As 1.23457E+11 or 1,23457E+11. Without its plus sign, 1E11 may be hexadecimal. */
static bool is_rounded_number(const char *scan)
{
    size_t digits = strspn(scan, DIGITS ".,");
    const char *exponent = scan + digits;
    if (!digits || (*exponent != 'E' && *exponent != 'e') || exponent[1] != '+')
        return false;
    exponent += strlen("E+");
    return *exponent && strspn(exponent, DIGITS) == strlen(exponent);
}

bool refuse_stray_word(const char *scan, struct error *err)
{
    bool yes;
    if (scan_is_word(scan, ACKNOWLEDGEMENT))
        return fail(err, BLAME_INPUT,
                    "\"%s\" lifts a stop, and there is none to acknowledge; scan a board", scan);
    if (scan_is_word(scan, RELOAD_WORD))
        return fail(err, BLAME_INPUT,
                    "\"%s\" loads an edited recipe, and there is none to load; scan a board", scan);
    if (scan_is_answer(scan, &yes))
        return fail(err, BLAME_INPUT, "\"%s\" answers a question, and none is open; scan a board",
                    scan);
    if (scan_nest_number(scan))
        return fail(err, BLAME_INPUT, "\"%s\" is the label of a nest; scan the board's own label",
                    scan);
    if (is_heading(scan))
        return fail(err, BLAME_INPUT, "\"%s\" is the heading of a list; leave it out", scan);
    return true;
}

bool refuse_lost_serial(const char *scan, struct error *err)
{
    if (is_among(scan, failed_reads, COUNT(failed_reads)))
        return fail(err, BLAME_INPUT,
                    "\"%s\" means that the scanner could not read the label; scan it again", scan);
    if (is_rounded_number(scan))
        return fail(err, BLAME_INPUT,
                    "\"%s\" is a number that a spreadsheet has rounded; format the column as text "
                    "and enter the serials again",
                    scan);
    if (is_among(scan, spreadsheet_errors, COUNT(spreadsheet_errors)) || !scan[strspn(scan, "#")])
        return fail(err, BLAME_INPUT, "\"%s\" is a spreadsheet's error; mend that cell", scan);
    return true;
}
