#include "api/codec/dynamic/libjxl.h"

static void *load(void *functions)
{
    static const char *const names[] = {LIBJXL_FUNCTIONS(SYMBOL_NAME) NULL};
    return symbols_load(functions, LIBJXL_FILE, names) ? functions : NULL;
}

const libjxl_functions *libjxl_load(void)
{
    static GOnce once = G_ONCE_INIT;
    static libjxl_functions functions;
    return g_once(&once, load, &functions);
}
