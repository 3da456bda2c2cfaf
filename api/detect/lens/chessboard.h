/* Finds a chessboard's inner corners in a photo. Deterministic, and safe on any thread. */
#ifndef API_DETECT_LENS_CHESSBOARD_H
#define API_DETECT_LENS_CHESSBOARD_H

#include <warp/image.h>
#include <warp/matrix.h>

#include "api/base/error.h"

#define CHESSBOARD_MIN_SIDE 3
#define CHESSBOARD_MAX_SIDE 40

/* Counts of inner corners, where four squares meet; each between the two limits above. */
typedef struct chessboard_size {
    int columns, rows;
} chessboard_size;

typedef struct chessboard_finding {
    bool found;        /* a board of the size asked for, either way up, wholly inside the photo */
    double confidence; /* 0 to 1: the share of its corners that are visible */
    /* The largest board in the photo, longer side first, or zeros. It explains a wrong size. */
    chessboard_size seen;
} chessboard_finding;

/* What to reduce a picture of this size to: 8-bit grey. */
warp_shape chessboard_shape(int width, int height);
/* A bound on what chessboard_detect allocates for a picture of that shape. */
size_t chessboard_scratch_bytes(warp_shape shape);

/* `image` is upright and has the shape above; `shrink` is the full-size pixels to one of its own.
 * If the board is found, `corners` gets columns × rows points, row by row, in full-size pixels,
 * with NaN for the few that glare or a finger may hide. */
bool chessboard_detect(chessboard_finding *finding, warp_point *corners, const warp_image *image,
                       warp_point shrink, chessboard_size size, const warp_exec *exec,
                       api_error *error);

#endif
