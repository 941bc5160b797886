#include "drivers/meters/scpi.h"

#include "drivers/meters/reply.h"

#include <string.h>

void scpi_add(struct scpi *scpi, const char *commands, const char *function, const char *value)
{
    if (!commands)
        return;
    if (scpi->commands.length)
        text_add(&scpi->commands, ";");
    for (const char *mark; (mark = strchr(commands, '$')); commands = mark + 2) {
        text_add_bytes(&scpi->commands, commands, (size_t)(mark - commands));
        text_add(&scpi->commands, mark[1] == 'F' ? function : value);
    }
    text_add(&scpi->commands, commands);
}

bool scpi_send(struct scpi *scpi, struct error *err)
{
    bool sent = true;
    if (!scpi->commands.length)
        return true;
    text_add(&scpi->commands, "\n");
    for (char *message = scpi->commands.data; sent && *message;) {
        size_t length = strcspn(message, scpi->one_per_message ? ";\n" : "\n");
        message[length++] = '\n';
        sent = scpi->link->write(scpi->link, message, length, err);
        message += length;
        if (scpi->pause_s > 0)
            clock_sleep(scpi->clock, scpi->pause_s);
    }
    text_clear(&scpi->commands);
    return sent;
}

static bool receive(struct scpi *scpi, struct error *err)
{
    char bytes[4096];
    size_t length = 0;
    double left = scpi->deadline - clock_now(scpi->clock);
    if (scpi->received.length > REPLY_MOST_BYTES)
        return fail(err, BLAME_STATION, "its reply is longer than %d bytes", REPLY_MOST_BYTES);
    if (left > 0 && !scpi->link->read(scpi->link, bytes, sizeof bytes, &length, left, err))
        return false;
    if (!length)
        return fail(err, BLAME_STATION, "%s in time; check its cable, or switch it off and on",
                    scpi->received.length ? "its reply did not end" : "it did not answer");
    for (size_t i = 0; i < length; i++)
        if ((bytes[i] < ' ' || bytes[i] > '~') && bytes[i] != '\n' && bytes[i] != '\r')
            bytes[i] = '?';
    text_add_bytes(&scpi->received, bytes, length);
    return true;
}

const char *scpi_line(struct scpi *scpi, struct error *err)
{
    struct text *received = &scpi->received;
    if (scpi->line_end) {
        received->length -= scpi->line_end;
        memmove(received->data, received->data + scpi->line_end, received->length + 1);
        scpi->line_end = 0;
    }
    char *end;
    for (size_t seen = 0; !(end = strchr(text_string(received) + seen, '\n'));) {
        seen = received->length;
        if (!receive(scpi, err))
            return NULL;
    }
    scpi->line_end = (size_t)(end + 1 - received->data);
    if (end > received->data && end[-1] == '\r')
        end--;
    *end = '\0';
    for (char *stray = received->data; (stray = strchr(stray, '\r'));)
        *stray = '?';
    return received->data;
}

const char *scpi_ask(struct scpi *scpi, const char *query, struct error *err)
{
    if (scpi->received.length > scpi->line_end) {
        fail(err, BLAME_STATION, "it sent more than it was asked for");
        return NULL;
    }
    scpi_add(scpi, query, "", "");
    return scpi_send(scpi, err) ? scpi_line(scpi, err) : NULL;
}

bool scpi_clear(struct scpi *scpi, struct error *err)
{
    text_clear(&scpi->commands);
    text_clear(&scpi->received);
    scpi->line_end = 0;
    return scpi->link->clear(scpi->link, err);
}

void scpi_free(struct scpi *scpi)
{
    text_free(&scpi->commands);
    text_free(&scpi->received);
}
