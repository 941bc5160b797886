#include "station/line/timing.h"

#include "base/json.h"

enum { STEP_WIDTH = 16, CAUSE_WIDTH = 11 };

static const char *const causes[COST_COUNT] = {
    [COST_APERTURE] = "aperture", [COST_DATASHEET] = "datasheet", [COST_SETTLING] = "settling",
    [COST_RECIPE] = "recipe",     [COST_SWITCHING] = "switching", [COST_CONTROLLER] = "controller",
    [COST_LINK] = "link",         [COST_METER] = "meter",
};

static struct step_time total_of(const struct dut *dut)
{
    struct step_time total = {.step = "total"};
    for (size_t i = 0; i < dut->time_count; i++)
        for (size_t cost = 0; cost < COST_COUNT; cost++)
            total.costs[cost] += dut->times[i].costs[cost];
    return total;
}

static double seconds_of(const struct step_time *time)
{
    double seconds = 0;
    for (size_t cost = 0; cost < COST_COUNT; cost++)
        seconds += time->costs[cost];
    return seconds;
}

static double floor_of(const struct step_time *time)
{
    return time->costs[COST_APERTURE] + time->costs[COST_DATASHEET];
}

static void add_seconds(struct text *out, const struct step_time *time)
{
    json_number(out, "total", seconds_of(time));
    json_number(out, "floor", floor_of(time));
    for (size_t cost = 0; cost < COST_COUNT; cost++)
        json_number(out, causes[cost], time->costs[cost]);
}

void timing_json(struct text *out, const struct dut *dut)
{
    struct step_time total = total_of(dut);
    text_add(out, "{");
    add_seconds(out, &total);
    json_open(out, "steps", "[");
    for (size_t i = 0; i < dut->time_count; i++) {
        json_open(out, NULL, "{");
        json_string(out, "step", dut->times[i].step);
        add_seconds(out, &dut->times[i]);
        text_add(out, "}");
    }
    text_add(out, "]}");
}

static void add_row(struct text *out, const struct step_time *time, size_t width)
{
    text_add(out, "  ");
    text_add_plain(out, time->step, width);
    text_printf(out, "%8.1f", seconds_of(time) * 1e3);
    for (size_t cost = 0; cost < COST_COUNT; cost++)
        text_printf(out, "%*.1f", CAUSE_WIDTH, time->costs[cost] * 1e3);
    text_add(out, "\n");
}

void timing_table(struct text *out, const struct dut *dut)
{
    struct step_time total = total_of(dut);
    size_t width = STEP_WIDTH;
    for (size_t i = 0; i < dut->time_count; i++)
        if (utf8_width(dut->times[i].step) > width)
            width = utf8_width(dut->times[i].step);
    text_printf(out, "  %-*s%8s", (int)width, "time in ms", "total");
    for (size_t cost = 0; cost < COST_COUNT; cost++)
        text_printf(out, "%*s", CAUSE_WIDTH, causes[cost]);
    text_add(out, "\n");
    for (size_t i = 0; i < dut->time_count; i++)
        add_row(out, &dut->times[i], width);
    add_row(out, &total, width);
}
