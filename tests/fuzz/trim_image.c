/* The loader that products copy, on any bytes, and on a whole image with one byte changed. */
#include "base/trim_image.h"
#include "loader/ledstation_trims.h"
#include "tests/fuzz/input.h"

static enum ledstation_status read_all(const uint8_t *bytes, size_t length)
{
    struct ledstation_image image;
    enum ledstation_status status = ledstation_image_open(&image, bytes, length);
    for (uint16_t i = 0; i < image.count; i++)
        ledstation_image_trim(&image, i);
    assert(!image.count || status == LEDSTATION_IMAGE_OK || status == LEDSTATION_IMAGE_SIMULATED);
    return status;
}

/* The input's bytes are the codes, and its first three also say what to damage. */
static void write_then_damage(const uint8_t *data, size_t size)
{
    struct arena arena = {0};
    struct text bytes = {0};
    struct trim *trims = arena_alloc(&arena, size * sizeof *trims);
    for (size_t i = 0; i < size; i++)
        trims[i] = (struct trim){.chip = 1, .channel = i % 16 + 1, .code = data[i]};
    trim_image_add_whole(&bytes, &(struct trim_image){trims, size, .serial = "A1"});

    uint8_t *written = (uint8_t *)bytes.data;
    struct ledstation_image image;
    enum ledstation_status status = ledstation_image_open(&image, written, bytes.length);
    assert(status == LEDSTATION_IMAGE_OK && image.count == size);
    for (uint16_t i = 0; i < image.count; i++)
        assert(ledstation_image_trim(&image, i).code == data[i]);

    size_t place = (size_t)(data[0] << 8 | data[1]) % bytes.length;
    assert(read_all(written, place) != LEDSTATION_IMAGE_OK);
    written[place] ^= data[2] ? data[2] : 1;
    assert(read_all(written, bytes.length) != LEDSTATION_IMAGE_OK);
    text_free(&bytes);
    arena_free(&arena);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    read_all(data, size);
    if (size >= 3 && size <= 1024)
        write_then_damage(data, size);
    return 0;
}
