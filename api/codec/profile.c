#include "api/codec/profile.h"

#include <errno.h>
#include <lcms2.h>
#include <math.h>
#include <stdlib.h>

#include "api/codec/color/matrix_shaper.h"
#include "api/codec/color/space.h"
#include "core/base/srgb.h"

/* sRGB's primaries adapted to D50, as ICC profiles hold them. */
static const struct {
    cmsTagSignature colorant, curve;
    cmsCIEXYZ xyz;
} srgb_channels[3] = {
    {cmsSigRedColorantTag, cmsSigRedTRCTag, {0.4361, 0.2225, 0.0139}},
    {cmsSigGreenColorantTag, cmsSigGreenTRCTag, {0.3851, 0.7169, 0.0971}},
    {cmsSigBlueColorantTag, cmsSigBlueTRCTag, {0.1431, 0.0606, 0.7141}},
};

static profile_kind classify_curve(const cmsToneCurve *curve)
{
    if (!curve)
        return PROFILE_NONE;
    for (int level = 0; level <= 255; level += 5) {
        double coded = srgb_from_linear(cmsEvalToneCurveFloat(curve, level / 255.0F));
        /* The compact profiles that web tools embed are up to a level off. */
        if (!(fabs(coded * 255 - level) <= 1.25))
            return PROFILE_FOREIGN;
    }
    return PROFILE_SRGB;
}

static profile_kind classify_matrix(cmsHPROFILE profile)
{
    bool is_srgb = true;
    for (int c = 0; c < 3; c++) {
        const cmsCIEXYZ *xyz = cmsReadTag(profile, srgb_channels[c].colorant);
        const cmsCIEXYZ *wanted = &srgb_channels[c].xyz;
        profile_kind curve = classify_curve(cmsReadTag(profile, srgb_channels[c].curve));
        if (!xyz || curve == PROFILE_NONE)
            return PROFILE_NONE;
        is_srgb &=
            curve == PROFILE_SRGB &&
            fabs(xyz->X - wanted->X) + fabs(xyz->Y - wanted->Y) + fabs(xyz->Z - wanted->Z) < 0.003;
    }
    return is_srgb ? PROFILE_SRGB : PROFILE_FOREIGN;
}

/* A profile made of tables can only be known by its name. */
static profile_kind classify_tables(cmsHPROFILE profile)
{
    char name[8] = "";
    cmsGetProfileInfoASCII(profile, cmsInfoDescription, "en", "US", name, sizeof name);
    if (cmsGetColorSpace(profile) == cmsSigRgbData && !strncmp(name, "sRGB", 4))
        return PROFILE_SRGB;
    return cmsIsTag(profile, cmsSigAToB0Tag) ? PROFILE_FOREIGN : PROFILE_NONE;
}

/* NULL on failure. Grey goes to grey, and all else to RGB. */
static cmsHTRANSFORM transform_to_srgb(cmsHPROFILE from, uint32_t layout, uint32_t flags)
{
    cmsHPROFILE to = color_space_open(&(color_space){0}, T_CHANNELS(layout) == 1 ? 1 : 3);
    if (!to)
        return NULL;
    cmsHTRANSFORM transform = cmsCreateTransform(
        from, layout, to, T_CHANNELS(layout) == 4 ? TYPE_RGB_8 : layout, INTENT_PERCEPTUAL, flags);
    cmsCloseProfile(to);
    return transform;
}

/* Only building a transform reads and checks every tag that it needs. */
static bool can_be_applied(cmsHPROFILE profile, int colors)
{
    uint32_t layout = colors == 1 ? TYPE_GRAY_8 : colors == 3 ? TYPE_RGB_8 : TYPE_CMYK_8;
    cmsHTRANSFORM transform = transform_to_srgb(profile, layout, cmsFLAGS_NOOPTIMIZE);
    if (transform)
        cmsDeleteTransform(transform);
    return transform;
}

