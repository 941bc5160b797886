#include "base/quantity.h"
#include "base/memory.h"

#include <criterion/criterion.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

Test(quantity, every_spelling_gives_exactly_the_plain_value)
{
    static const struct {
        const char *unit;
        double value;
        const char *texts[24];
    } cases[] = {
        {"A",
         0.08,
         {"80 mA", "80mA", "80 ma", "0.08 A", ".08A", "8e-2 A", "0,08 A", "0,080 A", " 80\u00A0mA ",
          "80\u202FmA", "80\u2009mA", "+80 mA", "80 000 µA", "0.08 amps"}},
        {"A", -2e-4, {"-200 \u00B5A", "\u2212200 \u03BCA", "\u2013200uA", "-200 UA"}},
        {"Ω",
         4700,
         {"4.7 k\u03A9", "4.7 k\u2126", "4k7", "4K7", "4k7 Ω", "4.7k", "4,7 kOhm", "4700 ohm",
          "4700 Ohms", "4700R", "4 700 Ω", "4.7 k ohm", "4.7 k?", "4.7 kO"}},
        {"Ω", 4.7, {"4R7", "4700 mΩ"}},
        {"Ω", 2.2e6, {"2M2", "2.2 MΩ", "2.2M"}},
        {"F", 4.7e-6, {"4.7 µF", "4u7", "4µ7", "4.7u", "4.7 uf", "4700 nF"}},
        {"V", 3.3, {"3.3 V", "3V3", "3.3v", "3300 mV", "3,3 volts"}},
        {"Hz", 2e6, {"2 MHz", "2 Mhz", "2 MHZ", "2000 KHz"}},
        {"s", 1800, {"1800 s", "30 min", "0.5 h", "1800000 ms", "30 minutes"}},
        {"ratio", 0.004, {"0.4 %", "0,4%", "4000 ppm", "0.4\uFF05"}},
        {"", 42, {"42", "4.2e1"}},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        for (const char *const *text = cases[i].texts; *text; text++) {
            struct error err;
            double value;
            cr_assert(quantity_parse(*text, cases[i].unit, &value, &err), "%s", err.message);
            cr_assert_eq(value, cases[i].value, "%s gave %.17g", *text, value);
        }
    }
}

Test(quantity, what_is_doubtful_is_refused_with_its_cause)
{
    static const char *const cases[][3] = {
        {"7,500", "Ω", "a comma may mark"},
        {"7,500 kΩ", "Ω", "a comma may mark"},
        {"1,000,000 Hz", "Hz", "a comma may"},
        {"80 MA", "A", "M is mega"},
        {"10 MS", "s", "write ms"},
        {"2 mhz", "Hz", "write MHz"},
        {"1 MOHM", "Ω", "ambiguous"},
        {"80", "A", "has no unit"},
        {"0", "V", "has no unit"},
        {"0.05", "ratio", "like \"5 %\""},
        {"80 mV", "A", "wrong unit"},
        {"3V3", "A", "wrong unit"},
        {"5 %", "", "wrong unit"},
        {"80 m", "A", "unknown unit"},
        {"10 m", "s", "unknown unit"},
        {"1m30s", "s", "ambiguous"},
        {"750O", "Ω", "unknown unit"},
        {"1.2.3 V", "V", "unknown unit"},
        {"1 0 V", "V", "unknown unit"},
        {"0x10 V", "V", "unknown unit"},
        {"4k7 k", "Ω", "unknown unit"},
        {"nan A", "A", "not a quantity"},
        {"inf A", "A", "not a quantity"},
        {"1e999 A", "A", "not a quantity"},
        {"", "A", "not a quantity"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        struct error err;
        cr_assert_not(quantity_parse(cases[i][0], cases[i][1], &(double){0}, &err), "%s",
                      cases[i][0]);
        cr_assert(strstr(err.message, cases[i][2]), "%s", err.message);
    }
}

static double distance(const char *text, const char *unit, double nominal)
{
    double found;
    return tolerance_parse(text, unit, nominal, &found, &(struct error){0}) ? found : NAN;
}

Test(quantity, a_tolerance_is_in_percent_or_in_the_unit)
{
    cr_assert_float_eq(distance("5 %", "A", 0.08), 0.004, 1e-15);
    cr_assert_float_eq(distance("±5 %", "V", -2), 0.1, 1e-15);
    cr_assert_float_eq(distance("+/- 2 mA", "A", 0), 0.002, 1e-15);
    cr_assert_float_eq(distance("2 %", "ratio", 0.5), 0.02, 1e-15);
    cr_assert(isnan(distance("5 %", "A", 0)));
    cr_assert(isnan(distance("-5 %", "A", 1)));
}

Test(quantity, values_are_shown_with_four_digits_and_a_prefix)
{
    cr_assert_str_eq(quantity_show(0.10093, "A").text, "100.9 mA");
    cr_assert_str_eq(quantity_show(0.99999, "V").text, "1 V");
    cr_assert_str_eq(quantity_show(-0.0, "A").text, "0 A");
    cr_assert_str_eq(quantity_show(28800, "s").text, "8 h");
    cr_assert_str_eq(quantity_show(NAN, "A").text, "no value");
}

Test(quantity, what_is_shown_reads_back_to_four_digits)
{
    static const char *const units[] = {"A", "V", "Ω", "F", "s", "W", "ratio", ""};
    unsigned short seed[3] = {1};
    for (size_t i = 0; i < 20000; i++) {
        const char *unit = units[i % COUNT(units)];
        double value = (erand48(seed) - 0.5) * pow(10, 17 * erand48(seed) - 12), again;
        struct error err;
        cr_assert(quantity_parse(quantity_show(value, unit).text, unit, &again, &err), "%s",
                  err.message);
        cr_assert_float_eq(again / value, 1, 5.01e-4, "%s", quantity_show(value, unit).text);
    }
}
