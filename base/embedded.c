#include "base/embedded.h"

#include "base/text.h"

const char *embedded_text(const struct embedded *table, const char *name)
{
    while (table->name && !text_equal(table->name, name))
        table++;
    return table->text;
}
