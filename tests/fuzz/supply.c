/* The first byte chooses a supply. The rest is all that it says while the driver uses it. */
#include "drivers/supplies/supply.h"
#include "base/text.h"
#include "tests/fuzz/script.h"

#include <assert.h>
#include <math.h>

static void check_refusal(const struct error *err)
{
    assert(err->blame == BLAME_STATION && utf8_is_printable(err->message));
}

static void use(struct power_supply *supply)
{
    struct supply_setting setting;
    struct output_state state;
    struct error err;
    double volts;
    if (!power_supply_set(supply, 1, (struct supply_setting){5, 0.5}, &err))
        check_refusal(&err);
    if (power_supply_read_setting(supply, 1, &setting, &err))
        assert(isfinite(setting.volts) && isfinite(setting.limit_a));
    else
        check_refusal(&err);
    if (!power_supply_read_state(supply, 1, &state, &err))
        check_refusal(&err);
    if (power_supply_read_volts(supply, 1, &volts, &err))
        assert(isfinite(volts));
    else
        check_refusal(&err);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct supply_model *model = size ? supply_model_at(data[0] % 8) : NULL;
    if (!model)
        return 0;
    struct script script = script_of(data + 1, size - 1);
    struct error err;
    struct power_supply *supply = power_supply_open(&script.link, &still_clock, model, &err);
    if (!supply) {
        check_refusal(&err);
        return 0;
    }
    assert(utf8_is_printable(power_supply_identity(supply)));
    use(supply);
    power_supply_close(supply);
    return 0;
}
