/* The versions of the codec libraries: as installed where a library can say, else as built with. */
#include <gmodule.h>
#include <isa-l.h>
#include <lcms2.h>
#include <libdeflate.h>
#include <pango/pango.h>
#include <stdio.h>
#include <tiffio.h>
#include <webp/encode.h>
#include <zlib.h>

#include <jpeglib.h>

#include "api/codec/codec.h"
#include "api/codec/dynamic/libavif.h"
#include "api/codec/dynamic/libjxl.h"
#include "api/codec/vips_bridge.h"

/* Of a library that only libvips or one of its modules links; NULL if either is absent. */
static void *find_symbol(const char *library, const char *name)
{
    GModule *module = g_module_open(library, G_MODULE_BIND_LAZY | G_MODULE_BIND_LOCAL);
    void *address = NULL;
    if (module) {
        g_module_make_resident(module);
        g_module_symbol(module, name, &address);
    }
    return address;
}

static void append_indirect(GString *text, format_set allowed)
{
    static const struct {
        image_format format;
        const char *library, *function;
    } libraries[] = {
        {FORMAT_HEIC, "libheif.so.1", "heif_get_version"},
        {FORMAT_HEIC, "libde265.so.0", "de265_get_version"},
        {FORMAT_JP2, "libopenjp2.so.7", "opj_version"},
        {FORMAT_PDF, "libpoppler-glib.so.8", "poppler_get_version"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(libraries); i++) {
        if (FORMAT_BIT(libraries[i].format) & FORMATS_OPT_IN & ~allowed)
            continue;
        void *address = find_symbol(libraries[i].library, libraries[i].function);
        const char *(*version)(void);
        memcpy((void *)&version, (const void *)&address, sizeof address);
        if (version)
            g_string_append_printf(text, ", %s %s", libraries[i].library, version());
    }
    static const char *const parts[] = {"rsvg_major_version", "rsvg_minor_version",
                                        "rsvg_micro_version"};
    for (size_t i = 0; allowed & FORMAT_BIT(FORMAT_SVG) && i < G_N_ELEMENTS(parts); i++) {
        const unsigned *number = find_symbol("librsvg-2.so.2", parts[i]);
        g_string_append_printf(text, "%s%u", i ? "." : ", rsvg ", number ? *number : 0);
    }
}

char *codec_versions(format_set allowed)
{
    GString *text = g_string_new(NULL);
    const char *tiff = TIFFGetVersion();
    g_string_printf(text, "vips %s, jpeg %d, webp %x, %.*s, zlib %s, deflate %s, lcms %d, pango %s",
                    vips_version_string(), LIBJPEG_TURBO_VERSION_NUMBER, WebPGetEncoderVersion(),
                    (int)strcspn(tiff, "\n"), tiff, zlibVersion(), LIBDEFLATE_VERSION_STRING,
                    cmsGetEncodedCMMversion(), pango_version_string());
    g_string_append_printf(text, ", isal %d", ISAL_VERSION);
    const libavif_functions *avif = libavif_load();
    if (avif) {
        char codecs[256];
        avif->avifCodecVersions(codecs);
        g_string_append_printf(text, ", avif %s (%s)", avif->avifVersion(), codecs);
    }
    const libjxl_functions *jxl = libjxl_load();
    if (jxl)
        g_string_append_printf(text, ", jxl %u", jxl->JxlDecoderVersion());
    append_indirect(text, allowed);
    return g_string_free(text, FALSE);
}
