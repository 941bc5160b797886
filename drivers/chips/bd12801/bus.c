/* SPI frames. Each chip passes the stream on a byte late, and finds its address by that delay. */
#include "drivers/chips/bd12801/bd12801.h"

#include <string.h>

enum { BROADCAST = 0x80, SINGLE = 0x40, READ = 0x80, LONGEST_HEADER = 3 };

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
    unsigned chain = test->board->chips;
    size_t header = bd_header(frame, chip, address, count, false);
    size_t length = bd_write_length(chain, chip, count) - (chain - 1);
    memcpy(frame + header, data, length - header);
    timed_list_spi(test->list, frame, length, chain - 1, NULL, 0);
}

void bd_write_byte(struct test *test, unsigned chip, unsigned address, unsigned value)
{
    bd_write_block(test, chip, address, &(uint8_t){(uint8_t)value}, 1);
}

/* For N chips the data starts N or N - 1 bytes after the header, so this keeps one byte more. */
void bd_read_block(struct test *test, unsigned chip, unsigned address, size_t count,
                   struct bd_reply *reply)
{
    uint8_t frame[LONGEST_HEADER];
    size_t header = bd_header(frame, chip, address, count, true);
    timed_list_spi(test->list, frame, header, test->board->chips + (unsigned)count, reply->bytes,
                   count + 1);
}

const uint8_t *bd_data(const struct test *test, const struct bd_reply *reply)
{
    const struct bd_state *state = test->state;
    return reply->bytes + state->read_lead;
}

void bd_wait_frames(struct test *test, unsigned frames)
{
    while (frames--)
        timed_list_add_op(test->list, (struct op){.code = OP_WAIT_FRAME});
}

static void put_out(struct test *test, const struct cell *cell)
{
    bd_write_byte(test, cell->row + 1, BD_DTYCNT + 2 * cell->column + 1, 0);
}

void bd_all_dark(struct test *test)
{
    struct bd_state *state = test->state;
    uint8_t frame[LONGEST_HEADER];
    size_t header = bd_header(frame, BD_ALL_ALIKE, BD_DTYCNT, 2 * BD_CHANNELS, false);
    /* The duties go as padding, which the controller makes itself. */
    timed_list_spi(test->list, frame, header, 2 * BD_CHANNELS + test->board->chips - 1, NULL, 0);
    bd_wait_frames(test, 1);
    state->lit = NULL;
}

void bd_full_codes(struct test *test)
{
    uint8_t codes[BD_CHANNELS];
    memset(codes, BD_FULL_CODE, sizeof codes);
    bd_write_block(test, BD_ALL_ALIKE, BD_LCDAC, codes, sizeof codes);
}

void bd_light(struct test *test, const struct cell *cell, unsigned code, unsigned clocks)
{
    struct bd_state *state = test->state;
    unsigned duty = BD_DTYEN | (clocks - 1);
    if (state->lit && state->lit != cell)
        put_out(test, state->lit);
    bd_write_byte(test, cell->row + 1, BD_LCDAC + cell->column, code);
    if (state->lit != cell || state->lit_clocks != clocks)
        bd_write_block(test, cell->row + 1, BD_DTYCNT + 2 * cell->column,
                       (const uint8_t[]){(uint8_t)duty, (uint8_t)(duty >> 8)}, 2);
    bd_wait_frames(test, 1);
    state->heated = true;
    state->lit = cell;
    state->lit_clocks = clocks;
}

const char *bd_chip_name(struct test *test, unsigned chip)
{
    return test->plan->layout.row_labels[chip - 1];
}
