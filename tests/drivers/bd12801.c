/* The expected values are the datasheet's worked figures. */
#include "drivers/chips/bd12801/bd12801.h"

#include <criterion/criterion.h>

static struct board board_with(double riset_ohm, double vled)
{
    return (struct board){
        .riset_ohm = riset_ohm,
        .rails = {{.name = "VCC", .volts = 5}, {.name = "VLED", .volts = vled}},
        .rail_count = 2,
        .leds_in_series = 3,
        .vf_min = 3,
        .vf_max = 3,
    };
}

Test(bd12801, riset_of_6k3_gives_120_ma_and_a_lowest_code_of_0x2a)
{
    struct board board = board_with(6.3e3, 10);
    cr_assert_float_eq(bd_full_scale(&board), 0.120, 0.0005);
    cr_assert_eq(bd_lowest_code(&board), 0x2A);
}

Test(bd12801, riset_of_19k_gives_40_ma_and_a_lowest_code_of_0x80)
{
    struct board board = board_with(19e3, 10);
    cr_assert_float_eq(bd_full_scale(&board), 0.040, 0.0005);
    cr_assert_eq(bd_lowest_code(&board), 0x80);
}

Test(bd12801, limits_are_4_percent_about_100_ma_and_6_percent_about_50_ma)
{
    struct board strong = board_with(7.5e3, 10), weak = board_with(15e3, 10);
    cr_assert_float_eq(bd_channel_limits(&strong).low, 0.096, 1e-9);
    cr_assert_float_eq(bd_channel_limits(&strong).high, 0.104, 1e-9);
    cr_assert_float_eq(bd_channel_limits(&weak).low, 0.047, 1e-9);
    cr_assert_float_eq(bd_channel_limits(&weak).high, 0.053, 1e-9);
}

Test(bd12801, duties_for_two_chips_make_a_frame_of_68_bytes)
{
    uint8_t header[3];
    cr_assert_eq(bd_write_length(2, BD_ALL_DIFFERENT, 32), 68);
    cr_assert_eq(bd_header(header, BD_ALL_DIFFERENT, 0x18, 32, false), 3);
    cr_assert_arr_eq(header, ((uint8_t[]){0xBF, 0x20, 0x18}), 3);
}

Test(bd12801, a_single_read_of_device_2_has_no_count)
{
    uint8_t header[3];
    cr_assert_eq(bd_header(header, 2, 0x03, 1, true), 2);
    cr_assert_arr_eq(header, ((uint8_t[]){0x42, 0x83}), 2);
}

Test(bd12801, the_short_threshold_is_the_lowest_that_clears_a_good_string)
{
    struct board tight = board_with(7.5e3, 10), loose = board_with(7.5e3, 12.4),
                 hopeless = board_with(7.5e3, 14);
    cr_assert_eq(bd_short_setting(&tight), 0x9); /* 1 V on the pin: 3.0 V */
    cr_assert_eq(bd_short_setting(&loose), 0xC); /* 3.4 V and 0.3 V of spread: 3.9 V */
    cr_assert_eq(bd_short_setting(&hopeless), 0);
}
