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

/* Converts from one grey or RGB profile to sRGB. The transform is made on first use and kept. */
typedef struct profile_converter {
    byte_span profile;            /* borrowed */
    struct matrix_shaper *shaper; /* if that can do the work */
    void *transform;              /* or else lcms's */
    uint32_t layout;
} profile_converter;

/* In place. WARP_SOURCE_FAILED if the profile cannot be applied. */
warp_status profile_convert(profile_converter *converter, const warp_image *image,
                            const warp_exec *exec);
/* As api_check, for what profile_convert returns. */
bool profile_check(api_error *error, warp_status status);
void profile_converter_clear(profile_converter *converter);

#endif
