#include "station/line/keystrokes.h"

/* Scanners send a key every 1 to 50 ms. A typist at 120 words a minute takes 100 ms. */
#define SLOWEST_SCANNER_KEY_S 0.06
enum { SHORTEST_SCAN_KEYS = 3 };

static bool part_is_scanned(const struct keystrokes *line)
{
    return line->keys >= SHORTEST_SCAN_KEYS &&
           line->seconds <= SLOWEST_SCANNER_KEY_S * (double)(line->keys - 1);
}

static void end_part(struct keystrokes *line)
{
    line->parts += line->keys > 0;
    line->scanned_parts += part_is_scanned(line);
    line->keys = 0;
    line->seconds = 0;
}

void keystrokes_add(struct keystrokes *line, char key, double pause_s)
{
    if (pause_s > SCAN_PAUSE_S) {
        /* A scanner without a suffix, or a paste, leaves the Enter to a person. */
        if (key == '\r' || key == '\n' || key == '\t')
            return;
        end_part(line);
    }
    /* An input method sends a whole Chinese or Japanese word at once. Count it as one key. */
    if (line->keys && (unsigned char)key >= 0x80)
        return;
    if (line->keys)
        line->seconds += pause_s;
    line->keys++;
}

void keystrokes_edited(struct keystrokes *line, bool emptied)
{
    *line = (struct keystrokes){.parts = emptied ? 0 : 1};
}

bool keystrokes_check(const struct keystrokes *line, const char *text, struct error *err)
{
    struct keystrokes whole = *line;
    end_part(&whole);
    if (whole.parts < 2 || !whole.scanned_parts)
        return true;
    return fail(err, BLAME_INPUT,
                "\"%.80s\" is a scan mixed with other keys or with another scan; scan the board "
                "again",
                text);
}
