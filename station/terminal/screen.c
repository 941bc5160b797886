#include "station/terminal/screen.h"

#include "station/line/wording.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { STEP_WIDTH = 22, MOST_RESULTS = 6, MOST_FINDINGS = 12, GLYPH_ROWS = 5 };

#define BOLD "1"
#define DIM "2"
#define RED "1;31"
#define GREEN "1;32"
#define YELLOW "1;33"

static const struct look {
    const char *word, *ink, *banner;
} looks[] = {
    {"PASS", GREEN, "97;42"},     {"FAIL", RED, "97;41"}, {"ERROR", YELLOW, "30;43"},
    {"ABORTED", "1;34", "97;44"}, {"SKIPPED", DIM, ""},   {NULL, YELLOW, "30;47"},
};

static const struct look *look_of(const char *word)
{
    const struct look *look = looks;
    while (look->word && !same(look->word, word))
        look++;
    return look;
}

struct screen screen_new(void)
{
    const char *no_colour = getenv("NO_COLOR");
    bool terminal = isatty(STDOUT_FILENO) && !same(getenv("TERM"), "dumb");
    return (struct screen){.terminal = terminal, .colour = terminal && !(no_colour && *no_colour)};
}

static void set_ink(struct screen *screen, const char *ink)
{
    if (screen->colour)
        text_printf(&screen->out, "\033[%sm", ink);
}

static void paint(struct screen *screen, const char *ink, const char *text, size_t columns)
{
    set_ink(screen, ink);
    text_add_plain(&screen->out, text, columns);
    set_ink(screen, "0");
}

void screen_clear(struct screen *screen)
{
    if (screen->terminal)
        text_add(&screen->out, "\033[H\033[2J");
}

static void add_fact(struct text *out, const char *label, const char *value)
{
    if (!value || !*value)
        return;
    text_printf(out, ", %s ", label);
    text_add_plain(out, value, 0);
}

void screen_heading(struct screen *screen, const struct line *line)
{
    paint(screen, BOLD, line->recipe->name, 0);
    add_fact(&screen->out, "revision", line->recipe->revision);
    add_fact(&screen->out, "station", line->station->id);
    add_fact(&screen->out, "operator", line->operator_name);
    add_fact(&screen->out, "lot", line->lot);
    if (line->simulated) {
        text_add(&screen->out, " ");
        paint(screen, "1;35", "[SIMULATION]", 0);
    }
    text_add(&screen->out, "\n");
}

void screen_board(struct screen *screen, const struct dut *dut)
{
    text_add(&screen->out, "Testing ");
    paint(screen, BOLD, dut->run.serial, 0);
    add_fact(&screen->out, "purpose", same(dut->run.purpose, "production") ? "" : dut->run.purpose);
    text_add(&screen->out, "\n");
}

void screen_running(struct screen *screen, const struct recipe *recipe, const struct step *step)
{
    text_add(&screen->out, "\r\033[K  ");
    text_add_plain(&screen->out, step->name, STEP_WIDTH);
    text_printf(&screen->out, " step %td of %zu", step - recipe->steps + 1, recipe->step_count);
}

void screen_step(struct screen *screen, const struct step_try *tried,
                 const struct evidence *evidence)
{
    struct text *out = &screen->out;
    const char *word = verdict_name(tried->verdict);
    size_t results = 0, failed = 0;
    for (size_t i = 0; i < evidence->result_count; i++) {
        const struct result *result = &evidence->results[i];
        bool own = result->try_number == tried->number && same(result->step, tried->step);
        results += own;
        failed += own && result->verdict != VERDICT_PASS;
    }
    /* In small letters, so that the only PASS on the screen is the board's. */
    char small[16] = "";
    for (size_t i = 0; word[i]; i++)
        small[i] = (char)tolower((unsigned char)word[i]);
    text_add(out, screen->terminal ? "\r\033[K  " : "  ");
    text_add_plain(out, tried->step, STEP_WIDTH);
    text_add(out, " ");
    bool skipped = tried->verdict == VERDICT_SKIPPED;
    paint(screen, look_of(word)->ink, tried->verdict == VERDICT_PASS ? "ok" : small,
          skipped ? 0 : 7);
    if (!skipped)
        text_printf(out, " %6.0f ms", tried->seconds * 1e3);
    if (failed)
        text_printf(out, "  %zu of %zu out of limits", failed, results);
    else if (results)
        text_printf(out, "  %s", counted(results, "result").text);
    if (tried->number > 1)
        text_printf(out, "  (try %u)", tried->number);
    text_add(out, "\n");
}

