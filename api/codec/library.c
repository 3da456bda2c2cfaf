#include <vips/vips.h>

#include "api/codec/codec.h"
#include "api/codec/dynamic/libavif.h"
#include "api/codec/dynamic/libjxl.h"

/* Loaders are called by name: letting libvips choose would show the data to all of them. */
const char *library_loader(image_format format)
{
    static const char *const loaders[FORMAT_COUNT] = {
        [FORMAT_JPEG] = "jpegload_source", [FORMAT_PNG] = "pngload_source",
        [FORMAT_WEBP] = "webpload_source", [FORMAT_GIF] = "gifload_source",
        [FORMAT_TIFF] = "tiffload_source", [FORMAT_AVIF] = "heifload_source",
        [FORMAT_HEIC] = "heifload_source", [FORMAT_PDF] = "pdfload_source",
        [FORMAT_JP2] = "jp2kload_source",
    };
    return loaders[format];
}

bool library_has(image_format format, const char *operation)
{
    modules_load_for(format);
    return vips_type_find("VipsOperation", operation);
}

static void ignore_warning(const char *domain, GLogLevelFlags level, const char *text, void *opaque)
{
    (void)domain;
    (void)level;
    (void)text;
    (void)opaque;
}

/* A sequential loader keeps four tiles' height of rows, by default 512; strips read in order need
 * few. The setting is only offered as a command-line option. */
static void lower_tile_height(void)
{
    GOptionContext *context = g_option_context_new(NULL);
    GOptionGroup *group = g_option_group_new("vips", "", "", NULL, NULL);
    vips_add_option_entries(group);
    g_option_context_set_main_group(context, group);
    char **arguments = g_strsplit("imgwarp --vips-tile-height=32", " ", -1);
    g_option_context_parse_strv(context, &arguments, NULL);
    g_strfreev(arguments);
    g_option_context_free(context);
}

bool codec_init(const char *program, api_error *error)
{
    /* They are about clients' files, and quote them. */
    g_log_set_handler("VIPS", G_LOG_LEVEL_WARNING, ignore_warning, NULL);
    if (!modules_start_vips(program))
        return api_fail(error, 500, "internal", "libvips did not start: %s", vips_error_buffer());
    vips_cache_set_max(0);
    /* Jobs already run side by side. */
    vips_concurrency_set(1);
    lower_tile_height();
    return true;
}

bool format_can_read(image_format format)
{
    if (format == FORMAT_JXL)
        return libjxl_load() != NULL;
    return format != FORMAT_UNKNOWN &&
           (!library_loader(format) || library_has(format, library_loader(format)));
}

void codec_load_all(format_set allowed)
{
    libavif_load();
    libjxl_load();
    modules_load_for(FORMAT_HEIC);
    if (allowed & FORMAT_BIT(FORMAT_PDF))
        modules_load_for(FORMAT_PDF);
}
