/* Laying one pixel over another, by the formulas of CSS Compositing and Blending 1. */
#ifndef API_OPS_COMPOSITION_BLEND_H
#define API_OPS_COMPOSITION_BLEND_H

typedef enum blend_mode {
    BLEND_NORMAL,
    BLEND_MULTIPLY,
    BLEND_SCREEN,
    BLEND_OVERLAY,
    BLEND_DARKEN,
    BLEND_LIGHTEN,
    BLEND_COLOR_DODGE,
    BLEND_COLOR_BURN,
    BLEND_HARD_LIGHT,
    BLEND_SOFT_LIGHT,
    BLEND_DIFFERENCE,
    BLEND_EXCLUSION,
    BLEND_HUE, /* from here on, the channels affect each other */
    BLEND_SATURATION,
    BLEND_COLOR,
    BLEND_LUMINOSITY,
    BLEND_BEHIND, /* destination-over */
} blend_mode;

/* In the order of blend_mode; ends with NULL. */
extern const char *const blend_names[];

/* From 0 to 1; not premultiplied. */
typedef struct blend_pixel {
    float rgb[3], alpha;
} blend_pixel;

/* `top` must not be wholly transparent. */
blend_pixel blend_over(blend_pixel under, blend_pixel top, blend_mode mode);

#endif
