#include "api/codec/color/matrix_shaper.h"

#include <lcms2.h>
#include <stdlib.h>

#include "api/codec/color/sampled_curve.h"
#include "core/base/srgb.h"

struct matrix_shaper {
    sampled_curve decode[3], encode;
    float to_srgb[3][3];
};

/* False also if black is not 0, which lcms would compensate for. */
static bool sample_curve(sampled_curve samples, const cmsToneCurve *curve)
{
    for (int i = 0; curve && i < CURVE_SAMPLES; i++)
        samples[i] = cmsEvalToneCurveFloat(curve, (float)curve_position(i));
    return curve && samples[0] == 0;
}

static bool read_rgb(matrix_shaper *shaper, cmsHPROFILE profile)
{
    /* From XYZ under ICC's D50 to linear sRGB, adapted by Bradford's method. */
    static const double from_xyz[3][3] = {{3.1341864, -1.6172090, -0.4906941},
                                          {-0.9787485, 1.9161301, 0.0334334},
                                          {0.0719639, -0.2289939, 1.4057537}};
    static const struct {
        cmsTagSignature colorant, curve;
    } tags[3] = {{cmsSigRedColorantTag, cmsSigRedTRCTag},
                 {cmsSigGreenColorantTag, cmsSigGreenTRCTag},
                 {cmsSigBlueColorantTag, cmsSigBlueTRCTag}};
    for (int c = 0; c < 3; c++) {
        const cmsCIEXYZ *xyz = cmsReadTag(profile, tags[c].colorant);
        if (!xyz || !sample_curve(shaper->decode[c], cmsReadTag(profile, tags[c].curve)))
            return false;
        for (int row = 0; row < 3; row++) {
            const double *weights = from_xyz[row];
            shaper->to_srgb[row][c] =
                (float)(weights[0] * xyz->X + weights[1] * xyz->Y + weights[2] * xyz->Z);
        }
    }
    return true;
}

matrix_shaper *matrix_shaper_create(void *profile)
{
    /* Where a profile has tables too, they win. */
    if (cmsGetPCS(profile) != cmsSigXYZData || cmsIsTag(profile, cmsSigAToB0Tag) ||
        cmsIsTag(profile, cmsSigDToB0Tag))
        return NULL;
    matrix_shaper *shaper = malloc(sizeof *shaper);
    if (!shaper || !(cmsGetColorSpace(profile) == cmsSigGrayData
                         ? sample_curve(shaper->decode[0], cmsReadTag(profile, cmsSigGrayTRCTag))
                         : read_rgb(shaper, profile))) {
        free(shaper);
        return NULL;
    }
    for (int i = 0; i < CURVE_SAMPLES; i++)
        shaper->encode[i] = (float)srgb_from_linear(curve_position(i) * curve_position(i));
    return shaper;
}

static inline float to_light(const matrix_shaper *shaper, const uint16_t *pixel, int c)
{
    return curve_at(shaper->decode[c], (float)pixel[c] * (1.0F / UINT16_MAX));
}

static inline uint16_t from_light(const matrix_shaper *shaper, float light)
{
    return (uint16_t)(int)(curve_at_root(shaper->encode, light) * UINT16_MAX + 0.5F);
}

void matrix_shaper_apply(const matrix_shaper *shaper, uint16_t *row, int width, int channels)
{
    for (int x = 0; x < width; x++, row += channels) {
        float first = to_light(shaper, row, 0);
        if (channels < 3) {
            row[0] = from_light(shaper, first);
            continue;
        }
        float green = to_light(shaper, row, 1), blue = to_light(shaper, row, 2);
        for (int c = 0; c < 3; c++) {
            const float *mix = shaper->to_srgb[c];
            row[c] = from_light(shaper, mix[0] * first + mix[1] * green + mix[2] * blue);
        }
    }
}
