#include "api/codec/library.h"

#include "api/codec/codec.h"
#include "api/codec/modules.h"
#include "api/codec/vips_bridge.h"

/* Loaders are called by name: letting libvips choose would show the data to all of them. */
static const struct {
    const char *loader, *saver;
} operations[FORMAT_COUNT] = {
    [FORMAT_JPEG] = {"jpegload_source", "jpegsave_buffer"},
    [FORMAT_PNG] = {"pngload_source", "pngsave_buffer"},
    [FORMAT_WEBP] = {"webpload_source", "webpsave_buffer"},
    [FORMAT_GIF] = {"gifload_source", "gifsave_buffer"},
    [FORMAT_TIFF] = {"tiffload_source", "tiffsave_buffer"},
    [FORMAT_AVIF] = {"heifload_source", "heifsave_buffer"},
    [FORMAT_HEIC] = {"heifload_source", NULL},
    [FORMAT_JXL] = {"jxlload_source", "jxlsave_buffer"},
    [FORMAT_SVG] = {"svgload_source", NULL},
    [FORMAT_PDF] = {"pdfload_source", NULL},
    [FORMAT_JP2] = {"jp2kload_source", NULL},
};

const char *library_loader(image_format format)
{
    return operations[format].loader;
}

const char *library_saver(image_format format)
{
    return operations[format].saver;
}

static bool is_installed(image_format format, const char *operation)
{
    modules_load_for(format);
    return operation && vips_type_find("VipsOperation", operation);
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
    return format == FORMAT_BMP || format == FORMAT_PNM || format == FORMAT_RAW ||
           format == FORMAT_ICO || format == FORMAT_CAMERA ||
           is_installed(format, library_loader(format));
}

/* libheif's encoders are plug-ins, and only using one shows that it is there. */
static void *try_av1(void *found)
{
    uint8_t pixels[16][16][3] = {0};
    VipsImage *image = bridge_wrap(&(warp_image){**pixels, sizeof *pixels, 16, 16, 3, 8});
    void *data = NULL;
    size_t size;
    *(bool *)found =
        image && !vips_heifsave_buffer(image, &data, &size, "compression",
                                       VIPS_FOREIGN_HEIF_COMPRESSION_AV1, "effort", 0, NULL);
    g_free(data);
    g_clear_object(&image);
    return found;
}

bool format_can_write(image_format format)
{
    static GOnce once = G_ONCE_INIT;
    static bool has_av1;
    if (format != FORMAT_RAW && format != FORMAT_ICO &&
        !is_installed(format, library_saver(format)))
        return false;
    return format != FORMAT_AVIF || *(bool *)g_once(&once, try_av1, &has_av1);
}

void codec_load_all(format_set allowed)
{
    format_can_write(FORMAT_AVIF);
    modules_load_for(FORMAT_JXL);
    if (allowed & FORMAT_BIT(FORMAT_PDF))
        modules_load_for(FORMAT_PDF);
}
