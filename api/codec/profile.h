/* ICC profiles. */
#ifndef API_CODEC_PROFILE_H
#define API_CODEC_PROFILE_H

#include <warp/image.h>

#include "api/base/error.h"
#include "api/codec/bytes.h"

typedef enum profile_kind {
    PROFILE_NONE, /* or broken, or not for such pixels */
    PROFILE_SRGB,
    PROFILE_FOREIGN,
} profile_kind;

/* For pixels with 1, 3 or (CMYK) 4 colour channels. Takes microseconds for an sRGB profile.
 * A foreign one has been tried, and lcms can convert from it. */
profile_kind profile_classify(byte_span profile, int colors);

/* Whether there is a profile that cannot be used, and the warning `profile_ignored` is due. */
bool profile_is_ignored(byte_span profile, int colors);

/* Black, white and transparent are the same numbers in every profile. */
bool color_suits_any_profile(warp_color color);

/* A grey or RGB profile that pixels are in. Its transform to sRGB is made on first use and kept. */
typedef struct color_profile {
    byte_span icc;                /* borrowed */
    struct matrix_shaper *shaper; /* if that can do the work */
    void *transform;              /* or else lcms's */
    uint32_t layout;
    void *inverse; /* lcms's, from sRGB */
    uint32_t inverse_layout;
} color_profile;

/* Converts pixels that are in the profile to sRGB, in place. */
bool profile_to_srgb(color_profile *profile, const warp_image *image, const warp_exec *exec,
                     api_error *error);
/* The other way, for what is drawn on a picture that stays in its RGB profile. They do nothing for
 * a NULL profile, or a grey image. */
bool profile_from_srgb(color_profile *profile, const warp_image *image, const warp_exec *exec,
                       api_error *error);
bool profile_convert_color(color_profile *profile, warp_color *color, api_error *error);
void color_profile_clear(color_profile *profile);

#endif
