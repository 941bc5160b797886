"""Reads a trim image with the loader that products get, built as a product would build it."""
import functools
import json
import subprocess
import tempfile

from harness import ROOT

OK, VOID, VERSION, TOO_SHORT, DAMAGED, SIMULATED = range(6)

# Each line of input is an image in hex. It gets memory of its exact size, so that ASan sees a slip.
PROGRAM = r"""
#include "ledstation_trims.h"
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
int main(void)
{
    static char line[70000];
    while (fgets(line, sizeof line, stdin)) {
        size_t length = strlen(line) / 2;
        uint8_t *bytes = malloc(length);
        struct ledstation_image image;
        for (size_t i = 0; i < length; i++)
            sscanf(line + 2 * i, "%2hhx", &bytes[i]);
        printf("{\"status\": %d, \"serial\": \"", ledstation_image_open(&image, bytes, length));
        for (int i = 0; image.count && i < image.serial_length; i++)
            printf("%02x", image.serial[i]);
        printf("\", \"trims\": [");
        for (uint16_t i = 0; i < image.count; i++) {
            struct ledstation_trim t = ledstation_image_trim(&image, i);
            printf("%s[%d, %d, %d, %d, %d, %d]", i ? "," : "", t.chip, t.channel, t.goes_in,
                   t.code, t.level, t.imax);
        }
        puts("]}");
        free(bytes);
    }
}
"""


@functools.cache
def built():
    folder = tempfile.TemporaryDirectory()
    subprocess.run(["gcc", "-std=c99", "-pedantic", "-Wall", "-Werror",
                    "-fsanitize=address,undefined", "-fno-sanitize-recover=all",
                    f"-I{ROOT}/loader", ROOT / "loader/ledstation_trims.c",
                    "-xc", "-", "-o", f"{folder.name}/load"], input=PROGRAM.encode(), check=True)
    return folder


def load(*images):
    """For each: its `status`, its `serial`, and its `trims` as `as_loaded` gives them."""
    lines = subprocess.check_output([f"{built().name}/load"], text=True,
                                    input="".join(image.hex() + "\n" for image in images))
    loaded = [json.loads(line) for line in lines.splitlines()]
    return [one | {"serial": bytes.fromhex(one["serial"]).decode()} for one in loaded]


def as_loaded(trims):
    """From the `trims` of the program's JSON."""
    return [[trim["chip"], trim["channel"], ["LCDAC", "DT", "PWMSET"].index(trim["register"]),
             trim["code"], trim["level"], trim["imax"]] for trim in trims]
