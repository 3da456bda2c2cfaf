#include "api/codec/dynamic/symbols.h"

#include <gmodule.h>
#include <string.h>

bool symbols_load(void *pointers, const char *library, const char *const *names)
{
    GModule *module = g_module_open(library, G_MODULE_BIND_LAZY | G_MODULE_BIND_LOCAL);
    if (!module)
        return false;
    g_module_make_resident(module);
    for (size_t i = 0; names[i]; i++) {
        void *address;
        if (!g_module_symbol(module, names[i], &address))
            return false;
        memcpy((char *)pointers + i * sizeof address, (const void *)&address, sizeof address);
    }
    return true;
}
