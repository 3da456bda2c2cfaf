#include "api/codec/read/samples.h"

#include <math.h>

#include "api/codec/vips_bridge.h"

static bool is_cmyk(const VipsImage *image)
{
    return image->Type == VIPS_INTERPRETATION_CMYK && image->Bands >= 4;
}

/* Lab or XYZ, which need no profile. */
static bool is_absolute(const VipsImage *image)
{
    return image->Type == VIPS_INTERPRETATION_LAB || image->Type == VIPS_INTERPRETATION_LABQ ||
           image->Type == VIPS_INTERPRETATION_LABS || image->Type == VIPS_INTERPRETATION_XYZ;
}

/* How many of the bands are colour, or 0 if that is not known. */
static int color_bands(const VipsImage *image)
{
    if (is_cmyk(image))
        return 4;
    if (image->Bands < 3)
        return 1;
    bool is_rgb = image->Type == VIPS_INTERPRETATION_sRGB ||
                  image->Type == VIPS_INTERPRETATION_RGB16 ||
                  image->Type == VIPS_INTERPRETATION_scRGB;
    return is_rgb || is_absolute(image) ? 3 : 0;
}

byte_span samples_profile(VipsImage *image)
{
    const void *data = NULL;
    size_t size = 0;
    if (vips_image_get_typeof(image, VIPS_META_ICC_NAME))
        vips_image_get_blob(image, VIPS_META_ICC_NAME, &data, &size);
    return (byte_span){data, size};
}

/* A copy, since libvips replaces an image's fields when its pixels are first read. */
static void keep_profile(decoder *dec, byte_span profile)
{
    decoder_set_profile(dec, g_memdup2(profile.data, profile.size), profile.size);
}

static bool has_usable_samples(const VipsImage *image)
{
    return image->BandFmt == VIPS_FORMAT_UCHAR || image->BandFmt == VIPS_FORMAT_USHORT ||
           is_absolute(image) || (vips_band_format_isfloat(image->BandFmt) && !is_cmyk(image));
}

bool samples_describe(decoder *dec, VipsImage *loaded, bool spare_samples, api_error *error)
{
    const char *title = format_describe(dec->header.format)->title;
    int colors = color_bands(loaded);
    if (!colors)
        return api_fail(error, 422, "unsupported_image",
                        "the %s has %d bands that are not RGB, CMYK or Lab; save the ones you want "
                        "as grey or RGB",
                        title, loaded->Bands);
    if (!has_usable_samples(loaded))
        return api_fail(error, 422, "unsupported_image",
                        "the %s has signed, 32-bit or complex samples (%s), which have no agreed "
                        "black and white; save it with unsigned samples of 8 or 16 bits",
                        title, vips_enum_nick(VIPS_TYPE_BAND_FORMAT, loaded->BandFmt));
    /* Some writers do not declare their alpha, so a lone extra band always counts as that. */
    int extra = loaded->Coding == VIPS_CODING_LABQ ? 0 : loaded->Bands - colors;
    bool has_alpha = extra == 1 || (extra > 1 && !spare_samples);
    bool converted = is_cmyk(loaded) || is_absolute(loaded);
    if (!converted)
        keep_profile(dec, samples_profile(loaded));
    if (is_cmyk(loaded) && !dec->ignore_profile && profile_is_ignored(samples_profile(loaded), 4))
        dec->header.warnings |= WARNING_BIT(WARNING_PROFILE_IGNORED);
    dec->loader_pixel_bytes = (int)VIPS_IMAGE_SIZEOF_PEL(loaded) + (converted ? 12 : 0);
    return decoder_set_shape(dec, loaded->Xsize, loaded->Ysize, MIN(colors, 3) + has_alpha,
                             loaded->BandFmt == VIPS_FORMAT_UCHAR ? 8 : 16, error);
}

static int scale_floats(VipsRegion *out, void *sequence, void *image, void *opaque, gboolean *stop)
{
    (void)image;
    (void)stop;
    VipsRegion *in = sequence;
    decoder *dec = opaque;
    const VipsRect *area = &out->valid;
    if (vips_region_prepare(in, area))
        return -1;
    for (int y = area->top; y < VIPS_RECT_BOTTOM(area); y++) {
        const float *from = (const float *)VIPS_REGION_ADDR(in, area->left, y);
        uint16_t *to = (uint16_t *)VIPS_REGION_ADDR(out, area->left, y);
        for (int i = 0; i < area->width * out->im->Bands; i++) {
            /* With a profile these are highlights; without, the scale is some other than ours. */
            if ((from[i] < -0.5F || from[i] > 2) && dec->profile_kind == PROFILE_NONE) {
                api_fail(&dec->failure, 422, "unsupported_image",
                         "the image has floating-point samples such as %g, far outside 0 to 1; "
                         "scale them to that range, or save it with 8 or 16 bits",
                         from[i]);
                return -1;
            }
            to[i] = from[i] > 0 ? (uint16_t)lrintf(MIN(from[i], 1) * 65535) : 0;
        }
    }
    return 0;
}

