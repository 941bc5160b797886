#include "station/roughness.h"

const struct option roughness_options[] = {
    {"--rough", NULL, "dry run: the seed draws a bench and chips that are far from ideal", false},
    {"--assume", "NAME=VALUE", "dry run: fix one of those draws, as in hum=5uA; it may be repeated",
     true},
    {"--unmeasured", NULL, "dry run: use the cautious figures of a bench that doctor has not seen",
     false},
    {0},
};

bool roughness_from_args(const struct args *args, struct bench_config *config, struct error *err)
{
    const char *fixed[CLI_MOST_ARGS];
    struct roughness roughness = {.rough = arg(args, "--rough") != NULL, .fixed = fixed};
    roughness.fixed_count = arg_all(args, "--assume", fixed);
    config->unmeasured = arg(args, "--unmeasured") != NULL;
    return assumptions_choose(&roughness, config->seed, &config->assumed, err);
}
