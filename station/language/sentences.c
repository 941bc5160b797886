#include "station/language/sentences.h"

#include "station/line/wording.h"

#include <math.h>
#include <string.h>

enum { LONGEST_SHOWN_SCAN = 40 };

static const struct finding_words {
    const char *kind, *name, *meaning;
    bool shows_value;
} finding_words[] = {
    {"open", TRANSLATABLE("open circuit"),
     TRANSLATABLE("No current flows. Look for a missing LED or a bad joint."), false},
    {"short", TRANSLATABLE("shorted LED"),
     TRANSLATABLE("The current goes past an LED. Look for solder under it."), false},
    {"ground", TRANSLATABLE("short to ground"),
     TRANSLATABLE("This line touches ground. Look for stray solder."), false},
    {"bridge", TRANSLATABLE("solder bridge"),
     TRANSLATABLE("This line touches another. Look for solder between the pins."), false},
    {"current", TRANSLATABLE("wrong current"), NULL, true},
    {"voltage", TRANSLATABLE("wrong voltage"), NULL, true},
    {"stuck-on", TRANSLATABLE("stuck on"), TRANSLATABLE("It stays lit when it is switched off."),
     false},
    {"leak", TRANSLATABLE("leakage"),
     TRANSLATABLE("Some current flows when it is switched off. Look for flux or dirt."), true},
    {"dac", TRANSLATABLE("brightness fault"),
     TRANSLATABLE("The brightness does not follow its setting."), false},
    {"pwm", TRANSLATABLE("dimming fault"),
     TRANSLATABLE("The brightness does not follow its setting."), false},
    {"trim", TRANSLATABLE("trimming fault"),
     TRANSLATABLE("The current cannot be adjusted to its target."), true},
    {"iset", TRANSLATABLE("current-setting resistor"),
     TRANSLATABLE("All of this chip's currents are wrong. Check the resistor and its joints."),
     false},
    {"thermal", TRANSLATABLE("overheating"),
     TRANSLATABLE("The chip gets too hot. Check the solder under it."), false},
    {"link", TRANSLATABLE("chip does not answer"),
     TRANSLATABLE("Check that the chip is fitted, and check its joints."), false},
    {"fail-pin", TRANSLATABLE("FAIL pin fault"),
     TRANSLATABLE("The chip cannot report faults. Check its joints."), false},
    {"detector", TRANSLATABLE("fault detector"),
     TRANSLATABLE("The chip cannot report faults. Check its joints."), false},
    {"oscillator", TRANSLATABLE("clock fault"),
     TRANSLATABLE("The chip's clock is missing, too fast or too slow."), true},
    {"sync", TRANSLATABLE("SYNC pin fault"),
     TRANSLATABLE("The chip does not obey this pin. Check its joint."), false},
    {"reset", TRANSLATABLE("reset pin fault"),
     TRANSLATABLE("The chip does not obey this pin. Check its joint."), false},
    {"register", TRANSLATABLE("wrong reply"),
     TRANSLATABLE("The chip does not give the expected reply."), false},
    {"memory", TRANSLATABLE("memory fault"),
     TRANSLATABLE("The memory chip does not keep what is written to it."), false},
    {"supply", TRANSLATABLE("supply fault"),
     TRANSLATABLE("The board's supply current or voltage is wrong."), true},
    {"visual", TRANSLATABLE("visual check"), NULL, false},
    {NULL, TRANSLATABLE("fault"), NULL, true},
};

static const struct finding_words *words_of(const char *kind)
{
    const struct finding_words *words = finding_words;
    while (words->kind && !text_equal(words->kind, kind))
        words++;
    return words;
}

static const char *joined(struct translator *to, const char *first, const char *second)
{
    return *first ? arena_printf(&to->arena, "%s %s", first, second) : second;
}

const char *tell_message(struct translator *to, const char *message)
{
    /* A finding is quoted with its kind last: the finding "U1.LED5 open". */
    const char *quote = strstr(message, "finding \"");
    const char *end = quote ? strchr(quote + strlen("finding \""), '"') : NULL;
    if (!end)
        return translate_message(to, message);
    const char *start = end;
    while (start[-1] != ' ' && start[-1] != '"')
        start--;
    const char *kind = arena_printf(&to->arena, "%.*s", (int)(end - start), start);
    return translate_message(to, arena_printf(&to->arena, "%.*s%s%s", (int)(start - message),
                                              message, tell_finding_kind(to, kind), end));
}

const char *tell_verdict(struct translator *to, enum verdict verdict)
{
    switch (verdict) {
    case VERDICT_PASS:
        return translate(to, "PASS");
    case VERDICT_FAIL:
        return translate(to, "FAIL");
    case VERDICT_ABORTED:
        return translate(to, "ABORTED");
    default:
        return translate(to, "ERROR");
    }
}

const char *tell_last_board(struct translator *to, const char *serial, enum verdict verdict)
{
    if (verdict == VERDICT_PASS)
        return translate(to, "The last board tested, %s, was good.", serial);
    if (verdict == VERDICT_FAIL)
        return translate(to, "The last board tested, %s, was faulty.", serial);
    return translate(to, "The last board, %s, has no result.", serial);
}

