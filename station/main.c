#include "station/cli.h"

#include <malloc.h>

/* Each board frees what it took. Keeping this much saves asking the kernel for it again each time.
 */
enum { KEPT_HEAP_BYTES = 4 << 20 };

int main(int argc, char **argv)
{
    mallopt(M_TRIM_THRESHOLD, KEPT_HEAP_BYTES);
    mallopt(M_MMAP_THRESHOLD, KEPT_HEAP_BYTES / 4);
    return cli_main(argc, argv);
}
