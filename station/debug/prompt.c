#include "station/debug/prompt.h"

#include "base/clock.h"
#include "base/decode.h"
#include "station/line/stop.h"

#include <errno.h>
#include <histedit.h>
#include <locale.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>
#include <wchar.h>

enum { LONGEST_LINE = 4096, HISTORY_LINES = 500, LIST_COLUMNS = 80 };
#define SLICE_S 0.1

struct prompt {
    struct prompt_owner owner;
    EditLine *editor; /* NULL unless at a terminal */
    History *history;
    locale_t utf8; /* libedit goes by the locale, and the rest of the program must not */
    struct decoder *decoder;
    struct text unfinished; /* what was typed when the editor was broken off */
    double idled_at;
    bool ended, broken_off;
};

struct names prompt_words(const char *line, struct arena *arena)
{
    struct names words = {0};
    while (*line) {
        size_t length = 0;
        while (line[length] && !space_at(line + length))
            length++;
        if (*line == '#')
            break;
        if (length)
            *ARENA_PUSH(arena, words.items, words.count) =
                arena_printf(arena, "%.*s", (int)length, line);
        line += length + space_at(line + length);
    }
    return words;
}

/*
 * Reads without a buffer, since poll would not see buffered bytes. Returns EOF at the end of the
 * input, on a stop signal, or when the owner breaks off the wait.
 */
static int next_byte(struct prompt *prompt)
{
    while (!stop_signalled()) {
        /* The owner feeds the controller's watchdog here, so call it even while keys are coming. */
        if (clock_now(&real_clock) - prompt->idled_at >= SLICE_S) {
            prompt->broken_off = !prompt->owner.idle(prompt->owner.context);
            prompt->idled_at = clock_now(&real_clock);
            if (prompt->broken_off)
                return EOF;
        }
        if (!wait_unless_stopped(STDIN_FILENO, POLLIN, SLICE_S))
            continue;
        unsigned char byte;
        ssize_t count = read(STDIN_FILENO, &byte, 1);
        if (count == 1)
            return byte;
        if (count == 0 || (errno != EAGAIN && errno != EINTR))
            break;
    }
    prompt->ended = true;
    return EOF;
}

static struct prompt *prompt_of(EditLine *editor)
{
    void *prompt = NULL;
    el_get(editor, EL_CLIENTDATA, &prompt);
    return prompt;
}

static int next_character(EditLine *editor, wchar_t *character)
{
    mbstate_t state = {0};
    for (int byte; (byte = next_byte(prompt_of(editor))) != EOF;) {
        size_t length = mbrtowc(character, &(char){(char)byte}, 1, &state);
        if (length == (size_t)-1)
            state = (mbstate_t){0};
        else if (length != (size_t)-2)
            return 1;
    }
    const LineInfo *line = el_line(editor);
    text_add_bytes(&prompt_of(editor)->unfinished, line->buffer,
                   (size_t)(line->lastchar - line->buffer));
    return 0;
}

static const char *prompt_text(EditLine *editor)
{
    const struct prompt_owner *owner = &prompt_of(editor)->owner;
    return owner->text(owner->context);
}

static void list_choices(const struct names *choices)
{
    size_t column = LIST_COLUMNS;
    for (size_t i = 0; i < choices->count; i++) {
        size_t width = utf8_width(choices->items[i]) + 2;
        column += width;
        printf("%s%s", column > LIST_COLUMNS ? "\n" : "  ", choices->items[i]);
        column = column > LIST_COLUMNS ? width : column;
    }
    puts("");
}

/* How many bytes all the choices start with. */
static size_t shared_length(const struct names *choices)
{
    size_t length = strlen(choices->items[0]);
    for (size_t i = 1; i < choices->count; i++)
        while (strncmp(choices->items[0], choices->items[i], length) != 0)
            length--;
    return length;
}

