#include "station/terminal/screen.h"

#include "station/language/sentences.h"
#include "station/line/fields.h"
#include "station/line/wording.h"
#include "station/terminal/wrap.h"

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
    while (look->word && !text_equal(look->word, word))
        look++;
    return look;
}

struct screen screen_new(const struct language *language)
{
    const char *no_colour = getenv("NO_COLOR");
    bool terminal = isatty(STDOUT_FILENO) && !text_equal(getenv("TERM"), "dumb");
    return (struct screen){.terminal = terminal,
                           .colour = terminal && !(no_colour && *no_colour),
                           .to = {.language = language}};
}

void screen_free(struct screen *screen)
{
    text_free(&screen->out);
    arena_free(&screen->to.arena);
}

/* The last column is left free, as terminals differ in what filling it does. */
static size_t usable_columns(void)
{
    struct winsize size = {0};
    ioctl(STDOUT_FILENO, TIOCGWINSZ, &size);
    return (size.ws_col ? size.ws_col : 80U) - 1;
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

/* On a terminal, in lines that break between words. */
static void add_paragraph(struct screen *screen, const char *ink, size_t indent, const char *text)
{
    size_t columns = screen->terminal ? usable_columns() : SIZE_MAX;
    do {
        size_t length = wrap_length(text, columns > indent ? columns - indent : 1);
        text_printf(&screen->out, "%*s", (int)indent, "");
        paint(screen, ink, arena_printf(&screen->to.arena, "%.*s", (int)length, text), 0);
        text_add(&screen->out, "\n");
        text += length + strspn(text + length, " ");
    } while (*text);
}

void screen_clear(struct screen *screen)
{
    if (screen->terminal)
        text_add(&screen->out, "\033[H\033[2J");
}

void screen_heading(struct screen *screen, const struct line *line)
{
    struct translator *to = &screen->to;
    struct text heading = {0};
    text_add(&heading, line->recipe->name);
    if (line->recipe->revision && *line->recipe->revision)
        text_printf(&heading, ", %s", translate(to, "revision %s", line->recipe->revision));
    text_printf(&heading, ", %s", translate(to, "station %s", line->station->id));
    if (*line->operator_name)
        text_printf(&heading, ", %s", translate(to, "operator %s", line->operator_name));
    if (*line->lot)
        text_printf(&heading, ", %s", translate(to, "lot %s", line->lot));
    for (size_t i = 0; i < line->recipe->line.field_count; i++) {
        const struct field_rule *field = &line->recipe->line.fields[i];
        const char *value = line_field(line, field->name);
        if (*value)
            text_printf(&heading, ", %s %s", translate_text(to, field->label), value);
    }
    add_paragraph(screen, BOLD, 0, heading.data);
    text_free(&heading);
    if (line->simulated)
        add_paragraph(screen, "1;35", 0,
                      arena_printf(&to->arena, "[%s] %s", translate(to, "SIMULATION"),
                                   tell_simulation(to, &line->dry)));
}

void screen_board(struct screen *screen, const struct dut *dut)
{
    struct translator *to = &screen->to;
    const struct run *run = &dut->run;
    add_paragraph(screen, BOLD, 0,
                  text_equal(run->purpose, "production")
                      ? translate(to, "Testing %s", run->serial)
                      : translate(to, "Testing %s, purpose %s", run->serial, run->purpose));
}

void screen_running(struct screen *screen, const struct recipe *recipe, const struct step *step)
{
    size_t number = (size_t)(step - recipe->steps) + 1;
    text_add(&screen->out, "\r\033[K  ");
    text_add_plain(&screen->out, tell_step(&screen->to, step->name), STEP_WIDTH);
    text_add(&screen->out, " ");
    text_add_plain(&screen->out,
                   translate(&screen->to, "step %zu of %zu", number, recipe->step_count), 0);
}

/* In small letters, so that the only PASS on the screen is the board's. */
static const char *const step_words[] = {
    [VERDICT_ERROR] = TRANSLATABLE("error"), [VERDICT_ABORTED] = TRANSLATABLE("aborted"),
    [VERDICT_FAIL] = TRANSLATABLE("fail"),   [VERDICT_SKIPPED] = TRANSLATABLE("skipped"),
    [VERDICT_PASS] = TRANSLATABLE("ok"),
};

static void add_remark(struct screen *screen, const char *text)
{
    text_add(&screen->out, "  ");
    text_add_plain(&screen->out, text, 0);
}

void screen_step(struct screen *screen, const struct step_try *tried,
                 const struct evidence *evidence)
{
    struct text *out = &screen->out;
    struct translator *to = &screen->to;
    size_t results = 0, failed = 0;
    for (size_t i = 0; i < evidence->result_count; i++) {
        const struct result *result = &evidence->results[i];
        bool own = result->try_number == tried->number && text_equal(result->step, tried->step);
        results += own;
        failed += own && result->verdict != VERDICT_PASS;
    }
    text_add(out, screen->terminal ? "\r\033[K  " : "  ");
    text_add_plain(out, tell_step(to, tried->step), STEP_WIDTH);
    text_add(out, " ");
    bool skipped = tried->verdict == VERDICT_SKIPPED;
    paint(screen, look_of(verdict_name(tried->verdict))->ink,
          translate_text(to, step_words[tried->verdict]), skipped ? 0 : 7);
    if (!skipped)
        text_printf(out, " %6.0f ms", tried->seconds * 1e3);
    if (failed)
        add_remark(screen, translate(to, "%zu of %zu out of limits", failed, results));
    else if (results && !screen->plain)
        add_remark(screen, counted(results, "result").text);
    if (tried->number > 1)
        add_remark(screen, translate(to, "(try %u)", tried->number));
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
            /* The finding says in words what an answer of 0 or 1 meant. */
            if (!result_failed(result) || text_equal(result->name, "answer") ||
                text_equal(result->location, root) != at_root || failed++ >= MOST_RESULTS)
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
    struct translator *to = &screen->to;
    add_paragraph(screen, "0", 2,
                  run->verdict == VERDICT_PASS
                      ? arena_printf(&to->arena, "o %s", translate(to, "good"))
                      : arena_printf(&to->arena, "X %s   ? %s   . %s", translate(to, "faulty"),
                                     translate(to, "suspect"), translate(to, "no fault found")));
}

static const char *finding_in_words(struct screen *screen, const struct finding *finding,
                                    const struct evidence *evidence)
{
    struct translator *to = &screen->to;
    struct text text = {0};
    if (screen->plain)
        text_printf(&text, "%s%s%s: %s", finding->location, *finding->location ? " " : "",
                    tell_finding_kind(to, finding->kind), tell_finding(to, finding, evidence));
    else
        describe_finding(&text, finding);
    const char *words = arena_copy(&to->arena, text.data);
    text_free(&text);
    return words;
}

void screen_findings(struct screen *screen, const struct run *run)
{
    const struct evidence *evidence = &run->evidence;
    for (size_t i = 0; i < evidence->finding_count && i < MOST_FINDINGS; i++)
        add_paragraph(screen, i ? "0" : BOLD, 2,
                      finding_in_words(screen, &evidence->findings[i], evidence));
    if (evidence->finding_count > MOST_FINDINGS)
        add_paragraph(screen, "0", 2,
                      translate(&screen->to, "and %zu more findings",
                                evidence->finding_count - MOST_FINDINGS));
}

void screen_evidence(struct screen *screen, const struct run *run)
{
    if (!screen->plain)
        add_failed_results(&screen->out, &run->evidence);
    if ((run->verdict == VERDICT_PASS || run->verdict == VERDICT_FAIL) && run->layout->cell_count)
        add_grid(screen, run);
    text_add(&screen->out, "\n");
}

/* The font has the letters of PASS, FAIL, ERROR, ABORTED and STOP. Bit 4 is a row's left pixel. */
static bool glyph_is_lit(char letter, size_t row, size_t column)
{
    static const unsigned char font['Z' - 'A' + 1][GLYPH_ROWS] = {
        ['A' - 'A'] = {0x0E, 0x11, 0x1F, 0x11, 0x11}, ['B' - 'A'] = {0x1E, 0x11, 0x1E, 0x11, 0x1E},
        ['D' - 'A'] = {0x1E, 0x11, 0x11, 0x11, 0x1E}, ['E' - 'A'] = {0x1F, 0x10, 0x1E, 0x10, 0x1F},
        ['F' - 'A'] = {0x1F, 0x10, 0x1E, 0x10, 0x10}, ['I' - 'A'] = {0x1F, 0x04, 0x04, 0x04, 0x1F},
        ['L' - 'A'] = {0x10, 0x10, 0x10, 0x10, 0x1F}, ['O' - 'A'] = {0x0E, 0x11, 0x11, 0x11, 0x0E},
        ['P' - 'A'] = {0x1E, 0x11, 0x1E, 0x10, 0x10}, ['R' - 'A'] = {0x1E, 0x11, 0x1E, 0x12, 0x11},
        ['S' - 'A'] = {0x0F, 0x10, 0x0E, 0x01, 0x1E}, ['T' - 'A'] = {0x1F, 0x04, 0x04, 0x04, 0x04},
    };
    return row < GLYPH_ROWS && (font[letter - 'A'][row] & (0x10U >> column)) != 0;
}

void screen_banner(struct screen *screen, const char *word)
{
    enum { PITCH = 6 }; /* a letter's five pixels, and a gap */
    if (!screen->terminal)
        return;
    text_add(&screen->out, text_equal(word, "PASS") ? "" : "\a");
    size_t columns = usable_columns(), pixels = strlen(word) * PITCH - 1;
    size_t scale = 3;
    while (scale && pixels * scale + 2 > columns)
        scale--;
    size_t left = (columns - pixels * scale) / 2;
    for (size_t row = 0; scale && row < GLYPH_ROWS + 2; row++) {
        set_ink(screen, look_of(word)->banner);
        for (size_t column = 0; column < columns; column++) {
            size_t pixel = (column - left) / scale;
            bool lit = column >= left && pixel < pixels && row > 0 &&
                       glyph_is_lit(word[pixel / PITCH], row - 1, pixel % PITCH);
            text_add(&screen->out, lit ? "█" : " ");
        }
        set_ink(screen, "0");
        text_add(&screen->out, "\n");
    }
}

void screen_verdict(struct screen *screen, const struct run *run)
{
    struct translator *to = &screen->to;
    paint(screen, look_of(verdict_name(run->verdict))->ink, tell_verdict(to, run->verdict), 0);
    text_add(&screen->out, "  ");
    paint(screen, BOLD, run->serial, 0);
    text_printf(&screen->out, "  %.2f s", run->bench_seconds);
    if (run->attempt > 1)
        add_remark(screen, translate(to, "attempt %u", run->attempt));
    text_add(&screen->out, "\n");
    if (run->reason)
        add_paragraph(screen, "0", 2, screen->plain ? tell_message(to, run->reason) : run->reason);
}

void screen_notice(struct screen *screen, const char *text)
{
    add_paragraph(screen, BOLD, 0, text);
}

void screen_warning(struct screen *screen, const char *text)
{
    add_paragraph(screen, YELLOW, 0, text);
}

void screen_shift(struct screen *screen, const struct shift *shift)
{
    struct translator *to = &screen->to;
    const char *text = translate(to, "This shift: %u tested, %u passed, %u failed",
                                 shift->passed + shift->failed, shift->passed, shift->failed);
    if (shift->first_attempts)
        text = translate(to, "%s, first-pass yield %s", text,
                         arena_printf(&to->arena, "%.1f %%", 100 * shift_yield(shift)));
    add_paragraph(screen, "0", 0, text);
}