/* One fault can put many results out, so those at the root cause come first. */
static void add_failed_results(struct text *out, const struct evidence *evidence)
{
    const char *root = evidence->finding_count ? evidence->findings[0].location : NULL;
    size_t failed = 0;
    for (int at_root = 1; at_root >= 0; at_root--) {
        for (size_t i = 0; i < evidence->result_count; i++) {
            const struct result *result = &evidence->results[i];
            if (!result_failed(result) || same(result->location, root) != at_root ||
                failed++ >= MOST_RESULTS)
                continue;
            text_add(out, failed == 1 ? "\nOut of limits:\n  " : "  ");
            describe_result(out, result);
            text_add(out, "\n");
        }
    }
    if (failed > MOST_RESULTS)
        text_printf(out, "  and %zu more, which `ledstation report unit` lists\n",
                    failed - MOST_RESULTS);
}

/* "LED1" to "LED16" fit 80 columns as "LED", then 1 to 16. */
static size_t shared_letters(const struct layout *layout)
{
    const char *first = layout->column_labels[0];
    size_t length = strcspn(first, "0123456789");
    for (size_t i = 0; i < layout->columns; i++)
        if (strncmp(layout->column_labels[i], first, length) != 0 ||
            !layout->column_labels[i][length])
            return 0;
    return length;
}

static size_t widest(const char *const *labels, size_t count, size_t skip, size_t least)
{
    for (size_t i = 0; i < count; i++)
        if (utf8_width(labels[i] + skip) > least)
            least = utf8_width(labels[i] + skip);
    return least;
}

static void add_grid_row(struct screen *screen, const struct run *run, size_t row, size_t width)
{
    static const struct {
        const char *sign, *ink;
    } marks[] = {[MARK_UNJUDGED] = {".", DIM},
                 [MARK_GOOD] = {"o", GREEN},
                 [MARK_SUSPECT] = {"?", YELLOW},
                 [MARK_BAD] = {"X", "1;97;41"}};
    size_t at = 0;
    for (size_t column = 0; column < run->layout->columns; column++) {
        for (size_t i = 0; i < run->layout->cell_count; i++) {
            const struct cell *cell = &run->layout->cells[i];
            if (cell->row != row || cell->column != column)
                continue;
            enum mark mark = cell_mark(cell, run);
            text_printf(&screen->out, "%*s", (int)((column + 1) * width - 1 - at), "");
            paint(screen, marks[mark].ink, marks[mark].sign, 0);
            at = (column + 1) * width;
        }
    }
    text_add(&screen->out, "\n");
}

static void add_grid(struct screen *screen, const struct run *run)
{
    const struct layout *layout = run->layout;
    struct text *out = &screen->out;
    size_t skip = shared_letters(layout);
    size_t margin = widest(layout->row_labels, layout->rows, 0, skip);
    size_t width = 1 + widest(layout->column_labels, layout->columns, skip, 2);
    text_printf(out, "\n  %-*.*s", (int)margin, (int)skip, layout->column_labels[0]);
    for (size_t i = 0; i < layout->columns; i++)
        text_printf(out, "%*s", (int)width, layout->column_labels[i] + skip);
    text_add(out, "\n");
    for (size_t row = 0; row < layout->rows; row++) {
        text_add(out, "  ");
        text_add_plain(out, layout->row_labels[row], margin);
        add_grid_row(screen, run, row, width);
    }
    if (run->verdict == VERDICT_FAIL)
        text_add(out, "  X faulty   ? suspect   . no fault found\n");
}

void screen_findings(struct screen *screen, const struct run *run)
{
    const struct evidence *evidence = &run->evidence;
    for (size_t i = 0; i < evidence->finding_count && i < MOST_FINDINGS; i++) {
        text_add(&screen->out, "  ");
        set_ink(screen, i ? "0" : BOLD);
        describe_finding(&screen->out, &evidence->findings[i]);
        set_ink(screen, "0");
        text_add(&screen->out, "\n");
    }
    if (evidence->finding_count > MOST_FINDINGS)
        text_printf(&screen->out, "  and %zu more findings\n",
                    evidence->finding_count - MOST_FINDINGS);
}