static profile_kind classify(cmsHPROFILE profile, int colors)
{
    cmsColorSpaceSignature space = cmsGetColorSpace(profile);
    profile_kind kind = PROFILE_NONE;
    if (colors == 1 && space == cmsSigGrayData)
        kind = classify_curve(cmsReadTag(profile, cmsSigGrayTRCTag));
    else if (colors == 3 && space == cmsSigRgbData)
        kind = cmsIsMatrixShaper(profile) ? classify_matrix(profile) : classify_tables(profile);
    else if (colors == 4 && space == cmsSigCmykData && cmsIsTag(profile, cmsSigAToB0Tag))
        kind = PROFILE_FOREIGN;
    return kind == PROFILE_FOREIGN && !can_be_applied(profile, colors) ? PROFILE_NONE : kind;
}

profile_kind profile_classify(byte_span bytes, int colors)
{
    if (!bytes.size)
        return PROFILE_NONE;
    errno = 0;
    cmsHPROFILE profile = cmsOpenProfileFromMem(bytes.data, bytes.size);
    profile_kind kind = profile ? classify(profile, colors) : PROFILE_NONE;
    /* A lack of memory says nothing about the profile. Converting will succeed, or fail aloud. */
    if (kind == PROFILE_NONE && errno == ENOMEM)
        kind = PROFILE_FOREIGN;
    if (profile)
        cmsCloseProfile(profile);
    return kind;
}

bool color_suits_any_profile(warp_color color)
{
    return color.a == 0 ||
           (color.r == color.g && color.g == color.b && (color.r == 0 || color.r == 255));
}

bool profile_is_ignored(byte_span bytes, int colors)
{
    /* Grey files often keep the sRGB profile of their original, and lose nothing without it. */
    return bytes.size && profile_classify(bytes, colors) == PROFILE_NONE &&
           profile_classify(bytes, colors == 1 ? 3 : 1) != PROFILE_SRGB;
}

/* sRGB's primaries with a grey profile's curve on each. */
static cmsHPROFILE widen_grey(cmsHPROFILE grey)
{
    const cmsToneCurve *curve = cmsReadTag(grey, cmsSigGrayTRCTag);
    cmsHPROFILE rgb = curve ? color_space_open(&(color_space){0}, 3) : NULL;
    for (int c = 0; rgb && c < 3; c++) {
        if (!cmsWriteTag(rgb, srgb_channels[c].curve, curve)) {
            cmsCloseProfile(rgb);
            rgb = NULL;
        }
    }
    return rgb;
}

/* What an RGB profile says of neutral pixels. */
static cmsHPROFILE narrow_rgb(cmsHPROFILE rgb)
{
    const cmsToneCurve *curve = cmsReadTag(rgb, cmsSigGreenTRCTag);
    return curve ? cmsCreateGrayProfile(cmsD50_xyY(), curve) : NULL;
}

/* The picture may have gone from grey to RGB since decoding, or the other way. */
static cmsHPROFILE open_input(byte_span bytes, int colors)
{
    cmsHPROFILE profile = cmsOpenProfileFromMem(bytes.data, bytes.size);
    if (!profile || (colors == 1) == (cmsGetColorSpace(profile) == cmsSigGrayData))
        return profile;
    cmsHPROFILE fitted = colors == 1 ? narrow_rgb(profile) : widen_grey(profile);
    cmsCloseProfile(profile);
    return fitted;
}

static warp_status make_transform(color_profile *profile, uint32_t layout)
{
    color_profile_clear(profile);
    errno = 0;
    cmsHPROFILE from = open_input(profile->icc, T_CHANNELS(layout));
    /* lcms would replace a 16-bit transform with a coarse table. */
    uint32_t flags = T_BYTES(layout) == 2 ? cmsFLAGS_NOOPTIMIZE : 0;
    profile->shaper = from && T_BYTES(layout) == 2 ? matrix_shaper_create(from) : NULL;
    if (from && !profile->shaper)
        profile->transform = transform_to_srgb(from, layout, flags);
    warp_status failure = errno == ENOMEM ? WARP_NO_MEMORY : WARP_SOURCE_FAILED;
    if (from)
        cmsCloseProfile(from);
    if (!profile->shaper && !profile->transform)
        return failure;
    profile->layout = layout;
    return WARP_OK;
}

