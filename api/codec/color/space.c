#include "api/codec/color/space.h"

#include <glib.h>
#include <lcms2.h>
#include <libexif/exif-tag.h>
#include <math.h>

#include "api/codec/ifd.h"

#define D65                                                                                        \
    {                                                                                              \
        0.3127, 0.3290                                                                             \
    }
#define ILLUMINANT_C                                                                               \
    {                                                                                              \
        0.310, 0.316                                                                               \
    }

/* ITU-T H.273, table 2. */
static const color_primaries named_primaries[] = {
    [1] = {D65, {0.640, 0.330}, {0.300, 0.600}, {0.150, 0.060}},
    [4] = {ILLUMINANT_C, {0.670, 0.330}, {0.210, 0.710}, {0.140, 0.080}},
    [5] = {D65, {0.640, 0.330}, {0.290, 0.600}, {0.150, 0.060}},
    [6] = {D65, {0.630, 0.340}, {0.310, 0.595}, {0.155, 0.070}},
    [7] = {D65, {0.630, 0.340}, {0.310, 0.595}, {0.155, 0.070}},
    [8] = {ILLUMINANT_C, {0.681, 0.319}, {0.243, 0.692}, {0.145, 0.049}},
    [9] = {D65, {0.708, 0.292}, {0.170, 0.797}, {0.131, 0.046}},
    [10] = {{1.0 / 3, 1.0 / 3}, {1, 0}, {0, 1}, {0, 0}},
    [11] = {{0.314, 0.351}, {0.680, 0.320}, {0.265, 0.690}, {0.150, 0.060}},
    [12] = {D65, {0.680, 0.320}, {0.265, 0.690}, {0.150, 0.060}},
    [22] = {D65, {0.630, 0.340}, {0.295, 0.605}, {0.155, 0.077}},
};
static const color_primaries *const srgb_primaries = &named_primaries[1];

static bool is_television_curve(int transfer)
{
    return transfer == 1 || transfer == 6 || transfer == 11 || transfer == 14 || transfer == 15;
}

color_space color_space_from_cicp(int primaries, int transfer)
{
    static const double gammas[] = {[4] = 2.2, [5] = 2.8, [8] = 1, [17] = 2.6};
    color_space space = {0};
    if ((size_t)primaries < G_N_ELEMENTS(named_primaries))
        space.primaries = named_primaries[primaries];
    if ((size_t)transfer < G_N_ELEMENTS(gammas))
        space.gamma = is_television_curve(transfer) ? 2.4 : gammas[transfer];
    space.transfer = space.gamma > 0  ? TRANSFER_GAMMA
                     : transfer == 7  ? TRANSFER_SMPTE_240
                     : transfer == 16 ? TRANSFER_PQ
                     : transfer == 18 ? TRANSFER_HLG
                                      : TRANSFER_SRGB;
    return space;
}

bool color_space_knows_cicp(int primaries, int transfer)
{
    color_space space = color_space_from_cicp(primaries, transfer);
    return space.primaries.white[0] > 0 && (space.transfer != TRANSFER_SRGB || transfer == 13);
}

color_space color_space_from_nclx(int primaries, int transfer)
{
    return color_space_from_cicp(primaries, is_television_curve(transfer) ? 13 : transfer);
}

bool color_space_from_profile(color_space *space, byte_span profile)
{
    enum {
        TAG_COUNT_AT = 128,
        TAG_BYTES = 12
    };
    size_t end = TAG_COUNT_AT + 4 + TAG_BYTES * span_big(profile, TAG_COUNT_AT, 4);
    for (size_t at = TAG_COUNT_AT + 4; at < MIN(end, profile.size); at += TAG_BYTES) {
        if (!SPAN_HAS(profile, at, "cicp"))
            continue;
        size_t codes = span_big(profile, at + 4, 4) + 8;
        color_space named = color_space_from_cicp((int)span_big(profile, codes, 1),
                                                  (int)span_big(profile, codes + 1, 1));
        if (!color_space_is_hdr(&named))
            return false;
        named.peak_nits = space->peak_nits;
        *space = named;
        return true;
    }
    return false;
}

/* The number that a tag holds; 0 if it or its directory is absent. */
static uint64_t exif_number(const ifd_file *file, uint64_t directory, int tag)
{
    return directory ? ifd_value(file, ifd_find(file, directory, tag), 0) : 0;
}

