/*
 * Talks to a meter through the station's own link, with no driver above it to cover for it.
 * Each line of input gets a line of output:
 *
 *     open [USB_SERIAL | /PORT]    send SCPI    line SECONDS    clear    close
 */
#include "drivers/meters/meter.h"
#include "drivers/scpi/scpi.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void hang_up(struct scpi *scpi)
{
    if (scpi->link)
        scpi->link->close(scpi->link);
    scpi_free(scpi);
    *scpi = (struct scpi){.clock = &real_clock};
}

static const char *obey(struct scpi *scpi, const char *verb, const char *rest, struct error *err)
{
    if (text_equal(verb, "open") || text_equal(verb, "close"))
        hang_up(scpi);
    struct meter_config config = {0};
    if (rest && *rest == '/')
        config.address.port = rest;
    else
        config.address.usb_serial = rest;
    if (text_equal(verb, "open"))
        scpi->link = meter_link_open(&config, err);
    if (!scpi->link)
        return text_equal(verb, "open") ? NULL : "closed";
    if (text_equal(verb, "line") && rest) {
        scpi->deadline = clock_now(&real_clock) + strtod(rest, NULL);
        return scpi_line(scpi, err);
    }
    if (text_equal(verb, "clear"))
        return scpi_clear(scpi, err) ? "ok" : NULL;
    scpi_add(scpi, text_equal(verb, "send") ? rest : NULL, "", "");
    return scpi_send(scpi, err) ? "ok" : NULL;
}

int main(void)
{
    struct scpi scpi = {0};
    char *line = NULL;
    for (size_t room = 0; getline(&line, &room, stdin) > 0;) {
        struct error err = {0};
        const char *verb = strtok(line, " \n");
        const char *answer = obey(&scpi, verb, strtok(NULL, "\n"), &err);
        printf("%s%s\n", answer ? "" : "error: ", answer ? answer : err.message);
        fflush(stdout);
    }
    hang_up(&scpi);
    free(line);
    return 0;
}
