/* The input is the keys that reach a terminal. */
#include "station/terminal/keyboard.h"
#include "station/line/line.h"
#include "station/terminal/wrap.h"
#include "tests/fuzz/input.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct keyboard keyboard = {.open = true};
    struct error err;
    input_as_stdin(data, size);
    for (size_t lines = 1; !keyboard.ended; lines++) {
        const char *line = keyboard_line(&keyboard, 0);
        if (!line)
            continue;
        assert(strlen(line) <= LONGEST_SCAN + 1 && !strpbrk(line, "\r\n\033"));
        keystrokes_check(&keyboard.rhythm, line, &err);
        size_t first_row = wrap_length(line, 10);
        assert(first_row <= strlen(line) && (first_row > 0 || !*line));
        if (lines == 3)
            keyboard_discard(&keyboard);
    }
    keyboard.open = false;
    keyboard_close(&keyboard);
    return 0;
}
