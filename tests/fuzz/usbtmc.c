/* The first byte sets the size of the pieces in which the rest arrives as a reply transfer. */
#include "fixtures/link/usbtmc_frame.h"

#include <assert.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size < 2)
        return 0;
    size_t piece = (size_t)*data++ + 1;
    size--;
    struct usbtmc_reply whole = {0}, pieced = {0};
    bool good = usbtmc_take(&whole, data, size), pieces_good = true;
    for (size_t at = 0; at < size && pieces_good; at += piece)
        pieces_good = usbtmc_take(&pieced, data + at, size - at < piece ? size - at : piece);
    assert(good == pieces_good);
    assert(whole.received == pieced.received && whole.length == pieced.length);
    assert(whole.received <= size && whole.length <= USBTMC_MOST_PAYLOAD);
    assert(memcmp(pieced.bytes, data, pieced.received) == 0);
    if (good && !usbtmc_missing(&whole))
        assert(data[0] == 2 && whole.tag == data[1] && whole.received == 12 + whole.length);
    return 0;
}
