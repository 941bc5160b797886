#include "tests/controller/bench.h"

static void put(void *text, uint8_t byte)
{
    text_add_bytes(text, &byte, 1);
}

static struct text framed(const char *body, uint16_t length)
{
    struct text text = {0};
    struct frame_writer writer = {.put = put, .context = &text};
    frame_begin(&writer);
    frame_add(&writer, (const uint8_t *)body, length);
    frame_end(&writer);
    return text;
}

static unsigned frames_in(const struct text *text, uint16_t capacity)
{
    uint8_t body[64];
    struct frame_reader reader = {.body = body, .capacity = capacity};
    unsigned frames = 0;
    for (size_t i = 0; i < text->length; i++)
        frames += frame_read(&reader, (uint8_t)text->data[i]) > 0;
    return frames;
}

Test(wire, the_crc_has_the_published_check_value_of_ccitt_false)
{
    struct text text = framed("123456789", 9);
    cr_assert_str_eq(text.data, "~123456789\x29\xB1~");
    text_free(&text);
}

Test(wire, flags_and_escapes_in_a_body_are_escaped)
{
    struct text text = framed("~}", 2);
    cr_assert_arr_eq(text.data, "~}^}]", 5);
    cr_assert_eq(frames_in(&text, 64), 1);
    text_free(&text);
}

Test(wire, no_frame_with_one_or_two_wrong_bits_is_taken)
{
    struct text text = framed("\x07\x01~ab}cdefg", 11);
    for (size_t a = 8; a < 8 * text.length; a++)
        for (size_t b = a; b < 8 * text.length; b++) {
            uint8_t *bytes = (uint8_t *)text.data;
            for (int undo = 0; undo < 2; undo++) {
                bytes[a / 8] ^= 1 << a % 8;
                bytes[b / 8] ^= (a != b) << b % 8;
                cr_assert_eq(frames_in(&text, 64), undo, "bits %zu and %zu", a, b);
            }
        }
    text_free(&text);
}

Test(wire, a_frame_longer_than_the_buffer_is_dropped)
{
    struct text text = framed("12345678", 8);
    cr_assert_eq(frames_in(&text, 10), 1);
    cr_assert_eq(frames_in(&text, 9), 0);
    text_free(&text);
}

Test(wire, numbers_take_one_two_or_five_bytes)
{
    static const struct {
        const char *bytes;
        uint32_t number;
        uint8_t length;
    } cases[] = {{"\x7F", 127, 1},
                 {"\x80\x80", 128, 2},
                 {"\xFE\xFF", 32511, 2},
                 {"\xFF\x00\x00\x7F\x00", 32512, 5},
                 {"\xFF\xFF\xFF\xFF\xFF", UINT32_MAX, 5}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        uint8_t bytes[WIRE_NUMBER_MAX];
        cr_assert_eq(wire_write_number(bytes, cases[i].number), cases[i].length);
        cr_assert_arr_eq(bytes, cases[i].bytes, cases[i].length);
        struct reader whole = {.at = bytes, .end = bytes + cases[i].length};
        struct reader cut = {.at = bytes, .end = whole.end - 1};
        cr_assert(wire_read_number(&whole) == cases[i].number && !whole.overrun);
        wire_read_number(&cut);
        cr_assert(cut.overrun);
    }
}
