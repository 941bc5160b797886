#include "station/terminal/keyboard.h"

#include "station/line/line.h"
#include "station/line/stop.h"

#include <poll.h>
#include <string.h>
#include <unistd.h>

#define SCAN_GAP_S 0.3 /* no scanner leaves this long between two characters */
enum {
    KEY_END = 0x04,
    KEY_KILL = 0x15,
    KEY_SUBSTITUTE = 0x1A,
    KEY_ESCAPE = 0x1B,
    KEY_DELETE = 0x7F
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

/* Arrow and function keys send ESC [ or ESC O, some digits, and a letter. */
static bool is_in_escape(struct keyboard *keyboard, char key)
{
    if (key == KEY_ESCAPE) {
        keyboard->state = KEYS_ESCAPE;
    } else if (keyboard->state == KEYS_ESCAPE) {
        keyboard->state = key == '[' || key == 'O' ? KEYS_SEQUENCE : KEYS_PLAIN;
        return keyboard->state == KEYS_SEQUENCE;
    } else if (keyboard->state == KEYS_PLAIN) {
        return false;
    } else if (key >= '@' || key < ' ') {
        keyboard->state = KEYS_PLAIN;
    }
    return true;
}

static void edit(struct keyboard *keyboard, char key)
{
    struct text *typed = &keyboard->typed;
    if (key == KEY_DELETE || key == '\b' || key == KEY_KILL) {
        for (bool more = true; more && typed->length; more = key == KEY_KILL)
            erase_character(typed);
    } else if (typed->length <= LONGEST_SCAN) {
        text_add_bytes(typed, key ? &key : &(char){KEY_SUBSTITUTE}, 1);
        fputc((unsigned char)key < ' ' ? '?' : key, stderr);
    }
}

static bool ends_line(char key)
{
    return key == '\n' || key == '\r' || key == '\t';
}

static bool next_key(struct keyboard *keyboard, double timeout_s, bool in_line, char *key)
{
    if (keyboard->ended || stop_signalled() || !wait_for(STDIN_FILENO, POLLIN, timeout_s))
        return false;
    keyboard->ended = read(STDIN_FILENO, key, 1) != 1 || (*key == KEY_END && !in_line);
    return !keyboard->ended;
}

static void drop(struct keyboard *keyboard, char key)
{
    keyboard->stale_until = ends_line(key) ? 0 : clock_now(&real_clock) + SCAN_GAP_S;
}

const char *keyboard_line(struct keyboard *keyboard, double timeout_s)
{
    char key;
    while (
        next_key(keyboard, timeout_s, keyboard->typed.length || keyboard->stale_until > 0, &key)) {
        if (clock_now(&real_clock) < keyboard->stale_until) {
            drop(keyboard, key);
            continue;
        }
        keyboard->stale_until = 0;
        if (is_in_escape(keyboard, key))
            continue;
        if (ends_line(key)) {
            text_clear(&keyboard->line);
            text_add(&keyboard->line, text_string(&keyboard->typed));
            text_clear(&keyboard->typed);
            return keyboard->line.data;
        }
        edit(keyboard, key);
    }
    return NULL;
}

bool keyboard_discard(struct keyboard *keyboard)
{
    bool any = false;
    char key;
    if (keyboard->typed.length)
        drop(keyboard, keyboard->typed.data[0]);
    text_clear(&keyboard->typed);
    while (keyboard->open && next_key(keyboard, 0, keyboard->stale_until > 0, &key)) {
        drop(keyboard, key);
        any |= !ends_line(key);
    }
    return any;
}
