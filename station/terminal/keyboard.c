#include "station/terminal/keyboard.h"

#include "station/line/line.h"
#include "station/line/stop.h"

#include <poll.h>
#include <string.h>
#include <unistd.h>

enum {
    KEY_END = 0x04,
    KEY_KILL = 0x15,
    KEY_SUBSTITUTE = 0x1A,
    KEY_ESCAPE = 0x1B,
    KEY_DELETE = 0x7F
};
/* Scanners send the separators of a 2D code as F7 to F10, which are ESC [ 18 ~ to ESC [ 21 ~. */
enum { CODE_F7 = 18, CODE_F10 = 21, FILE_SEPARATOR = 0x1C, UNIT_SEPARATOR = 0x1F };

struct keypress {
    char key;
    double pause_s; /* since the one before */
};

void keyboard_open(struct keyboard *keyboard)
{
    if (tcgetattr(STDIN_FILENO, &keyboard->saved) != 0)
        return;
    /* Neither Ctrl-S nor Ctrl-Z may freeze a powered board, and 2D codes hold such characters. */
    struct termios mode = keyboard->saved;
    mode.c_lflag &= ~(tcflag_t)(ICANON | ECHO | IEXTEN);
    mode.c_lflag |= NOFLSH;
    mode.c_iflag &= ~(tcflag_t)IXON;
    mode.c_cc[VSUSP] = mode.c_cc[VQUIT] = _POSIX_VDISABLE;
    mode.c_cc[VMIN] = 1;
    mode.c_cc[VTIME] = 0;
    keyboard->open = tcsetattr(STDIN_FILENO, TCSANOW, &mode) == 0;
}

void keyboard_close(struct keyboard *keyboard)
{
    /* What a scanner sent last must not reach the shell. */
    if (keyboard->open && tcflush(STDIN_FILENO, TCIFLUSH) == 0)
        tcsetattr(STDIN_FILENO, TCSANOW, &keyboard->saved);
    text_free(&keyboard->typed);
    text_free(&keyboard->line);
}

static void erase_character(struct text *typed)
{
    size_t start = typed->length - 1;
    while (start && (typed->data[start] & 0xC0) == 0x80)
        start--;
    for (size_t width = utf8_width(typed->data + start); width; width--)
        fputs("\b \b", stderr);
    typed->data[typed->length = start] = '\0';
}

/*
 * Arrow and function keys send ESC [ or ESC O, some digits, and a last character. False while the
 * byte belongs to such a sequence, unless that stands for a separator.
 */
static bool unescape(struct keyboard *keyboard, char *key)
{
    if (*key == KEY_ESCAPE) {
        keyboard->state = KEYS_ESCAPE;
        keyboard->key_code = 0;
        return false;
    }
    if (keyboard->state == KEYS_ESCAPE) {
        keyboard->state = *key == '[' || *key == 'O' ? KEYS_SEQUENCE : KEYS_PLAIN;
        return keyboard->state == KEYS_PLAIN;
    }
    if (keyboard->state == KEYS_PLAIN)
        return true;
    if (*key >= '0' && *key <= '9')
        keyboard->key_code = keyboard->key_code * 10 + (unsigned)(*key - '0');
    if (*key >= ' ' && *key < '@')
        return false;
    keyboard->state = KEYS_PLAIN;
    if (*key != '~' || keyboard->key_code < CODE_F7 || keyboard->key_code > CODE_F10)
        return false;
    *key = (char)(FILE_SEPARATOR + keyboard->key_code - CODE_F7);
    return true;
}

/* Keys that are read together count as having come together. */
static bool read_more(struct keyboard *keyboard, double timeout_s)
{
    if (keyboard->ended || stop_signalled() ||
        !wait_unless_stopped(STDIN_FILENO, POLLIN, timeout_s))
        return false;
    ssize_t length = read(STDIN_FILENO, keyboard->unread, sizeof keyboard->unread);
    double now = clock_now(&real_clock);
    /* The Esc key alone must not swallow the start of a later scan. */
    if (now - keyboard->read_at > SCAN_PAUSE_S)
        keyboard->state = KEYS_PLAIN;
    keyboard->read_at = now;
    keyboard->ended = length <= 0;
    keyboard->unread_start = 0;
    keyboard->unread_end = keyboard->ended ? 0 : (size_t)length;
    return !keyboard->ended;
}

