#include "api/codec/profile.h"

#include <glib.h>
#include <lcms2.h>
#include <math.h>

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

profile_kind profile_classify(byte_span bytes, int colors)
{
    cmsHPROFILE profile = bytes.size ? cmsOpenProfileFromMem(bytes.data, bytes.size) : NULL;
    if (!profile)
        return PROFILE_NONE;
    cmsColorSpaceSignature space = cmsGetColorSpace(profile);
    profile_kind kind = PROFILE_NONE;
    if (colors == 1 && space == cmsSigGrayData)
        kind = classify_curve(cmsReadTag(profile, cmsSigGrayTRCTag));
    else if (colors == 3 && space == cmsSigRgbData)
        kind = cmsIsMatrixShaper(profile) ? classify_matrix(profile) : classify_tables(profile);
    else if (colors == 4 && space == cmsSigCmykData && cmsReadTag(profile, cmsSigAToB0Tag))
        kind = PROFILE_FOREIGN;
    cmsCloseProfile(profile);
    return kind;
}

static cmsToneCurve *srgb_curve(void)
{
    return cmsBuildParametricToneCurve(
        NULL, 4, (double[]){2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045});
}

static cmsHPROFILE rgb_profile(const cmsCIExyYTRIPLE *primaries, cmsToneCurve *curve)
{
    static const cmsCIExyY d65 = {0.3127, 0.3290, 1};
    return curve ? cmsCreateRGBProfile(&d65, primaries, (cmsToneCurve *[]){curve, curve, curve})
                 : NULL;
}

void *profile_for_primaries(int primaries, size_t *size)
{
    static const cmsCIExyYTRIPLE bt2020 = {{0.708, 0.292, 1}, {0.170, 0.797, 1}, {0.131, 0.046, 1}};
    static const cmsCIExyYTRIPLE p3 = {{0.680, 0.320, 1}, {0.265, 0.690, 1}, {0.150, 0.060, 1}};
    enum {
        CREATED_AT = 24,
        CREATED_BYTES = 12
    };
    if (primaries != 9 && primaries != 12)
        return NULL;
    cmsToneCurve *curve = srgb_curve();
    cmsHPROFILE profile = rgb_profile(primaries == 9 ? &bt2020 : &p3, curve);
    cmsFreeToneCurve(curve);
    if (!profile)
        return NULL;
    uint8_t bytes[2048];
    cmsUInt32Number length = sizeof bytes;
    *size = cmsSaveProfileToMem(profile, bytes, &length) ? length : 0;
    cmsCloseProfile(profile);
    /* The profile may be embedded, and equal requests give equal bytes. */
    memset(bytes + CREATED_AT, 0, CREATED_BYTES);
    return g_memdup2(bytes, *size);
}

/* Grey, or sRGB's primaries, with that tone curve. */
static cmsHPROFILE profile_with_curve(cmsToneCurve *curve, int colors)
{
    static const cmsCIExyYTRIPLE srgb = {{0.64, 0.33, 1}, {0.30, 0.60, 1}, {0.15, 0.06, 1}};
    return curve && colors == 1 ? cmsCreateGrayProfile(cmsD50_xyY(), curve)
                                : rgb_profile(&srgb, curve);
}

/* A grey picture may have become RGB since decoding; its curve then holds for each channel. */
static cmsHPROFILE open_input(byte_span bytes, int colors)
{
    cmsHPROFILE profile = cmsOpenProfileFromMem(bytes.data, bytes.size);
    if (!profile || colors == 1 || cmsGetColorSpace(profile) != cmsSigGrayData)
        return profile;
    cmsHPROFILE widened = profile_with_curve(cmsReadTag(profile, cmsSigGrayTRCTag), colors);
    cmsCloseProfile(profile);
    return widened;
}

static cmsHTRANSFORM make_transform(byte_span bytes, uint32_t layout)
{
    int colors = T_CHANNELS(layout);
    cmsToneCurve *curve = srgb_curve();
    cmsHPROFILE from = open_input(bytes, colors), to = profile_with_curve(curve, colors);
    /* lcms would replace a 16-bit transform with a coarse table. */
    uint32_t flags = T_BYTES(layout) == 2 ? cmsFLAGS_NOOPTIMIZE : 0;
    cmsHTRANSFORM transform =
        from && to ? cmsCreateTransform(from, layout, to, layout, INTENT_PERCEPTUAL, flags) : NULL;
    if (from)
        cmsCloseProfile(from);
    if (to)
        cmsCloseProfile(to);
    cmsFreeToneCurve(curve);
    return transform;
}

warp_status profile_convert(profile_converter *converter, const warp_image *image,
                            const warp_exec *exec)
{
    int colors = warp_color_channels(image->channels);
    uint32_t layout = COLORSPACE_SH(colors == 1 ? PT_GRAY : PT_RGB) | CHANNELS_SH(colors) |
                      EXTRA_SH(image->channels - colors) | BYTES_SH(image->depth / 8);
    if (layout != converter->layout) {
        profile_converter_clear(converter);
        converter->transform = make_transform(converter->profile, layout);
        converter->layout = layout;
    }
    for (int y = 0; converter->transform && y < image->height; y++) {
        if (y % 16 == 0 && warp_exec_cancelled(exec))
            return WARP_CANCELLED;
        uint8_t *row = warp_image_row(image, y);
        cmsDoTransform(converter->transform, row, row, image->width);
    }
    return WARP_OK;
}

void profile_converter_clear(profile_converter *converter)
{
    if (converter->transform)
        cmsDeleteTransform(converter->transform);
    *converter = (profile_converter){.profile = converter->profile};
}
