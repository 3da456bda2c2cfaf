/* Finds how far the lines of a scan lean. Deterministic, and safe on any thread. */
#ifndef API_DETECT_SKEW_SKEW_H
#define API_DETECT_SKEW_SKEW_H

#include <warp/image.h>

#include "api/base/error.h"

#define SKEW_MAX_ANGLE 45

typedef struct skew_finding {
    bool found;        /* false for photos, blank pages and a lean beyond max_angle */
    double confidence; /* 0 to 1; at least 0.5 if found */
    double angle;      /* degrees clockwise; 0 if not found */
} skew_finding;

/* What to reduce a picture of this size to: 8-bit grey. */
warp_shape skew_shape(int width, int height);
/* A bound on what skew_detect allocates for a picture of that shape. */
size_t skew_scratch_bytes(warp_shape shape);

/* `image` is upright and has the shape above. `max_angle` is in degrees, up to SKEW_MAX_ANGLE. */
bool skew_detect(skew_finding *finding, const warp_image *image, double max_angle,
                 const warp_exec *exec, api_error *error);

#endif