static bool next_key(struct keyboard *keyboard, double timeout_s, struct keypress *press)
{
    do {
        if (keyboard->unread_start == keyboard->unread_end && !read_more(keyboard, timeout_s))
            return false;
        press->key = keyboard->unread[keyboard->unread_start++];
    } while (!unescape(keyboard, &press->key));
    press->pause_s = keyboard->read_at - keyboard->last_key_at;
    keyboard->last_key_at = keyboard->read_at;
    if (press->pause_s > SCAN_PAUSE_S)
        keyboard->dropping = false;
    /* Within a scan, Ctrl-D is the end mark of a 2D code. */
    keyboard->ended |= press->key == KEY_END && !keyboard->typed.length && !keyboard->dropping;
    if (!press->key)
        press->key = KEY_SUBSTITUTE;
    return !keyboard->ended;
}

static bool is_enter(char key)
{
    return key == '\n' || key == '\r';
}

static bool is_separator(char key)
{
    return key >= FILE_SEPARATOR && key <= UNIT_SEPARATOR;
}

static void begin_line(struct keyboard *keyboard)
{
    keyboard->rhythm = (struct keystrokes){0};
    if (!keyboard->line_begins)
        return;
    keyboard->line_begins(keyboard->context);
    /* The time that the callback took must not count as a pause between keys. */
    keyboard->read_at = keyboard->last_key_at = clock_now(&real_clock);
}

static void edit(struct keyboard *keyboard, struct keypress press)
{
    struct text *typed = &keyboard->typed;
    char key = press.key;
    if (key == KEY_DELETE || key == '\b' || key == KEY_KILL) {
        for (bool more = true; more && typed->length; more = key == KEY_KILL)
            erase_character(typed);
        keystrokes_edited(&keyboard->rhythm, !typed->length);
        return;
    }
    if (!typed->length && (key == '\t' || key == ' '))
        return;
    if (!typed->length)
        begin_line(keyboard);
    keystrokes_add(&keyboard->rhythm, key, press.pause_s);
    text_add_bytes(typed, &key, 1);
    fputc(key == '\t' ? ' ' : (unsigned char)key < ' ' ? '?' : key, stderr);
}

static const char *give_line(struct keyboard *keyboard)
{
    text_clear(&keyboard->line);
    text_add(&keyboard->line, text_string(&keyboard->typed));
    text_clear(&keyboard->typed);
    return keyboard->line.data;
}

const char *keyboard_line(struct keyboard *keyboard, double timeout_s)
{
    struct text *typed = &keyboard->typed;
    for (;;) {
        /* If a pause follows, a Tab ends the line, and a function key was no scanner's separator.
         */
        bool after_tab = typed->length && typed->data[typed->length - 1] == '\t';
        bool lone_function_key = typed->length == 1 && is_separator(typed->data[0]);
        struct keypress press;
        if (!next_key(keyboard, after_tab || lone_function_key ? SCAN_PAUSE_S : timeout_s,
                      &press)) {
            if (lone_function_key)
                erase_character(typed);
            return after_tab && !keyboard->ended && !stop_signalled() ? give_line(keyboard) : NULL;
        }
        if (keyboard->dropping) {
            keyboard->dropping = !is_enter(press.key);
        } else if (is_enter(press.key)) {
            keystrokes_add(&keyboard->rhythm, press.key, press.pause_s);
            return give_line(keyboard);
        } else {
            edit(keyboard, press);
            keyboard->dropping = typed->length > LONGEST_SCAN;
            if (keyboard->dropping)
                return give_line(keyboard);
        }
    }
}

const char *keyboard_discard(struct keyboard *keyboard)
{
    struct text *lost = &keyboard->line;
    struct keypress press;
    keyboard->dropping |= keyboard->typed.length > 0;
    give_line(keyboard);
    while (keyboard->open && next_key(keyboard, 0, &press)) {
        keyboard->dropping = !is_enter(press.key);
        if (lost->length <= LONGEST_SCAN)
            text_add_bytes(lost, is_enter(press.key) ? "\n" : &press.key, 1);
    }
    return lost->data;
}
