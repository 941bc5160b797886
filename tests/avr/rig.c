/* The device rig with the real firmware behind the controller's port: FIRMWARE_IMAGE, if set. */
#include "tests/rig/rig.h"
#include "tests/avr/mega.h"

#include <math.h>
#include <stdlib.h>

/* The emulator is slower than real time, and the devices must be served meanwhile. */
#define SLICE_S 2e-3

struct emulated {
    struct rig_controller controller;
    struct link link;
    struct mega *mega;
};

static struct mega *mega_of(struct link *link)
{
    return ((struct emulated *)((char *)link - offsetof(struct emulated, link)))->mega;
}

static bool write_to_mega(struct link *link, const void *bytes, size_t length, struct error *err)
{
    mega_receive(mega_of(link), bytes, length);
    return true;
}

static bool read_from_mega(struct link *link, void *bytes, size_t capacity, size_t *length,
                           double timeout_s, struct error *err)
{
    *length = mega_take(mega_of(link), bytes, capacity);
    return true;
}

static struct mega *plugged_in(struct emulated *emulated, struct sim *sim)
{
    const char *image = getenv("FIRMWARE_IMAGE");
    if (!emulated->mega)
        emulated->mega = mega_new(image ? image : FIRMWARE_ELF, sim_fixture(sim));
    if (!emulated->mega)
        abort();
    return emulated->mega;
}

static struct link *restart(struct rig_controller *controller, struct sim *sim)
{
    struct emulated *emulated = (struct emulated *)controller;
    mega_restart(plugged_in(emulated, sim));
    return &emulated->link;
}

static void run(struct rig_controller *controller, struct sim *sim, double seconds)
{
    mega_run(plugged_in((struct emulated *)controller, sim),
             fixture_now(sim_fixture(sim)) + fmin(seconds, SLICE_S));
}

/* What was seen at the pins goes to pins.json. */
int main(int argc, char **argv)
{
    struct emulated emulated = {{restart, run}, {.write = write_to_mega, .read = read_from_mega}};
    int status = rig_main(argc, argv, &emulated.controller);
    FILE *file = emulated.mega ? fopen("pins.json", "we") : NULL;
    if (!file)
        return status;
    struct mega_observed seen = mega_observed(emulated.mega);
    fprintf(file,
            "{\"clocks_per_frame\": [%u, %u], \"least_gap_us\": %g, \"gate_edges\": %u, "
            "\"static_bytes\": %u, \"stack_bytes\": %u}\n",
            seen.fewest_clocks, seen.most_clocks, fmin(seen.least_gap_us, 1e9), seen.gate_edges,
            seen.static_bytes, seen.stack_bytes);
    fclose(file);
    return status;
}
