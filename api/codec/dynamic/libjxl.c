#include "api/codec/dynamic/libjxl.h"

#include <glib.h>

/* The version whose structs the headers describe. */
#define SONAME "libjxl.so." G_STRINGIFY(JPEGXL_MAJOR_VERSION) "." G_STRINGIFY(JPEGXL_MINOR_VERSION)

static void *load(void *functions)
{
    static const char *const names[] = {LIBJXL_FUNCTIONS(SYMBOL_NAME) NULL};
    return symbols_load(functions, SONAME, names) ? functions : NULL;
}

const libjxl_functions *libjxl_load(void)
{
    static GOnce once = G_ONCE_INIT;
    static libjxl_functions functions;
    return g_once(&once, load, &functions);
}
