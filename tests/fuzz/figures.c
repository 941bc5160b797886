/* The input is the file in which `doctor` keeps a bench's figures. */
#include "station/figures_file.h"
#include "tests/fuzz/input.h"

#include <stdio.h>
#include <stdlib.h>

#define METER "Keysight Technologies,34465A,MY1,A.03.03"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena arena = {0};
    struct dated_figures dated;
    struct error err;
    const char *station = arena_printf(&arena, SCRATCH_DIR "/station-%d.json", getpid());
    const char *path = figures_path(station, &arena);
    FILE *file = fopen(path, "wxe");
    assert(file);
    fwrite(data, 1, size, file);
    fclose(file);
    if (figures_load(station, METER, &dated, &err) != FIGURES_MISSING) {
        bool saved = figures_save(station, METER, &dated, &err);
        assert(saved && figures_load(station, METER, &dated, &err) != FIGURES_MISSING);
    }
    remove(path);
    arena_free(&arena);
    return 0;
}