const char *tell_ignored_scan(struct translator *to, const char *scan)
{
    char *start = arena_printf(&to->arena, "%.*s", LONGEST_SHOWN_SCAN, trimmed(&to->arena, scan));
    utf8_mend(start);
    return translate(to, "A scan during the test was ignored: %s was not tested.", start);
}

const char *tell_override(struct translator *to, const struct pending_override *pending)
{
    return translate(to, "%s allows %s to be tested. Scan the board again.", pending->name,
                     pending->serial);
}

const char *tell_overridden(struct translator *to, const struct dut *dut)
{
    return translate(to, "This test is recorded as an override by %s.", dut->override_by);
}

const char *tell_changed_file(struct translator *to, const char *path)
{
    return translate(to, "%s has changed. The old version is still in use.", path);
}

const char *tell_after_run(struct translator *to, const struct dut *dut)
{
    return translate(to, "After the test: %s", dut->after_run.message);
}

const char *tell_simulation(struct translator *to, const struct dry_run *dry)
{
    const char *text = translate(to, "No real board is tested."), *faults = "";
    for (size_t i = 0; i < dry->fault_count; i++)
        faults = joined(to, faults, dry->faults[i]);
    if (*faults)
        text = joined(to, text, translate(to, "Fault on every board: %s.", faults));
    if (dry->defect_rate > 0)
        text = joined(to, text, translate(to, "Some boards get a random fault."));
    return text;
}

const char *tell_step(struct translator *to, const char *name)
{
    size_t length = strcspn(name, "@"); /* "trim@red" is the step trim on the group red */
    char *spaced = arena_printf(&to->arena, "%.*s", (int)length, name);
    for (char *next = spaced; (next = strchr(next, '_'));)
        *next = ' ';
    const char *translated = translate_text(to, spaced);
    return translated == spaced ? name
                                : arena_printf(&to->arena, "%s%s", translated, name + length);
}

const char *tell_finding_kind(struct translator *to, const char *kind)
{
    const struct finding_words *words = words_of(kind);
    const char *name = translate_text(to, words->name);
    return words->kind ? name : arena_printf(&to->arena, "%s (%s)", name, kind);
}

const char *tell_cause(struct translator *to, const char *kind, const char *location)
{
    const char *name = translator_capitalise(to, tell_finding_kind(to, kind));
    return location && *location ? translate(to, "%s at %s", name, location) : name;
}

/* A flag or a code has no unit, and would tell an operator nothing. */
static const struct result *failed_reading_at(const struct evidence *evidence, const char *location)
{
    for (size_t i = 0; i < evidence->result_count; i++) {
        const struct result *result = &evidence->results[i];
        if (!result->retried && result->verdict == VERDICT_FAIL && *result->unit &&
            text_equal(result->location, location))
            return result;
    }
    return NULL;
}

static const char *tell_reading(struct translator *to, const struct result *result)
{
    struct shown value = quantity_show(result_plain_value(result), result->unit);
    /* A percentage whose limits lie around zero is an error from a nominal value. */
    if (text_equal(result->unit, "ratio") && result->limits.low < 0 && result->limits.high > 0) {
        struct shown error = quantity_show(round(fabs(result->value) * 1000) / 1000, result->unit);
        return result->value < 0 ? translate(to, "It is %s too low.", error.text)
                                 : translate(to, "It is %s too high.", error.text);
    }
    if (result->value < result->limits.low)
        return translate(to, "It measures %s and should be at least %s.", value.text,
                         quantity_show(result->limits.low, result->unit).text);
    return translate(to, "It measures %s and should be at most %s.", value.text,
                     quantity_show(result->limits.high, result->unit).text);
}

static const char *tell_candidates(struct translator *to, const struct finding *finding)
{
    const char *list = NULL;
    for (size_t i = 0; i < finding->candidate_count; i++) {
        const struct cause *cause = &finding->candidates[i];
        const char *words = tell_cause(to, cause->kind, cause->location);
        list = list ? arena_printf(&to->arena, "%s; %s", list, words) : words;
    }
    return translate(to, "It is one of: %s.", list);
}

const char *tell_finding(struct translator *to, const struct finding *finding,
                         const struct evidence *evidence)
{
    /* If the candidates are of several kinds, explaining the first alone would mislead. */
    for (size_t i = 0; i < finding->candidate_count; i++)
        if (!text_equal(finding->candidates[i].kind, finding->kind))
            return tell_candidates(to, finding);
    const struct finding_words *words = words_of(finding->kind);
    const struct result *reading = failed_reading_at(evidence, finding->location);
    const char *text = words->meaning ? translate_text(to, words->meaning) : "";
    if (words->shows_value && reading)
        text = joined(to, text, tell_reading(to, reading));
    else if (!*text && translator_knows(to, finding->message))
        text = translate_message(to, finding->message);
    else if (!*text)
        text = translate(to, "It is outside its limits.");
    return finding->candidate_count ? joined(to, text, tell_candidates(to, finding)) : text;
}