/* Completes the word as far as is certain, and lists the choices if that adds nothing. */
static unsigned char complete(EditLine *editor, int key)
{
    const struct prompt_owner *owner = &prompt_of(editor)->owner;
    const LineInfo *line = el_line(editor);
    struct arena arena = {0};
    (void)key;
    const char *typed =
        arena_printf(&arena, "%.*s", (int)(line->cursor - line->buffer), line->buffer);
    struct names words = prompt_words(typed, &arena), choices = {0};
    const char *begun =
        words.count && typed[strlen(typed) - 1] != ' ' ? words.items[--words.count] : "";
    struct names offered = owner->complete(owner->context, &words, &arena);
    for (size_t i = 0; i < offered.count; i++)
        if (strncasecmp(offered.items[i], begun, strlen(begun)) == 0 &&
            !names_have(&choices, offered.items[i]))
            *ARENA_PUSH(&arena, choices.items, choices.count) = offered.items[i];

    unsigned char outcome = choices.count ? CC_REDISPLAY : CC_ERROR;
    if (choices.count == 1 || (choices.count && shared_length(&choices) > strlen(begun))) {
        el_deletestr(editor, (int)mbstowcs(NULL, begun, 0));
        el_insertstr(editor, arena_printf(&arena, "%.*s%s", (int)shared_length(&choices),
                                          choices.items[0], choices.count == 1 ? " " : ""));
        outcome = CC_REFRESH;
    } else if (choices.count) {
        list_choices(&choices);
    }
    arena_free(&arena);
    return outcome;
}

static void open_editor(struct prompt *prompt)
{
    prompt->utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL);
    locale_t before = uselocale(prompt->utf8);
    EditLine *editor = prompt->editor = el_init("ledstation", stdin, stdout, stderr);
    if (editor) {
        prompt->history = history_init();
        history(prompt->history, &(HistEvent){0}, H_SETSIZE, HISTORY_LINES);
        history(prompt->history, &(HistEvent){0}, H_SETUNIQUE, 1);
        el_set(editor, EL_CLIENTDATA, prompt);
        el_set(editor, EL_EDITOR, "emacs");
        el_set(editor, EL_HIST, history, prompt->history);
        el_set(editor, EL_PROMPT, prompt_text);
        el_set(editor, EL_GETCFN, next_character);
        el_set(editor, EL_ADDFN, "complete", "Completes a word", complete);
        el_set(editor, EL_BIND, "^I", "complete", NULL);
    }
    uselocale(before);
}

struct prompt *prompt_open(struct prompt_owner owner)
{
    struct prompt *prompt = allocate(sizeof *prompt);
    prompt->owner = owner;
    prompt->idled_at = clock_now(&real_clock);
    prompt->decoder = decoder_new(LONGEST_LINE);
    if (isatty(STDIN_FILENO) && isatty(STDOUT_FILENO))
        open_editor(prompt);
    return prompt;
}

void prompt_close(struct prompt *prompt)
{
    if (prompt->editor) {
        el_end(prompt->editor);
        history_end(prompt->history);
    }
    if (prompt->utf8)
        freelocale(prompt->utf8);
    text_free(&prompt->unfinished);
    decoder_free(prompt->decoder);
    free(prompt);
}

bool prompt_is_terminal(const struct prompt *prompt)
{
    return prompt->editor != NULL;
}

static enum prompt_outcome read_edited(struct prompt *prompt, const char **line)
{
    locale_t before = uselocale(prompt->utf8);
    if (prompt->unfinished.length)
        el_push(prompt->editor, prompt->unfinished.data);
    text_clear(&prompt->unfinished);
    *line = el_gets(prompt->editor, &(int){0});
    bool complete = *line && !prompt->ended && !prompt->broken_off;
    if (complete && (*line)[strspn(*line, " \n")])
        history(prompt->history, &(HistEvent){0}, H_ENTER, *line);
    uselocale(before);
    if (complete)
        return PROMPT_LINE;
    puts("");
    return prompt->broken_off ? PROMPT_BROKEN_OFF : PROMPT_ENDED;
}

static enum prompt_outcome read_plain(struct prompt *prompt, const char **line)
{
    while (!prompt->ended) {
        int byte = next_byte(prompt);
        if (prompt->broken_off)
            return PROMPT_BROKEN_OFF;
        const struct decoded_line *decoded = decoder_take(prompt->decoder, byte);
        if (decoded && !stop_signalled()) {
            *line = decoded->problem ? decoded->problem : decoded->text;
            return decoded->problem ? PROMPT_BAD_LINE : PROMPT_LINE;
        }
    }
    return PROMPT_ENDED;
}

enum prompt_outcome prompt_line(struct prompt *prompt, const char **line)
{
    prompt->broken_off = false;
    fflush(stdout);
    return prompt->editor ? read_edited(prompt, line) : read_plain(prompt, line);
}
