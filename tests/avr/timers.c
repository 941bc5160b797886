/*
 * Timers 1 and 3 are simavr's, and are watched at their pins. Timer 5 is modelled from the
 * datasheet, because simavr 1.6 miscounts an external clock and would need every edge of it.
 */
#include "tests/avr/parts.h"

#include <math.h>
#include <simavr/avr_timer.h>

enum { FAST_PIN = 0x20, FRAME_PIN = 0x08, GATE_PIN = 0x08, CLOCK_SELECT = 7, FRAMES_COUNTED = 2 };

static unsigned word(const struct mega *mega, enum address low)
{
    return mega->data[low] | (unsigned)mega->data[low + 1] << 8;
}

static avr_timer_t *timer(const struct mega *mega, char name)
{
    return (avr_timer_t *)simavr_unit(mega, "timer", AVR_IOCTL_TIMER_GETIRQ(name));
}

static void note_least(double *least_us, const struct mega *mega, avr_cycle_count_t since)
{
    if (since)
        *least_us = fmin(*least_us, (double)(mega->avr->cycle - since) / CYCLES_PER_US);
}

void timers_note_select(struct mega *mega)
{
    if (!mega->selected)
        mega->deselected_at = mega->avr->cycle;
    else
        note_least(&mega->observed.least_gap_us, mega,
                   mega->pulse_high ? mega->avr->cycle : mega->fell_at);
}

static void fast_clock_toggled(avr_irq_t *irq, uint32_t value, void *param)
{
    ((struct mega *)param)->toggles++;
}

static void count_frame(struct mega *mega)
{
    struct mega_observed *observed = &mega->observed;
    /* Within one instruction simavr may run either timer ahead of the other. */
    double ahead = (double)timer(mega, '1')->tov_base - (double)timer(mega, '3')->tov_base;
    int late = (int)ceil(ahead / (word(mega, OCR1A) + 1));
    unsigned clocks = (unsigned)(mega->toggles - late) / 2;
    mega->toggles = late;
    if (mega->frames++ == 0 || mega->frames > FRAMES_COUNTED + 1)
        return;
    observed->frames_counted++;
    observed->fewest_clocks = clocks < observed->fewest_clocks ? clocks : observed->fewest_clocks;
    observed->most_clocks = clocks > observed->most_clocks ? clocks : observed->most_clocks;
    if (mega->frames > FRAMES_COUNTED) {
        uint8_t control = mega->data[TCCR1B];
        pass_on(mega, TCCR1B, 0);
        mega->data[TCCR1B] = control;
    }
}

static void frame_pin_changed(avr_irq_t *irq, uint32_t value, void *param)
{
    struct mega *mega = param;
    if ((value & 1) == mega->pulse_high)
        return;
    mega->pulse_high = value & 1;
    if (mega->pulse_high) {
        mega->rose_at = mega->avr->cycle;
        note_least(&mega->observed.least_gap_us, mega,
                   mega->selected ? mega->avr->cycle : mega->deselected_at);
        count_frame(mega);
    } else {
        mega->fell_at = mega->avr->cycle;
        note_least(&mega->observed.shortest_pulse_us, mega, mega->rose_at);
    }
}

/* Timer 1 has to toggle its pin in CTC mode, and timer 3 to be in fast PWM with ICR3 as its top. */
static void update_clocks(struct mega *mega)
{
    const uint8_t *data = mega->data;
    bool run = data[TCCR1A] == 0x40 && data[TCCR1B] == 0x09 && data[DDRB] & FAST_PIN &&
               data[TCCR3A] == 0x82 && (data[TCCR3B] == 0x19 || data[TCCR3B] == 0x1A) &&
               data[DDRE] & FRAME_PIN;
    if (run == mega->clocks_run)
        return;
    mega->clocks_run = run;
    struct frame_clocks clocks = {0};
    if (run) {
        unsigned prescale = data[TCCR3B] == 0x1A ? 8 : 1, divider = 2 * (word(mega, OCR1A) + 1);
        clocks.fast_hz = 1 / (divider * mega->cycle_s);
        clocks.clocks_per_frame = prescale * (word(mega, ICR3) + 1) / divider;
        clocks.first_rise = fixture_now(mega->fixture);
        clocks.pulse_s = prescale * (word(mega, OCR3A) + 1) * mega->cycle_s;
    } else {
        frame_pin_changed(NULL, 0, mega);
        mega->frames = 0;
    }
    fixture_clocks(mega->fixture, clocks);
}