void screen_evidence(struct screen *screen, const struct run *run)
{
    add_failed_results(&screen->out, &run->evidence);
    if ((run->verdict == VERDICT_PASS || run->verdict == VERDICT_FAIL) && run->layout->cell_count)
        add_grid(screen, run);
    text_add(&screen->out, "\n");
}

/* A row of a letter is five pixels, the leftmost in bit 4. */
static unsigned glyph_row(char letter, size_t row)
{
    static const unsigned char font['Z' - 'A' + 1][GLYPH_ROWS] = {
        ['A' - 'A'] = {0x0E, 0x11, 0x1F, 0x11, 0x11}, ['B' - 'A'] = {0x1E, 0x11, 0x1E, 0x11, 0x1E},
        ['D' - 'A'] = {0x1E, 0x11, 0x11, 0x11, 0x1E}, ['E' - 'A'] = {0x1F, 0x10, 0x1E, 0x10, 0x1F},
        ['F' - 'A'] = {0x1F, 0x10, 0x1E, 0x10, 0x10}, ['I' - 'A'] = {0x1F, 0x04, 0x04, 0x04, 0x1F},
        ['L' - 'A'] = {0x10, 0x10, 0x10, 0x10, 0x1F}, ['O' - 'A'] = {0x0E, 0x11, 0x11, 0x11, 0x0E},
        ['P' - 'A'] = {0x1E, 0x11, 0x1E, 0x10, 0x10}, ['R' - 'A'] = {0x1E, 0x11, 0x1E, 0x12, 0x11},
        ['S' - 'A'] = {0x0F, 0x10, 0x0E, 0x01, 0x1E}, ['T' - 'A'] = {0x1F, 0x04, 0x04, 0x04, 0x04},
    };
    return row < GLYPH_ROWS ? font[letter - 'A'][row] : 0;
}

void screen_banner(struct screen *screen, const char *word)
{
    enum { PITCH = 6 };
    struct winsize size = {0};
    if (!screen->terminal)
        return;
    text_add(&screen->out, same(word, "PASS") ? "" : "\a");
    ioctl(STDOUT_FILENO, TIOCGWINSZ, &size);
    size_t columns = (size.ws_col ? size.ws_col : 80U) - 1, pixels = strlen(word) * PITCH - 1;
    size_t scale = 3;
    while (scale && pixels * scale + 2 > columns)
        scale--;
    size_t left = (columns - pixels * scale) / 2;
    for (size_t row = 0; scale && row < GLYPH_ROWS + 2; row++) {
        set_ink(screen, look_of(word)->banner);
        for (size_t column = 0; column < columns; column++) {
            size_t pixel = (column - left) / scale;
            bool lit = column >= left && pixel < pixels && row > 0 &&
                       glyph_row(word[pixel / PITCH], row - 1) & (0x10U >> pixel % PITCH);
            text_add(&screen->out, lit ? "█" : " ");
        }
        set_ink(screen, "0");
        text_add(&screen->out, "\n");
    }
}

void screen_verdict(struct screen *screen, const struct run *run)
{
    const char *word = verdict_name(run->verdict);
    paint(screen, look_of(word)->ink, word, 0);
    text_add(&screen->out, "  ");
    paint(screen, BOLD, run->serial, 0);
    text_printf(&screen->out, "  %.2f s", run->bench_seconds);
    if (run->attempt > 1)
        text_printf(&screen->out, "  attempt %u", run->attempt);
    text_add(&screen->out, run->reason ? "\n  " : "");
    text_add_plain(&screen->out, run->reason, 0);
    text_add(&screen->out, "\n");
}

void screen_notice(struct screen *screen, const char *label, const char *message)
{
    paint(screen, YELLOW, label, 0);
    paint(screen, BOLD, message, 0);
    text_add(&screen->out, "\n");
}

void screen_shift(struct screen *screen, const struct shift *shift)
{
    text_printf(&screen->out, "This shift: %u tested, %u passed, %u failed",
                shift->passed + shift->failed, shift->passed, shift->failed);
    if (shift->first_attempts)
        text_printf(&screen->out, ", first-pass yield %.1f %%", 100 * shift_yield(shift));
    text_add(&screen->out, "\n");
}