bool color_space_from_exif(color_space *space, byte_span exif)
{
    /* The first is DCF's, beside the index "R03". Some cameras write the second instead. */
    enum {
        UNCALIBRATED = 0xffff,
        ADOBE_RGB = 2
    };
    ifd_file file = ifd_open_checked(exif);
    uint64_t photo = exif_number(&file, file.first, EXIF_TAG_EXIF_IFD_POINTER);
    uint64_t named = exif_number(&file, photo, EXIF_TAG_COLOR_SPACE);
    uint64_t interop = exif_number(&file, photo, EXIF_TAG_INTEROPERABILITY_IFD_POINTER);
    byte_span index =
        interop ? ifd_bytes(&file, ifd_find(&file, interop, EXIF_TAG_INTEROPERABILITY_INDEX))
                : (byte_span){0};
    if (named != ADOBE_RGB && !(named == UNCALIBRATED && SPAN_HAS(index, 0, "R03")))
        return false;
    *space = (color_space){.primaries = {D65, {0.64, 0.33}, {0.21, 0.71}, {0.15, 0.06}},
                           .transfer = TRANSFER_GAMMA,
                           .gamma = 563 / 256.0};
    return true;
}

static bool is_near(const double a[2], const double b[2])
{
    return fabs(a[0] - b[0]) + fabs(a[1] - b[1]) < 0.004;
}

/* sRGB's stand in for primaries that span no triangle, or have no white. */
static const color_primaries *usable_primaries(const color_space *space)
{
    const color_primaries *p = &space->primaries, *srgb = srgb_primaries;
    double area = (p->green[0] - p->red[0]) * (p->blue[1] - p->red[1]) -
                  (p->blue[0] - p->red[0]) * (p->green[1] - p->red[1]);
    bool usable = fabs(area) > 0.01 && fabs(area) < 10 && p->white[0] > 0.1 && p->white[1] > 0.1 &&
                  p->white[0] + p->white[1] < 0.95;
    bool is_srgb = is_near(p->white, srgb->white) && is_near(p->red, srgb->red) &&
                   is_near(p->green, srgb->green) && is_near(p->blue, srgb->blue);
    return usable && !is_srgb ? p : srgb;
}

static bool has_usable_gamma(const color_space *space)
{
    return space->transfer == TRANSFER_GAMMA && space->gamma > 0.05 && space->gamma < 20;
}

static cmsToneCurve *make_curve(const color_space *space)
{
    static const double srgb[] = {2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045};
    static const double smpte_240[] = {1 / 0.45, 1 / 1.1115, 0.1115 / 1.1115, 0.25, 0.0913};
    if (color_space_is_hdr(space))
        return cmsBuildGamma(NULL, 1);
    if (has_usable_gamma(space))
        return cmsBuildGamma(NULL, space->gamma);
    return cmsBuildParametricToneCurve(NULL, 4,
                                       space->transfer == TRANSFER_SMPTE_240 ? smpte_240 : srgb);
}

void *color_space_open(const color_space *space, int colors)
{
    cmsToneCurve *curve = make_curve(space);
    if (!curve)
        return NULL;
    const color_primaries *p = usable_primaries(space);
    cmsCIExyY white = {p->white[0], p->white[1], 1};
    cmsCIExyYTRIPLE corners = {
        {p->red[0], p->red[1], 1}, {p->green[0], p->green[1], 1}, {p->blue[0], p->blue[1], 1}};
    cmsHPROFILE profile =
        colors == 1
            ? cmsCreateGrayProfile(cmsD50_xyY(), curve)
            : cmsCreateRGBProfile(&white, &corners, (cmsToneCurve *[]){curve, curve, curve});
    cmsFreeToneCurve(curve);
    return profile;
}

static bool needs_profile(const color_space *space, int colors)
{
    /* Writers of sRGB pictures give its gamma as 0.45455 or 0.45, and mean sRGB's own curve. */
    bool other_curve = space->transfer == TRANSFER_SMPTE_240 ||
                       (has_usable_gamma(space) && fabs(space->gamma - 2.2) > 0.05);
    bool other_primaries = colors == 3 && usable_primaries(space) != srgb_primaries;
    return !color_space_is_hdr(space) && (other_curve || other_primaries);
}

void *color_space_profile(const color_space *space, int colors, size_t *size)
{
    enum {
        CREATED_AT = 24,
        CREATED_BYTES = 12
    };
    *size = 0;
    if (!needs_profile(space, colors))
        return NULL;
    uint8_t bytes[2048] = {0};
    cmsUInt32Number length = 0;
    cmsHPROFILE profile = color_space_open(space, colors);
    /* Little CMS gives the profile's length only when it is asked without a buffer. */
    bool saved = profile && cmsSaveProfileToMem(profile, NULL, &length) && length <= sizeof bytes &&
                 cmsSaveProfileToMem(profile, bytes, &length);
    if (profile)
        cmsCloseProfile(profile);
    *size = saved ? length : sizeof bytes;
    /* The profile may be embedded, and equal requests give equal bytes. */
    memset(bytes + CREATED_AT, 0, CREATED_BYTES);
    return saved ? g_memdup2(bytes, length) : NULL;
}
