/* The controller's end of the protocol. The fake hardware aborts if the core breaks a promise. */
#include "tests/controller/fake.h"

#include <assert.h>
#include <string.h>

/* Each piece is a control byte, a length and that many bytes: raw, or the rest of a sound request.
 */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct hal *hal = fake_new();
    hal->time_scale = 20000;
    fake_frame(hal, (const uint8_t[]){0, REQUEST_HELLO}, 2);
    fake_frame(hal, (const uint8_t[]){1, REQUEST_ARM, 0}, 3);
    fake_frame(hal, (const uint8_t[]){2, REQUEST_RUN, OP_RAIL, 0, 1}, 5);
    for (const uint8_t *end = data + size; end - data >= 2;) {
        uint8_t control = *data++, length = *data++;
        length = length < end - data ? length : (uint8_t)(end - data);
        uint8_t body[2 + UINT8_MAX] = {wire_next_sequence(hal->core.sequence), control & 3};
        memcpy(body + 2, data, length);
        data += length;
        if (control & 4)
            hal->lid_opens_at = hal->now + length * 1000;
        if (control & 8)
            hal->rail_1_collapses_at = hal->now + length * 1000;
        if (control & 16)
            fake_idle(hal, 1);
        if (control & 32)
            for (unsigned i = 0; i < length; i++)
                controller_receive(&hal->core, body[2 + i]);
        else if (control & 64)
            fake_frame(hal, body + 2, length);
        else
            fake_frame(hal, body, 2U + length);
        text_clear(&hal->log);
        text_clear(&hal->sent);
    }
    fake_idle(hal, 3700000000);
    assert(!hal->rails && !hal->pins);
    fake_free(hal);
    return 0;
}