static void write_clock_control(struct mega *mega, enum address address, uint8_t value)
{
    pass_on(mega, address, value);
    update_clocks(mega);
}

static bool inverted_pwm(const struct mega *mega)
{
    return mega->data[TCCR5A] == 0xC2 && (mega->data[TCCR5B] & 0x18) == 0x18 &&
           word(mega, ICR5) == 0xFFFF;
}

static void update_gate(struct mega *mega)
{
    bool high = mega->data[TCCR5A] & 0xC0 ? mega->gate_latch : mega->data[PORTL] & GATE_PIN;
    fixture_gate(mega->fixture, high && mega->data[DDRL] & GATE_PIN);
}

/* Both the match and the overflow act on the edge that takes the count off their value. */
static uint32_t edges_to_next_action(const struct mega *mega)
{
    unsigned match = word(mega, OCR5A);
    return (inverted_pwm(mega) && mega->count <= match ? match : 0xFFFF) - mega->count + 1;
}

static void count_edges(struct mega *mega)
{
    uint64_t edges = fixture_clock_edges(mega->fixture);
    while (mega->counting && edges - mega->counted_to >= edges_to_next_action(mega)) {
        uint32_t step = edges_to_next_action(mega);
        mega->counted_to += step;
        mega->count += step;
        if (mega->count == 0)
            avr_raise_interrupt(mega->avr, &timer(mega, '5')->overflow);
        if (!inverted_pwm(mega))
            continue;
        mega->gate_latch = mega->count != 0;
        if (mega->gate_latch)
            mega->gate_rose_at = mega->counted_to;
        else
            mega->observed.gate_edges = (unsigned)(mega->counted_to - mega->gate_rose_at);
    }
    if (mega->counting)
        mega->count += edges - mega->counted_to;
    mega->counted_to = edges;
    update_gate(mega);
}

/* The cycles until the next action, or a short while, since the clock may start or change. */
static avr_cycle_count_t cycles_to_look(struct mega *mega)
{
    double time = fixture_clock_edge_time(mega->fixture, edges_to_next_action(mega));
    return (avr_cycle_count_t)fmin((time - fixture_now(mega->fixture)) / mega->cycle_s + 1, 1600);
}

static avr_cycle_count_t look_at_count(avr_t *avr, avr_cycle_count_t when, void *param)
{
    struct mega *mega = param;
    catch_up(mega);
    count_edges(mega);
    return mega->counting ? avr->cycle + cycles_to_look(mega) : 0;
}

static void write_timer_5(struct mega *mega, enum address address, uint8_t value)
{
    count_edges(mega);
    mega->data[address] = value;
    if (address == TCNT5)
        mega->count = (uint16_t)word(mega, TCNT5);
    if (address == TCCR5C && value & 0x80 && mega->data[TCCR5A] == 0x80)
        mega->gate_latch = false;
    mega->counting = (mega->data[TCCR5B] & CLOCK_SELECT) == CLOCK_SELECT;
    if (mega->counting)
        avr_cycle_timer_register(mega->avr, cycles_to_look(mega), look_at_count, mega);
    update_gate(mega);
}

static uint8_t read_count(struct mega *mega, enum address address)
{
    count_edges(mega);
    mega->data[TCNT5H] = mega->count >> 8;
    return mega->count & 0xFF;
}

void timers_update(struct mega *mega)
{
    update_clocks(mega);
    update_gate(mega);
}

void timers_attach(struct mega *mega)
{
    static const enum address timer_5[] = {TCCR5A, TCCR5B, TCCR5C, TCNT5, OCR5A};
    for (size_t i = 0; i < sizeof timer_5 / sizeof timer_5[0]; i++)
        on_write(mega, timer_5[i], write_timer_5);
    on_read(mega, TCNT5, read_count);
    on_write(mega, TCCR1B, write_clock_control);
    on_write(mega, TCCR3B, write_clock_control);
    avr_irq_register_notify(timer(mega, '1')->io.irq + TIMER_IRQ_OUT_COMP, fast_clock_toggled,
                            mega);
    avr_irq_register_notify(timer(mega, '3')->io.irq + TIMER_IRQ_OUT_COMP, frame_pin_changed, mega);
}
