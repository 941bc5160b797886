#include "db/record.h"

void run_free(struct run *run)
{
    arena_free(&run->evidence.arena);
    *run = (struct run){0};
}
