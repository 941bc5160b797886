#include "drivers/steps/store_trims.h"

#include "base/trim_image.h"
#include "drivers/chips/eeprom/eeprom.h"
#include "drivers/power.h"
#include "drivers/steps/steps.h"
#include "drivers/steps/trimming.h"

#include <assert.h>
#include <math.h>
#include <string.h>

enum { IN, OFFSET };
enum { READ_BACK, RETAINED };

/* In place of the image's first byte. It is what a blank part holds. */
static const uint8_t void_byte = 0xFF;
static const uint8_t seal_byte = TRIM_IMAGE_MARK[0];
/* `check` warns if a serial of this many bytes would not fit. */
enum { USUAL_SERIAL_BYTES = 32 };

const struct part *store_trims_memory(const struct board *board, const struct step *store)
{
    for (const struct part *part = board->parts; part < board->parts + board->part_count; part++)
        if (part->kind == PART_EEPROM && text_equal(part->name, store->args[IN].text))
            return part;
    return NULL;
}

static bool plan_store(struct plan *plan, struct step *step, struct error *err)
{
    const struct part *memory = store_trims_memory(&plan->board, step);
    size_t trims = trimming_planned_count(plan), offset = (size_t)step->args[OFFSET].number;
    if (!memory)
        return fail(err, BLAME_INPUT, "in: the board has no EEPROM %s; list it in board.parts",
                    step->args[IN].text);
    if (!trims)
        return fail(err, BLAME_INPUT, "step: there are no trims to store; put a trim step first");
    size_t needed = offset + trim_image_size(trims, 0);
    if (needed >= memory->memory_bytes)
        return fail(err, BLAME_INPUT,
                    "in: %zu trims at offset %zu need %zu bytes and then the serial, but a %s "
                    "holds %u",
                    trims, offset, needed, memory->chip, memory->memory_bytes);
    if (needed + USUAL_SERIAL_BYTES > memory->memory_bytes)
        plan_warn(plan, "%s has room for a serial of only %zu bytes; a longer one is an ERROR",
                  memory->name, memory->memory_bytes - needed);
    plan->trims_are_stored = true;
    step_expect(plan, step, READ_BACK, memory->name, equal_to(0));
    step_expect(plan, step, RETAINED, memory->name, equal_to(0));
    return true;
}

static struct eeprom_span span_of(const struct test *test, const struct step *step, size_t length)
{
    const struct part *memory = store_trims_memory(test->board, step);
    assert(memory); /* the plan has refused a step without one */
    return (struct eeprom_span){memory, (size_t)step->args[OFFSET].number, length};
}

/* The image of this run's trims, sealed or void, in scratch memory. */
static uint8_t *make_image(struct test *test, bool sealed, size_t *length)
{
    struct text text = {0};
    trim_image_add_whole(&text, &(struct trim_image){.trims = test->evidence->trims,
                                                     .count = test->evidence->trim_count,
                                                     .serial = test->serial,
                                                     .simulated = test->simulated});
    uint8_t *image = memcpy(test_scratch(test, text.length, 1), text.data, text.length);
    image[0] = sealed ? seal_byte : void_byte;
    *length = text.length;
    text_free(&text);
    return image;
}

/* What the memory holds, against what it should. A part that is silent has every byte wrong. */
struct comparison {
    size_t wrong;
    bool answered;
};

static bool compare(struct test *test, struct eeprom_span span, const uint8_t *wanted,
                    struct comparison *comparison, struct error *err)
{
    uint8_t *found = test_scratch(test, span.length, 1);
    if (!eeprom_read(test, span, found, &comparison->answered, err))
        return false;
    comparison->wrong = 0;
    for (size_t i = 0; i < span.length; i++)
        comparison->wrong += !comparison->answered || found[i] != wanted[i];
    return true;
}

static void blame_silence(struct test *test, const struct part *memory)
{
    test_blame(test, "link", memory->name,
               "it does not answer at 0x%02X; check that it is fitted, its joints and its address",
               memory->address);
}

