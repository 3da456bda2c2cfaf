/* Bringing pixels to the colours, channels and depth that are written. */
#ifndef API_CODEC_WRITE_STAGING_H
#define API_CODEC_WRITE_STAGING_H

#include "api/codec/write/plan.h"

bool staging_needed(const encode_plan *plan);

/* How many rows of that width are worked on at a time. */
int staging_strip_rows(int width);

/* `dst` has the size of `src`, and the plan's channels and depth. A profile is applied in
 * `scratch`, since the source must not change; that starts zeroed, and the caller frees it. */
bool staging_convert(const warp_image *dst, const warp_image *src, warp_image *scratch,
                     const encode_plan *plan, api_error *error);

#endif