static uint32_t layout_of(const warp_image *image)
{
    int colors = warp_color_channels(image->channels);
    return COLORSPACE_SH(colors == 1 ? PT_GRAY : PT_RGB) | CHANNELS_SH(colors) |
           EXTRA_SH(image->channels - colors) | BYTES_SH(image->depth / 8);
}

static warp_status convert(color_profile *profile, const warp_image *image, const warp_exec *exec)
{
    uint32_t layout = layout_of(image);
    if (layout != profile->layout) {
        warp_status status = make_transform(profile, layout);
        if (status != WARP_OK)
            return status;
    }
    for (int y = 0; y < image->height; y++) {
        if (y % 16 == 0 && warp_exec_cancelled(exec))
            return WARP_CANCELLED;
        uint8_t *row = warp_image_row(image, y);
        if (profile->shaper)
            matrix_shaper_apply(profile->shaper, (uint16_t *)(void *)row, image->width,
                                image->channels);
        else
            cmsDoTransform(profile->transform, row, row, image->width);
    }
    return WARP_OK;
}

static bool check_conversion(warp_status status, api_error *error)
{
    if (status != WARP_SOURCE_FAILED)
        return api_check(error, status);
    return api_fail(error, 422, "unsupported_image",
                    "the image's ICC profile cannot be applied to its pixels; set input.profile to "
                    "false to take them as sRGB");
}

bool profile_to_srgb(color_profile *profile, const warp_image *image, const warp_exec *exec,
                     api_error *error)
{
    return check_conversion(convert(profile, image, exec), error);
}

static void make_inverse(color_profile *profile, uint32_t layout)
{
    if (profile->inverse)
        cmsDeleteTransform(profile->inverse);
    cmsHPROFILE from = color_space_open(&(color_space){0}, 3), to = open_input(profile->icc, 3);
    uint32_t flags = T_BYTES(layout) == 2 ? cmsFLAGS_NOOPTIMIZE : 0;
    profile->inverse =
        from && to ? cmsCreateTransform(from, layout, to, layout, INTENT_PERCEPTUAL, flags) : NULL;
    profile->inverse_layout = profile->inverse ? layout : 0;
    if (from)
        cmsCloseProfile(from);
    if (to)
        cmsCloseProfile(to);
}

bool profile_from_srgb(color_profile *profile, const warp_image *image, const warp_exec *exec,
                       api_error *error)
{
    if (!profile || image->channels < 3)
        return true;
    if (layout_of(image) != profile->inverse_layout)
        make_inverse(profile, layout_of(image));
    for (int y = 0; profile->inverse && y < image->height; y++) {
        if (y % 16 == 0 && warp_exec_cancelled(exec))
            return api_check(error, WARP_CANCELLED);
        uint8_t *row = warp_image_row(image, y);
        cmsDoTransform(profile->inverse, row, row, image->width);
    }
    return profile->inverse || check_conversion(WARP_SOURCE_FAILED, error);
}

bool profile_convert_color(color_profile *profile, warp_color *color, api_error *error)
{
    if (!profile || color_suits_any_profile(*color))
        return true;
    uint16_t rgb[] = {(uint16_t)(color->r * 257), (uint16_t)(color->g * 257),
                      (uint16_t)(color->b * 257)};
    bool ok = profile_from_srgb(profile, &(warp_image){(uint8_t *)rgb, sizeof rgb, 1, 1, 3, 16},
                                NULL, error);
    *color = (warp_color){rgb[0] / 257.0, rgb[1] / 257.0, rgb[2] / 257.0, color->a};
    return ok;
}

void color_profile_clear(color_profile *profile)
{
    if (profile->inverse)
        cmsDeleteTransform(profile->inverse);
    if (profile->transform)
        cmsDeleteTransform(profile->transform);
    free(profile->shaper);
    *profile = (color_profile){.icc = profile->icc};
}