/* Writes the first `written` bytes of the span, then compares all of it. Blames what goes wrong. */
static bool write_and_verify(struct test *test, struct eeprom_span span, const uint8_t *bytes,
                             size_t written, struct comparison *comparison, struct error *err)
{
    struct eeprom_span start = {span.part, span.offset, written};
    bool answered;
    if (!eeprom_write(test, start, bytes, &answered, err) ||
        !compare(test, span, bytes, comparison, err))
        return false;
    if (!comparison->answered)
        blame_silence(test, span.part);
    else if (comparison->wrong)
        test_blame(test, "memory", span.part->name,
                   "%zu of %zu bytes read back wrong; check its write-protect pin, and that it is "
                   "a %s with pages of %u bytes",
                   comparison->wrong, span.length, span.part->chip, span.part->page_bytes);
    return true;
}

static bool run_store(struct test *test, const struct step *step, struct error *err)
{
    size_t length, planned = trimming_planned_count(test->plan);
    const uint8_t *image = make_image(test, false, &length);
    struct eeprom_span span = span_of(test, step, length);
    const struct part *memory = span.part;
    if (test->evidence->trim_count != planned)
        return fail(err, BLAME_STATION, "only %zu of %zu trims have been found",
                    test->evidence->trim_count, planned);
    if (span.offset + length > memory->memory_bytes)
        return fail(err, BLAME_STATION, "the serial is %zu bytes too long for the image to fit %s",
                    span.offset + length - memory->memory_bytes, memory->name);

    struct comparison read_back, retained;
    if (!power_reach_memory(test, memory, err) ||
        !write_and_verify(test, span, image, length, &read_back, err))
        return false;
    test_record(test, READ_BACK, memory->name, reading_exact((double)read_back.wrong));

    if (!power_down_to(test, STAGE_OFF, err) || !power_reach_memory(test, memory, err) ||
        !compare(test, span, image, &retained, err))
        return false;
    if (retained.wrong && !read_back.wrong)
        test_blame(test, "memory", memory->name, "%zu of %zu bytes changed while the power was off",
                   retained.wrong, length);
    test_record(test, RETAINED, memory->name, reading_exact((double)retained.wrong));
    return power_leave_memory(test, err);
}

const struct step_kind step_store_trims = {
    .name = "store_trims",
    .help = "Writes the trims and the serial to an EEPROM, and checks them after a power cycle",
    .params = {[IN] = {"in", "The EEPROM's designator", PARAM_TEXT, .required = true},
               [OFFSET] = {"offset", "Where the image starts in it", PARAM_INTEGER, .most = 65535}},
    .measures = {[READ_BACK] = {"wrong_bytes", "As read back", "", "memory", .symptom = true,
                                .exact = true},
                 [RETAINED] = {"wrong_bytes_after_power_cycle", "As read again", "", "memory",
                               .symptom = true, .exact = true}},
    .whole_board = true,
    .marks_as_passed = true,
    .plan = plan_store,
    .run = run_store,
};

/* Only an image's own mark is overwritten, so a blank part, or one with other data, is left be. */
static bool run_void(struct test *test, const struct step *step, struct error *err)
{
    struct eeprom_span mark = span_of(test, step, strlen(TRIM_IMAGE_MARK));
    struct eeprom_span first_byte = span_of(test, step, 1);
    struct comparison comparison;
    if (!power_reach_memory(test, mark.part, err) ||
        !compare(test, mark, (const uint8_t *)TRIM_IMAGE_MARK, &comparison, err))
        return false;
    if (!comparison.answered)
        blame_silence(test, mark.part);
    bool marked = comparison.wrong == 0;
    if (marked && !write_and_verify(test, first_byte, &void_byte, 1, &comparison, err))
        return false;
    return power_leave_memory(test, err);
}

static bool run_seal(struct test *test, const struct step *step, struct error *err)
{
    size_t length;
    const uint8_t *image = make_image(test, true, &length);
    struct eeprom_span span = span_of(test, step, length);
    struct comparison comparison;
    return power_reach_memory(test, span.part, err) &&
           write_and_verify(test, span, image, 1, &comparison, err) &&
           power_leave_memory(test, err);
}

static struct step beside(const struct step *store, const struct step_kind *kind)
{
    struct step step = {.kind = kind, .name = kind->name, .timeout_s = INFINITY};
    memcpy(step.args, store->args, sizeof step.args);
    return step;
}

struct step store_trims_voiding(const struct step *store)
{
    static const struct step_kind kind = {.name = "(void trims)", .run = run_void};
    return beside(store, &kind);
}

struct step store_trims_sealing(const struct step *store)
{
    static const struct step_kind kind = {.name = "(seal trims)", .run = run_seal};
    return beside(store, &kind);
}
