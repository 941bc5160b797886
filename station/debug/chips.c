/* The prompt's commands for what is inside a chip: its registers and its flags. */
#include "drivers/steps/by_hand.h"
#include "drivers/steps/flags.h"
#include "drivers/steps/steps.h"
#include "recipes/field.h"
#include "recipes/typed_step.h"
#include "station/cli.h"
#include "station/debug/commands.h"

#include <math.h>
#include <string.h>

enum { REGISTERS = UINT8_MAX + 1 };

static void add_register_names(const struct chip *chip, struct names *names, struct arena *arena)
{
    for (unsigned address = 0; address < REGISTERS; address++) {
        const char *name = chip_register_name(chip, address, arena);
        if (name)
            *ARENA_PUSH(arena, names->items, names->count) = name;
    }
}

void offer_registers(const struct session *session, struct names *names, struct arena *arena)
{
    const struct plan *plan = session->plan;
    for (size_t i = 0; i < plan->device_count; i++)
        *ARENA_PUSH(arena, names->items, names->count) = plan->devices[i].name;
    for (size_t i = 0; i < plan->family_count; i++)
        add_register_names(plan->families[i].chip, names, arena);
}

/* Takes "U1" or the "U1." of "U1.LCDAC5" from the words. A board's only chip need not be named. */
static const struct device *take_device(const struct request *request, struct names *words)
{
    const struct plan *plan = request->session->plan;
    const struct device *device = words->count ? plan_device(plan, words->items[0]) : NULL;
    if (device && text_equal(words->items[0], device->name))
        *words = (struct names){words->items + 1, words->count - 1};
    else if (device)
        words->items[0] += strlen(device->name) + 1;
    else if (plan->device_count == 1)
        device = plan->devices;
    else
        fail(request->err, BLAME_INPUT, "name one of the board's LED drivers first, such as %s",
             plan->devices->name);
    return device;
}

/* The address of a register that is given by name or by number, or -1 with the error set. */
static int address_of(const struct request *request, const struct device *device, const char *word)
{
    int address = chip_register_address(device->chip, word);
    double number = integer_of(word);
    if (address >= 0 || (number >= 0 && number < REGISTERS))
        return address >= 0 ? address : (int)number;
    struct names names = {0};
    struct nearest nearest = {.word = word};
    add_register_names(device->chip, &names, request->arena);
    for (size_t i = 0; i < names.count; i++)
        nearest_offer(&nearest, names.items[i]);
    fail(request->err, BLAME_INPUT, "the %s has no register \"%.40s\"", device->chip->name, word);
    if (nearest_is_close(&nearest))
        fail(request->err, BLAME_INPUT, "%s; did you mean \"%s\"?", request->err->message,
             nearest.best);
    return -1;
}

static void print_register(const struct device *device, unsigned address, unsigned value,
                           struct arena *arena)
{
    const char *name = chip_register_name(device->chip, address, arena);
    char bits[sizeof "0000 0000"], *next = bits;
    for (int bit = 7; bit >= 0; bit--) {
        *next++ = (value & (1U << bit)) ? '1' : '0';
        if (bit == 4)
            *next++ = ' ';
    }
    *next = '\0';
    print_result("%s %s (0x%02X) = 0x%02X, %s", device->name, name ? name : "register", address,
                 value, bits);
}

/* `step` is the first member, so that run_read can cast its step back to this struct. */
struct reading_of_registers {
    struct step step;
    const struct device *device;
    bool wanted[REGISTERS];
    uint8_t *values;
};

static bool run_read(struct test *test, const struct step *step, struct error *err)
{
    const struct reading_of_registers *reading = (const void *)step;
    if (!by_hand_begin(test, err))
        return false;
    for (unsigned address = 0; address < REGISTERS; address++)
        if (reading->wanted[address] &&
            !by_hand_read(test, reading->device, (uint8_t)address, &reading->values[address], err))
            return false;
    return by_hand_end(test, err);
}

/* The register that the words name, or with no word all that have a name and can be read. */
static bool choose_registers(const struct request *request, const struct names *words,
                             struct reading_of_registers *reading)
{
    const struct device *device = reading->device;
    int only = words->count ? address_of(request, device, words->items[0]) : 0;
    bool any = false;
    if (words->count > 1)
        return fail(request->err, BLAME_INPUT, "\"%.40s\" is none of the board's LED drivers",
                    words->items[0]);
    for (unsigned address = 0; only >= 0 && address < REGISTERS; address++) {
        bool named = words->count
                         ? address == (unsigned)only
                         : chip_register_name(device->chip, address, request->arena) != NULL;
        reading->wanted[address] = named && device->chip->allows(device, address, -1, request->err);
        any |= reading->wanted[address];
    }
    return any;
}

bool command_read(const struct request *request)
{
    static const struct step_kind kind = {.run = run_read};
    struct names words = request->words;
    uint8_t values[REGISTERS] = {0};
    struct reading_of_registers reading = {
        .step = {.kind = &kind, .name = "read", .timeout_s = INFINITY},
        .device = take_device(request, &words),
        .values = values};
    enum verdict verdict;
    if (!reading.device || !choose_registers(request, &words, &reading))
        return false;
    bool read = session_try(request->session, &reading.step, &verdict);
    for (unsigned address = 0; read && address < REGISTERS; address++)
        if (reading.wanted[address])
            print_register(reading.device, address, values[address], request->arena);
    return true;
}

bool command_write(const struct request *request)
{
    struct names words = request->words;
    const struct device *device = take_device(request, &words);
    if (device && words.count != 2)
        return fail(request->err, BLAME_INPUT,
                    "give a register and its new value, after the part if any");
    int address = device ? address_of(request, device, words.items[0]) : -1;
    if (address < 0)
        return false;
    const char *keys[] = {device->name, "address", arena_printf(request->arena, "%d", address),
                          "value", words.items[1]};
    const struct step *step = typed_step(request->session->plan, &step_write_register,
                                         &(struct names){keys, COUNT(keys)}, request->err);
    enum verdict verdict;
    if (!step)
        return false;
    request->session->written = true;
    if (session_try(request->session, step, &verdict))
        print_register(device, (unsigned)address, (unsigned)integer_of(words.items[1]),
                       request->arena);
    return true;
}

static bool run_flags(struct test *test, const struct step *step, struct error *err)
{
    const struct plan *plan = test->plan;
    (void)step;
    if (!by_hand_begin(test, err) || !by_hand_end(test, err))
        return false;
    for (const struct device *device = plan->devices; device < plan->devices + plan->device_count;
         device++) {
        struct text words = {0};
        if (device_has_flags(device))
            flags_describe(&words, device, test_device(test, device)->flags);
        else
            text_printf(&words, "the %s has no flags", device->chip->name);
        print_result("%s: %s", device->name, words.data);
        text_free(&words);
    }
    for (size_t i = 0; i < plan->family_count; i++)
        if (plan->families[i].chip->clear_flags)
            plan->families[i].chip->clear_flags(test, &plan->families[i]);
    return timed_list_run(test->list, err);
}

bool command_flags(const struct request *request)
{
    static const struct step_kind kind = {.run = run_flags};
    static const struct step step = {.kind = &kind, .name = "flags", .timeout_s = INFINITY};
    enum verdict verdict;
    session_try(request->session, &step, &verdict);
    return true;
}
