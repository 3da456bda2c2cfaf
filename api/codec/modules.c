/* libvips' optional modules. Left alone it loads them all at start, ImageMagick's too, which takes
 * longer than a thumbnail. Here each is loaded when a format first needs it, and the rest never. */
#include "api/codec/codec.h"

#include <gmodule.h>
#include <vips/vips.h>

static struct module {
    const char *file;
    format_set formats;
    GOnce once;
} modules[] = {
    {"vips-heif", FORMAT_BIT(FORMAT_AVIF) | FORMAT_BIT(FORMAT_HEIC), G_ONCE_INIT},
    {"vips-poppler", FORMAT_BIT(FORMAT_PDF), G_ONCE_INIT},
};

/* NULL if libvips has loaded them all. */
static char *folder;

bool modules_start_vips(const char *program)
{
    folder = g_strdup_printf(VIPS_LIBRARY_FOLDER "/vips-modules-%d.%d", vips_version(0),
                             vips_version(1));
    /* A libvips that lives somewhere else finds its own modules. */
    if (g_getenv("VIPSHOME") || !g_file_test(folder, G_FILE_TEST_IS_DIR))
        g_clear_pointer(&folder, g_free);
    if (folder)
        g_setenv("VIPSHOME", "/nonexistent", TRUE);
    bool started = VIPS_INIT(program) == 0;
    if (folder)
        g_unsetenv("VIPSHOME");
    return started;
}

static void *load(void *file)
{
    char *path = g_build_filename(folder, file, NULL);
    GModule *module = g_module_open(path, G_MODULE_BIND_LAZY);
    g_free(path);
    if (module)
        g_module_make_resident(module);
    return module;
}

void modules_load_for(image_format format)
{
    for (size_t i = 0; folder && i < G_N_ELEMENTS(modules); i++)
        if (modules[i].formats & FORMAT_BIT(format))
            g_once(&modules[i].once, load, (void *)modules[i].file);
}
