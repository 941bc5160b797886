#include "base/quantity.h"
#include "base/memory.h"

#include <assert.h>
#include <math.h>
#include <stdint.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const units[] = {"A", "V", "Ω", "F", "Hz", "s", "W", "ratio", ""};
    struct text text = {0};
    struct error err;
    text_add_bytes(&text, data, size);
    for (size_t i = 0; i < COUNT(units); i++) {
        double value, again;
        if (quantity_parse(text.data, units[i], &value, &err)) {
            assert(isfinite(value));
            if (fabs(value) > 1e-15 && fabs(value) < 1e5)
                assert(
                    quantity_parse(quantity_show(value, units[i]).text, units[i], &again, &err) &&
                    fabs(again / value - 1) < 1e-3);
        }
        if (tolerance_parse(text.data, units[i], -2, &value, &err))
            assert(value >= 0 && isfinite(value));
    }
    text_free(&text);
    return 0;
}
