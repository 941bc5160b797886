#include "base/layout.h"

#include "base/text.h"

bool cell_is_at(const struct cell *cell, const char *location)
{
    for (size_t i = 0; i < CELL_PARENTS; i++)
        if (cell->parents[i] && text_equal(cell->parents[i], location))
            return true;
    return text_equal(cell->location, location);
}
