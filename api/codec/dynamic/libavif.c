#include "api/codec/dynamic/libavif.h"

#include <glib.h>

/* The version whose structs the headers describe. */
#if AVIF_VERSION_MAJOR == 1
#define SONAME "libavif.so.16"
#elif AVIF_VERSION_MAJOR == 0 && AVIF_VERSION_MINOR == 11
#define SONAME "libavif.so.15"
#else
#define SONAME "libavif.so"
#endif

static void *load(void *functions)
{
    static const char *const names[] = {LIBAVIF_FUNCTIONS(SYMBOL_NAME) NULL};
    return symbols_load(functions, SONAME, names) ? functions : NULL;
}

const libavif_functions *libavif_load(void)
{
    static GOnce once = G_ONCE_INIT;
    static libavif_functions functions;
    return g_once(&once, load, &functions);
}
