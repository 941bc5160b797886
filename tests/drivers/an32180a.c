#include "drivers/chips/an32180a/an32180a.h"

#include <criterion/criterion.h>

Test(an32180a, the_datasheets_worked_currents)
{
    cr_assert_float_eq(an_amps(39e3, 3, 15), 30e-3, 1e-12);
    cr_assert_float_eq(an_amps(39e3, 7, 15), 60e-3, 1e-12);
    cr_assert_float_eq(an_amps(39e3, 7, 7), 28e-3, 1e-12);
}
