#include "api/ops/composition/blend.h"

#include <math.h>
#include <stddef.h>

const char *const blend_names[] = {
    "normal",      "multiply",   "screen",     "overlay",    "darken",     "lighten",
    "color_dodge", "color_burn", "hard_light", "soft_light", "difference", "exclusion",
    "hue",         "saturation", "color",      "luminosity", "behind",     NULL,
};

static float screen(float under, float top)
{
    return under + top - under * top;
}

static float hard_light(float under, float top)
{
    return top <= 0.5f ? 2 * under * top : screen(under, 2 * top - 1);
}

static float soft_light(float under, float top)
{
    if (top <= 0.5f)
        return under - (1 - 2 * top) * under * (1 - under);
    float lifted = under <= 0.25f ? ((16 * under - 12) * under + 4) * under : sqrtf(under);
    return under + (2 * top - 1) * (lifted - under);
}

static float dodge(float under, float top)
{
    if (under <= 0)
        return 0;
    return under >= 1 - top ? 1 : under / (1 - top);
}

static float mix_channel(float under, float top, blend_mode mode)
{
    switch (mode) {
    case BLEND_MULTIPLY:
        return under * top;
    case BLEND_SCREEN:
        return screen(under, top);
    case BLEND_OVERLAY:
        return hard_light(top, under);
    case BLEND_DARKEN:
        return fminf(under, top);
    case BLEND_LIGHTEN:
        return fmaxf(under, top);
    case BLEND_COLOR_DODGE:
        return dodge(under, top);
    case BLEND_COLOR_BURN:
        return 1 - dodge(1 - under, 1 - top);
    case BLEND_HARD_LIGHT:
        return hard_light(under, top);
    case BLEND_SOFT_LIGHT:
        return soft_light(under, top);
    case BLEND_DIFFERENCE:
        return fabsf(under - top);
    case BLEND_EXCLUSION:
        return under + top - 2 * under * top;
    default:
        return top;
    }
}

static float lowest(blend_pixel color)
{
    return fminf(color.rgb[0], fminf(color.rgb[1], color.rgb[2]));
}

static float highest(blend_pixel color)
{
    return fmaxf(color.rgb[0], fmaxf(color.rgb[1], color.rgb[2]));
}

/* CSS has its own weights here, not those of Rec. 709. */
static float luminosity(blend_pixel color)
{
    return 0.3f * color.rgb[0] + 0.59f * color.rgb[1] + 0.11f * color.rgb[2];
}

/* `color` at the luminosity of `model`, drawn towards grey as far as it takes to stay in range. */
static blend_pixel with_luminosity(blend_pixel color, blend_pixel model)
{
    float from = luminosity(color), to = fminf(luminosity(model), 1);
    float below = from - lowest(color), above = highest(color) - from;
    float scale = below > to ? to / below : above > 1 - to ? (1 - to) / above : 1;
    for (int c = 0; c < 3; c++)
        color.rgb[c] = to + (color.rgb[c] - from) * scale;
    return color;
}

static blend_pixel with_saturation(blend_pixel color, blend_pixel model)
{
    float low = lowest(color), spread = highest(color) - low;
    float scale = spread > 0 ? (highest(model) - lowest(model)) / spread : 0;
    for (int c = 0; c < 3; c++)
        color.rgb[c] = (color.rgb[c] - low) * scale;
    return color;
}

static blend_pixel mix_colors(blend_pixel under, blend_pixel top, blend_mode mode)
{
    switch (mode) {
    case BLEND_HUE:
        return with_luminosity(with_saturation(top, under), under);
    case BLEND_SATURATION:
        return with_luminosity(with_saturation(under, top), under);
    case BLEND_COLOR:
        return with_luminosity(top, under);
    case BLEND_LUMINOSITY:
        return with_luminosity(under, top);
    case BLEND_BEHIND:
        return under;
    default:
        for (int c = 0; c < 3; c++)
            top.rgb[c] = mix_channel(under.rgb[c], top.rgb[c], mode);
        return top;
    }
}

blend_pixel blend_over(blend_pixel under, blend_pixel top, blend_mode mode)
{
    blend_pixel mixed = mode == BLEND_NORMAL ? top : mix_colors(under, top, mode);
    float both = top.alpha * under.alpha;
    float top_only = top.alpha - both, under_only = under.alpha - both;
    blend_pixel result = {.alpha = top.alpha + under_only};
    for (int c = 0; c < 3; c++)
        result.rgb[c] = (top_only * top.rgb[c] + both * mixed.rgb[c] + under_only * under.rgb[c]) /
                        result.alpha;
    return result;
}
