/* Preloaded, gives another program our allocator and its settings. */
#include "server/process/allocator.h"

__attribute__((constructor)) static void set_up(void)
{
    allocator_init();
}
