/* What may be done to pixels that are still in their own colour profile. Colours in a spec, and the
 * images in other parts, are sRGB. */
#ifndef API_JOB_COLOR_SPACE_H
#define API_JOB_COLOR_SPACE_H

#include "api/ops/op.h"

/* Black, white and transparent are the same numbers everywhere. */
bool color_suits_any_profile(warp_color color);

/* Whether an operation can bring in colours or images of its own. */
bool op_brings_colors(const op_def *def);

#endif
