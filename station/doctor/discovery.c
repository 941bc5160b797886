#include "station/doctor/discovery.h"

#include "drivers/meters/models.h"
#include "drivers/supplies/models.h"

#include <stdio.h>

/* Most clones of the Mega have one, but so do countless other things. */
static bool is_ch340(const struct serial_port *port)
{
    return port->usb_vendor == 0x1a86 && port->usb_product == 0x7523;
}

static bool is_mega(const struct serial_port *port)
{
    bool arduino = port->usb_vendor == 0x2341 || port->usb_vendor == 0x2a03;
    unsigned product = port->usb_product;
    return arduino && (product == 0x10 || product == 0x42 || product == 0x210 || product == 0x242);
}

/* Devices name themselves, so their text is made safe for a terminal. */
static void print_item(const char *item)
{
    struct text line = {0};
    text_add_plain(&line, item, 0);
    printf("  %s\n", text_string(&line));
    text_free(&line);
}

static void list_ports(struct discovery *discovery, struct arena *arena)
{
    size_t count;
    const struct serial_port *ports = serial_list(arena, &count);
    puts("Serial ports:");
    for (size_t i = 0; i < count; i++) {
        const struct serial_port *port = &ports[i];
        const char *name = port->by_id ? port->by_id : port->device;
        if (is_mega(port) && !discovery->mega_count++)
            discovery->mega = name;
        if (!port->usb_vendor)
            print_item(name);
        else
            print_item(arena_printf(arena, "%s  %04x:%04x  %s", name, port->usb_vendor,
                                    port->usb_product,
                                    is_mega(port)       ? "Arduino Mega 2560"
                                    : is_ch340(port)    ? "CH340, as on a Mega clone"
                                    : port->description ? port->description
                                                        : ""));
    }
    if (!count)
        print_item("none");
}

static void list_instruments(struct discovery *discovery, struct arena *arena)
{
    struct usbtmc_device *devices;
    struct error err;
    size_t count;
    puts("USB instruments:");
    bool doubtful = false;
    bool listed = usbtmc_list(arena, &devices, &count, &err);
    for (size_t i = 0; i < count; i++) {
        const struct usbtmc_device *device = &devices[i];
        struct usb_guess guess = meter_guess(device, NULL);
        if (guess.model && (!discovery->meter || (doubtful && !guess.doubtful))) {
            discovery->meter = device;
            doubtful = guess.doubtful;
        }
        const char *model = guess.model ? guess.model : supply_guess(device, NULL).model;
        discovery->meter_count += guess.model && !guess.doubtful;
        print_item(arena_printf(arena, "%04x:%04x  %s%s  %s", device->id.vendor, device->id.product,
                                model ? model : "no instrument that we know",
                                guess.doubtful ? ", or another of its maker's instruments" : "",
                                device->problem ? "(cannot be opened)" : device->serial));
    }
    if (!count)
        print_item(listed ? "none" : err.message);
}

struct discovery discover_instruments(struct arena *arena)
{
    struct discovery discovery = {0};
    list_ports(&discovery, arena);
    list_instruments(&discovery, arena);
    putchar('\n');
    return discovery;
}
