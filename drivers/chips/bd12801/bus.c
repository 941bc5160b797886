/* SPI frames. Each chip passes the stream on a byte late, and finds its address by that delay. */
#include "drivers/chips/bd12801/bd12801.h"

#include <string.h>

enum { BROADCAST = 0x80, SINGLE = 0x40, READ = 0x80, LONGEST_HEADER = 3 };

struct bd_state *bd_state(const struct test *test, const struct device *device)
{
    return test_device(test, device)->own;
}

size_t bd_header(uint8_t *frame, unsigned chip, unsigned address, size_t count, bool read)
{
    size_t length = 0;
    bool all = chip == BD_ALL_ALIKE || chip == BD_ALL_DIFFERENT;
    frame[length++] = (uint8_t)((all ? BROADCAST : 0) | (count == 1 ? SINGLE : 0) | chip);
    if (count > 1)
        frame[length++] = (uint8_t)count;
    frame[length++] = (uint8_t)((read ? READ : 0) | address);
    return length;
}

size_t bd_write_length(unsigned chain, unsigned chip, size_t count)
{
    size_t data = chip == BD_ALL_DIFFERENT ? chain * count : count;
    return (count > 1 ? 3 : 2) + data + chain - 1;
}

void bd_write_block(struct test *test, unsigned chip, unsigned address, const uint8_t *data,
                    size_t count)
{
    uint8_t frame[LONGEST_HEADER + BD_END];
    unsigned chain = (unsigned)board_parts_on(test->board, BUS_SPI);
    size_t header = bd_header(frame, chip, address, count, false);
    size_t whole = bd_write_length(chain, chip, count), length = whole - (chain - 1);
    memcpy(frame + header, data, length - header);
    while (length > header && frame[length - 1] == 0)
        length--; /* the controller makes the zeros at the end itself */
    timed_list_spi(test->list, frame, length, (unsigned)(whole - length), NULL, 0);
}

void bd_write_byte(struct test *test, const struct device *device, unsigned address, unsigned value)
{
    bd_write_block(test, device->part->position, address, &(uint8_t){(uint8_t)value}, 1);
}

void bd_write_all(struct test *test, unsigned address, unsigned value)
{
    bd_write_block(test, BD_ALL_ALIKE, address, &(uint8_t){(uint8_t)value}, 1);
}

/* For N chips the data starts N or N - 1 bytes after the header, so this keeps one byte more. */
void bd_read_block(struct test *test, const struct device *device, unsigned address, size_t count,
                   struct bd_reply *reply)
{
    uint8_t frame[LONGEST_HEADER];
    size_t header = bd_header(frame, device->part->position, address, count, true);
    timed_list_spi(test->list, frame, header, (unsigned)(device->family->count + count),
                   reply->bytes, count + 1);
}

const uint8_t *bd_data(const struct test *test, const struct device *device,
                       const struct bd_reply *reply)
{
    return reply->bytes + bd_state(test, device)->read_lead;
}

void bd_wait_frames(struct test *test, unsigned frames)
{
    while (frames--)
        timed_list_add_op(test->list, (struct op){.code = OP_WAIT_FRAME});
}
