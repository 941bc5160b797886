/*
 * Serves the simulated bench as devices, through umockdev, and runs a program among them. The
 * program's own libserialport and libusb find an Arduino Mega (USB serial number MEGA0001, linked
 * as /dev/serial/by-id/usb-MEGA0001) and a USBTMC meter (SIM00001), or a 34401A on
 * /dev/serial/by-id/usb-RS232001. The bench's clock keeps pace with the real one.
 *
 *     bench_rig [--recipe R] [--station FILE] [--meter MODEL] [--seed N] [--log FILE]
 *               [--do COMMAND]... [--control FD] [--meter-socket FD]
 *               [--supply-socket FD] [--benches 2] -- PROGRAM [ARGUMENT]...
 *
 * With --meter-socket, the meter is on that listening TCP socket instead. The station file's
 * supplies are on USB with the serial numbers SUPPLY1 and up, on /dev/serial/by-id/usb-SUPPLY1 and
 * up, or on --supply-socket, as it says.
 *
 * With --benches 2 there is a second bench, with MEGA0002 and SIM00002 and no supplies. A command
 * is for it if it starts with "second", and its truth follows the first's in the log.
 *
 * Commands come from --do before the program starts, and as lines on the socket FD while it runs,
 * each answered with a line:
 *
 *     insert SERIAL [FAULT]...      puts a board in the nest; the first is A1, and good
 *     press                         the start button, for 0.2 s
 *     unplug|plug meter|controller
 *     freeze|thaw                   the devices stay plugged in, and answer nothing meanwhile
 *     forbid meter|controller       takes away the permission to open it
 *     quirk NAME                    of the USB meter: see usb_meter.c
 *     tell SCPI                     to the meter, as an earlier user might have
 *     add-meter SERIAL              a second of the same model, which never answers
 *     add-scope SERIAL              a Siglent oscilloscope, which never answers
 *     hold-off SECONDS              the serial meter drops DSR for that long
 *     add-port VID:PID SERIAL       a serial port with nothing behind it
 *     truth                         answers with the simulator's --truth line
 *
 * The log has a line for each thing done to a device, and ends with the truth. Stop signals are
 * passed on to the program, and the rig exits as the program did.
 */
#ifndef TESTS_RIG_RIG_H
#define TESTS_RIG_RIG_H

#include "fixtures/sim/sim.h"

/* What stands behind the controller's port. */
struct rig_controller {
    /* Called as the port opens. The link's reads are given no time to wait. */
    struct link *(*restart)(struct rig_controller *controller, struct sim *sim);
    /* Runs the controller, and with it the bench, for this long. It may stop short. */
    void (*run)(struct rig_controller *controller, struct sim *sim, double seconds);
};

int rig_main(int argc, char **argv, struct rig_controller *controller);

#endif