static int from_floats(VipsImage *in, VipsImage **out, decoder *dec)
{
    VipsImage *floats;
    if (vips_cast_float(in, &floats, NULL))
        return -1;
    *out = vips_image_new();
    vips_object_local(*out, floats);
    if (vips_image_pipelinev(*out, VIPS_DEMAND_STYLE_THINSTRIP, floats, NULL))
        return -1;
    (*out)->BandFmt = VIPS_FORMAT_USHORT;
    return vips_image_generate(*out, vips_start_one, scale_floats, vips_stop_one, floats, dec);
}

/* vips_colourspace would ignore the embedded profile. */
static int from_cmyk(VipsImage *in, VipsImage **out, int depth)
{
    bool embedded = profile_classify(samples_profile(in), 4) != PROFILE_NONE;
    return vips_icc_transform(in, out, "srgb", "embedded", embedded, "input_profile", "cmyk",
                              "intent", VIPS_INTENT_PERCEPTUAL, "black_point_compensation", TRUE,
                              "depth", depth, NULL);
}

/* Without any profile, each colour is what its opposite ink and black leave of white. */
static int subtract_inks(VipsRegion *out, void *sequence, void *image G_GNUC_UNUSED,
                         void *unused G_GNUC_UNUSED, gboolean *stop G_GNUC_UNUSED)
{
    VipsRegion *in = sequence;
    const VipsRect *area = &out->valid;
    if (vips_region_prepare(in, area))
        return -1;
    int depth = out->im->BandFmt == VIPS_FORMAT_UCHAR ? 8 : 16, bands = out->im->Bands;
    uint32_t max = (1U << depth) - 1;
    for (int y = area->top; y < VIPS_RECT_BOTTOM(area); y++) {
        for (int x = area->left; x < VIPS_RECT_RIGHT(area); x++) {
            const uint8_t *inks = VIPS_REGION_ADDR(in, x, y);
            uint32_t white = max - warp_sample_get(inks, 3, depth);
            for (int c = 0; c < bands; c++) {
                uint32_t level =
                    c < 3 ? ((max - warp_sample_get(inks, c, depth)) * white + max / 2) / max
                          : (uint32_t)warp_sample_get(inks, c + 1, depth);
                warp_sample_set(VIPS_REGION_ADDR(out, x, y), c, depth, (int)level);
            }
        }
    }
    return 0;
}

static int from_plain_cmyk(VipsImage *in, VipsImage **out)
{
    *out = vips_image_new();
    vips_object_local(*out, g_object_ref(in));
    if (vips_image_pipelinev(*out, VIPS_DEMAND_STYLE_THINSTRIP, in, NULL))
        return -1;
    (*out)->Bands--;
    return vips_image_generate(*out, vips_start_one, subtract_inks, vips_stop_one, in, NULL);
}

static bool replace(VipsImage **image, VipsImage **result, int failed)
{
    g_object_unref(*image);
    *image = g_steal_pointer(result);
    return !failed;
}

bool samples_convert(VipsImage **image, decoder *dec)
{
    warp_shape shape = dec->header.shape;
    VipsImage *out = NULL;
    /* Straight from packed Lab, libvips would dither through a coarse table. */
    if ((*image)->Coding == VIPS_CODING_LABQ &&
        !replace(image, &out, vips_LabQ2Lab(*image, &out, NULL)))
        return false;
    bool ok = true;
    if (is_cmyk(*image))
        ok = replace(image, &out,
                     dec->ignore_profile ? from_plain_cmyk(*image, &out)
                                         : from_cmyk(*image, &out, shape.depth));
    else if (is_absolute(*image))
        ok = replace(image, &out,
                     vips_colourspace(*image, &out, bridge_interpretation(3, shape.depth), NULL));
    if (ok && (*image)->Bands > shape.channels)
        ok = replace(image, &out, vips_extract_band(*image, &out, 0, "n", shape.channels, NULL));
    if (ok && vips_band_format_isfloat((*image)->BandFmt))
        ok = replace(image, &out, from_floats(*image, &out, dec));
    return ok;
}
