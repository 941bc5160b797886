#include "base/memory.h"
#include "base/text.h"
#include "drivers/scpi/reply.h"
#include "fixtures/sim/random.h"

#include <criterion/criterion.h>
#include <math.h>
#include <string.h>

static struct error err;
static const char *rest;

Test(meter_reply, each_makers_form_of_number_is_read)
{
    double values[5];
    cr_assert(reply_readings("+4.27150000E-01,3.414127E-04,8.492853e-05,+9.90000000E+37,-9.9E37;1",
                             values, 5, &rest, &err));
    cr_assert(values[0] == 0.42715 && values[1] == 3.414127e-4 && values[2] == 8.492853e-5);
    cr_assert(values[3] == INFINITY && values[4] == -INFINITY);
    cr_assert_str_eq(rest, "1");
}

Test(meter_reply, what_is_not_exactly_one_number_is_refused)
{
    const char *const bad[] = {"",        "NAN",     "inf",      "9.91E37",  "1E999",
                               "+4.2715", "+4.27E",  "+4.27E-",  "0x1p-3",   "1.0E-3 ADC",
                               " 1.0E-3", "1.0E-3,", ",1.0E-3",  "1,5E-3",   "1.0E-3,2.0E-3",
                               "--1E-3",  "1..0E-3", "1.0E-3.1", "#151.0E3", "+0,\"No error\""};
    for (size_t i = 0; i < COUNT(bad); i++) {
        double value;
        cr_assert_not(reply_readings(bad[i], &value, 1, &rest, &err), "%s", bad[i]);
    }
}

Test(meter_reply, only_a_whole_entry_with_code_zero_is_no_error)
{
    const char *const good[] = {"+0,\"No error\"", "0,\"No error;0;0 0\"", "0, \"\"", "0 No Error"};
    const char *const bad[] = {"",
                               "0",
                               "+0,",
                               "+0,\"",
                               "+0,\"No err",
                               "1.0E-3",
                               "0.0E0,\"x\"",
                               "-113,\"Undefined header\"",
                               "+0,\"No error\";1"};
    for (size_t i = 0; i < COUNT(good); i++)
        cr_assert(reply_no_error(good[i], &err), "%s", good[i]);
    for (size_t i = 0; i < COUNT(bad); i++)
        cr_assert_not(reply_no_error(bad[i], &err), "%s", bad[i]);
}

Test(meter_reply, the_model_is_an_identitys_second_field)
{
    char model[16];
    cr_assert(reply_model("Keysight, 34465A , 1000, A.02.16", model, sizeof model));
    cr_assert_str_eq(model, "34465A");
    cr_assert_not(reply_model("+1.0E-3,+2.0E-3,+3.0E-3,+4.0E-3", model, sizeof model));
    cr_assert_not(reply_model("A,B,C", model, sizeof model));
    cr_assert_not(reply_model("A,far too long for the room,C,D", model, sizeof model));
}

Test(meter_reply, random_batches_read_back_and_no_cut_or_wrong_count_passes)
{
    struct random random = random_named(1, "replies");
    for (int round = 0; round < 300; round++) {
        double sent[9], read[9];
        size_t count = 1 + random_bits(&random) % 8;
        struct text line = {0};
        for (size_t i = 0; i < count; i++) {
            sent[i] = random_normal(&random) * pow(10, random_between(&random, -9, 1));
            text_printf(&line, "%s%+.8E", i ? "," : "", sent[i]);
        }
        text_add(&line, ";+0,\"No error\"");
        cr_assert(reply_readings(line.data, read, count, &rest, &err) &&
                  reply_no_error(rest, &err));
        for (size_t i = 0; i < count; i++)
            cr_assert_float_eq(read[i] / sent[i], 1, 1e-8);
        cr_assert_not(reply_readings(line.data, read, count - 1, &rest, &err));
        cr_assert_not(reply_readings(line.data, read, count + 1, &rest, &err));
        while (line.length) {
            line.data[--line.length] = '\0';
            cr_assert_not(reply_readings(line.data, read, count, &rest, &err) &&
                          reply_no_error(rest, &err));
        }
        text_free(&line);
    }
}
