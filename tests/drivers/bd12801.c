/* The expected values are the datasheet's worked figures. */
#include "drivers/chips/bd12801/bd12801.h"

#include <criterion/criterion.h>

Test(bd12801, riset_of_6k3_gives_120_ma_and_a_lowest_code_of_0x2a)
{
    cr_assert_float_eq(bd_full_scale(6.3e3), 0.120, 0.0005);
    cr_assert_eq(bd_lowest_code(6.3e3), 0x2A);
}

Test(bd12801, riset_of_19k_gives_40_ma_and_a_lowest_code_of_0x80)
{
    cr_assert_float_eq(bd_full_scale(19e3), 0.040, 0.0005);
    cr_assert_eq(bd_lowest_code(19e3), 0x80);
}

Test(bd12801, limits_are_4_percent_about_100_ma_and_6_percent_about_50_ma)
{
    cr_assert_float_eq(bd_channel_limits(7.5e3, 5).low, 0.096, 1e-9);
    cr_assert_float_eq(bd_channel_limits(7.5e3, 5).high, 0.104, 1e-9);
    cr_assert_float_eq(bd_channel_limits(15e3, 5).low, 0.047, 1e-9);
    cr_assert_float_eq(bd_channel_limits(15e3, 5).high, 0.053, 1e-9);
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
    cr_assert_eq(bd_short_setting(1), 0x9);   /* 1 V on the pin: 3.0 V */
    cr_assert_eq(bd_short_setting(3.4), 0xC); /* 3.4 V and 0.3 V of spread: 3.9 V */
    cr_assert_eq(bd_short_setting(5), 0);
}
