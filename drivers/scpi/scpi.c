#include "drivers/scpi/scpi.h"

#include "drivers/scpi/reply.h"

#include <stdio.h>
#include <string.h>

#define CAUGHT_UP_QUERY "*OPC?\n"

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

static bool write_message(struct scpi *scpi, const char *message, size_t length, struct error *err)
{
    bool sent = scpi->link->write(scpi->link, message, length, err);
    scpi->unanswered += length;
    if (scpi->pause_s > 0)
        clock_sleep(scpi->clock, scpi->pause_s);
    return sent;
}

/* An answer shows that the instrument has taken all that came before the question. */
static bool make_room(struct scpi *scpi, size_t length, struct error *err)
{
    size_t query_length = strlen(CAUGHT_UP_QUERY);
    if (!scpi->input_room || scpi->unanswered + length + query_length <= scpi->input_room)
        return true;
    if (!write_message(scpi, CAUGHT_UP_QUERY, query_length, err))
        return false;
    const char *line = scpi_line(scpi, err);
    return line && (text_equal(line, "1") || text_equal(line, "+1") ||
                    fail(err, BLAME_STATION, "\"%.60s\" is no answer to *OPC?", line));
}

/* A query takes all that follows with it, so that the answers come as one line. */
static size_t command_length(const char *commands)
{
    size_t length = strcspn(commands, ";\n");
    return memchr(commands, '?', length) ? strcspn(commands, "\n") : length;
}

/* How much of the commands, up to a semicolon or their end, may go in one message. */
static size_t message_length(const struct scpi *scpi, const char *commands)
{
    if (scpi->one_per_message)
        return strcspn(commands, ";\n");
    size_t length = command_length(commands);
    while (commands[length] == ';') {
        size_t longer = length + 1 + command_length(commands + length + 1);
        if (scpi->input_room && longer + 1 + strlen(CAUGHT_UP_QUERY) > scpi->input_room)
            break;
        length = longer;
    }
    return length;
}

bool scpi_send(struct scpi *scpi, struct error *err)
{
    bool sent = true;
    if (!scpi->commands.length)
        return true;
    text_add(&scpi->commands, "\n");
    for (char *message = scpi->commands.data; sent && *message;) {
        size_t length = message_length(scpi, message);
        message[length++] = '\n';
        sent = make_room(scpi, length, err) && write_message(scpi, message, length, err);
        message += length;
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
    scpi->unanswered = 0;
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

bool scpi_check_errors(struct scpi *scpi, struct error *err)
{
    const char *line = scpi_ask(scpi, ":SYST:ERR?", err);
    return line && reply_no_error(line, err);
}

const char *scpi_identify(struct scpi *scpi, const char *known, struct error *err)
{
    char model[64], other[64] = "";
    for (const char *line = scpi_ask(scpi, "*IDN?", err); line; line = scpi_line(scpi, err)) {
        if (*known ? text_equal(line, known) : reply_model(line, model, sizeof model))
            return line;
        snprintf(other, sizeof other, "%s", line);
    }
    if (*other)
        fail(err, BLAME_STATION,
             "it answers *IDN? with \"%s\"; check that it is set to SCPI and, on a serial port, to "
             "8 data bits, no parity and the station file's baud rate",
             other);
    return NULL;
}

bool scpi_clear(struct scpi *scpi, struct error *err)
{
    text_clear(&scpi->commands);
    text_clear(&scpi->received);
    scpi->line_end = scpi->unanswered = 0;
    return scpi->link->clear(scpi->link, err);
}

void scpi_free(struct scpi *scpi)
{
    text_free(&scpi->commands);
    text_free(&scpi->received);
}
