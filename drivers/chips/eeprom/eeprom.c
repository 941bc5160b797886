#include "drivers/chips/eeprom/eeprom.h"

#include <string.h>

/* Up to a 24C16, one byte gives the place in a block, and the I2C address chooses the block. */
enum { BLOCK_BYTES = 256, LARGEST_WITH_BLOCKS = 2048 };
/* The controller moves at most 255 bytes in a transfer. */
enum { TRANSFER_BYTES = 128 };

/* Microchip's parts take up to 5 ms for a write cycle and others 10 ms, so the rest is polled. */
static const double write_cycle_s = 5e-3, poll_s = 1e-3;
enum { MOST_POLLS = 15 };

/* How a transfer names the byte at which it starts. */
struct pointer {
    unsigned i2c_address;
    uint8_t bytes[2];
    size_t length;
};

static struct pointer point_at(const struct part *part, size_t offset)
{
    uint8_t high = (uint8_t)(offset / BLOCK_BYTES), low = (uint8_t)(offset % BLOCK_BYTES);
    if (part->memory_bytes <= LARGEST_WITH_BLOCKS)
        return (struct pointer){part->address + high, {low}, 1};
    return (struct pointer){part->address, {high, low}, 2};
}

/* How many bytes from `done` on lie before the span's end and the next multiple of `unit`. */
static size_t next_piece(struct eeprom_span span, size_t done, size_t unit)
{
    size_t room = unit - (span.offset + done) % unit, left = span.length - done;
    return left < room ? left : room;
}

bool eeprom_read(struct test *test, struct eeprom_span span, uint8_t *bytes, bool *answered,
                 struct error *err)
{
    *answered = true;
    for (size_t done = 0, length; done < span.length; done += length) {
        struct pointer pointer = point_at(span.part, span.offset + done);
        length = next_piece(span, done, TRANSFER_BYTES);
        test_i2c(test, pointer.i2c_address, pointer.bytes, pointer.length, bytes + done, length,
                 answered);
    }
    return timed_list_run(test->list, err);
}

/* The part acknowledges nothing until it has finished writing. */
static bool wait_for_write(struct test *test, struct eeprom_span page, bool *answered,
                           struct error *err)
{
    uint8_t byte;
    page.length = 1;
    *answered = false;
    for (unsigned polls = 0; !*answered && polls < MOST_POLLS; polls++) {
        timed_list_wait(test->list, polls ? poll_s : write_cycle_s, COST_DATASHEET);
        if (!eeprom_read(test, page, &byte, answered, err))
            return false;
    }
    return true;
}

/* A write that passed the end of its page would wrap round to the page's start. */
bool eeprom_write(struct test *test, struct eeprom_span span, const uint8_t *bytes, bool *answered,
                  struct error *err)
{
    size_t unit = span.part->page_bytes < TRANSFER_BYTES ? span.part->page_bytes : TRANSFER_BYTES;
    *answered = true;
    for (size_t done = 0; *answered && done < span.length;) {
        struct eeprom_span page = {span.part, span.offset + done, next_piece(span, done, unit)};
        struct pointer pointer = point_at(span.part, page.offset);
        uint8_t message[sizeof pointer.bytes + TRANSFER_BYTES];
        bool taken = true, finished;
        memcpy(message, pointer.bytes, pointer.length);
        memcpy(message + pointer.length, bytes + done, page.length);
        test_i2c(test, pointer.i2c_address, message, pointer.length + page.length, NULL, 0, &taken);
        if (!wait_for_write(test, page, &finished, err))
            return false;
        *answered = taken && finished;
        done += page.length;
    }
    return true;
}
