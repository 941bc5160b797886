/* The rig with the simulator's own controller. */
#include "tests/rig/rig.h"

static struct link *restart(struct rig_controller *controller, struct sim *sim)
{
    (void)controller;
    return sim_controller_link(sim);
}

static void run(struct rig_controller *controller, struct sim *sim, double seconds)
{
    (void)controller;
    clock_sleep(sim_clock(sim), seconds);
}

int main(int argc, char **argv)
{
    return rig_main(argc, argv, &(struct rig_controller){restart, run});
}
