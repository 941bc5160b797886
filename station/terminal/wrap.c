#include "station/terminal/wrap.h"

#include "base/text.h"

#include <string.h>

/* Chinese and Japanese print never starts a line with one of these. */
#define CLOSING_MARKS "、。，：；？！）」”ー"

size_t wrap_length(const char *text, size_t columns)
{
    size_t at = 0, used = 0, last_break = 0;
    bool after_wide = false;
    while (text[at]) {
        char character[5] = {text[at]};
        size_t bytes = 1;
        for (; bytes < 4 && (text[at + bytes] & 0xC0) == 0x80; bytes++)
            character[bytes] = text[at + bytes];
        size_t width = utf8_width(character);
        bool wide = width == 2;
        if (*character == ' ' || ((wide || after_wide) && !strstr(CLOSING_MARKS, character)))
            last_break = at;
        used += width;
        if (used > columns && at > 0)
            return last_break ? last_break : at;
        after_wide = wide;
        at += bytes;
    }
    return at;
}
