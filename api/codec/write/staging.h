/* Bringing pixels to the colours, channels and depth that are written. */
#ifndef API_CODEC_WRITE_STAGING_H
#define API_CODEC_WRITE_STAGING_H

#include "api/codec/profile.h"
#include "api/codec/write/common/settings.h"

/* Starts zeroed. */
typedef struct stager {
    profile_converter converter;
    warp_image strip; /* where a profile is applied, since the source must not change */
} stager;

bool staging_needed(const write_settings *settings, warp_shape shape);

/* How many rows of that width are worked on at a time. */
int staging_strip_rows(int width);

/* `dst` has the size of `src`, and the settings' channels and depth. */
bool staging_convert(stager *stage, const warp_image *dst, const warp_image *src,
                     const write_settings *settings, api_error *error);

void stager_clear(stager *stage);

#endif
