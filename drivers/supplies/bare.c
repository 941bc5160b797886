#include "drivers/supplies/bare.h"

#include <math.h>

enum { LONGEST_REPLY = 100 };

static bool write_command(struct scpi *scpi, struct error *err)
{
    struct link *link = scpi->link;
    /* A reply may have a stray byte after it, which has arrived by now. */
    bool written = link->clear(link, err) &&
                   link->write(link, scpi->commands.data, scpi->commands.length, err);
    text_clear(&scpi->commands);
    return written;
}

bool bare_send(struct scpi *scpi, struct error *err)
{
    if (!write_command(scpi, err))
        return false;
    clock_sleep(scpi->clock, scpi->pause_s);
    return true;
}

const char *bare_ask(struct scpi *scpi, size_t length, struct error *err)
{
    struct text *reply = &scpi->received;
    size_t most = length ? length : LONGEST_REPLY;
    text_clear(reply);
    if (!write_command(scpi, err))
        return NULL;
    double next_command = clock_now(scpi->clock) + scpi->pause_s;
    while (reply->length < most) {
        char bytes[LONGEST_REPLY];
        size_t count;
        bool may_end = !length && reply->length > 0;
        double wait_s = may_end ? scpi->pause_s : scpi->deadline - clock_now(scpi->clock);
        if (!scpi->link->read(scpi->link, bytes, most - reply->length, &count, fmax(wait_s, 0),
                              err))
            return NULL;
        if (count == 0 && may_end)
            break;
        if (count == 0) {
            fail(err, BLAME_STATION,
                 "it did not answer in time; check its cable, or switch it off and on");
            return NULL;
        }
        text_add_bytes(reply, bytes, count);
    }
    clock_sleep(scpi->clock, fmax(next_command - clock_now(scpi->clock), 0));
    return text_string(reply);
}
