#include <warp/base.h>

const char *warp_status_text(warp_status status)
{
    static const char *const texts[] = {
        [WARP_OK] = "no error",
        [WARP_NO_MEMORY] = "out of memory",
        [WARP_INVALID] = "an argument is out of range",
        [WARP_TOO_LARGE] = "the image would be too large",
        [WARP_CANCELLED] = "the work was cancelled",
        [WARP_SOURCE_FAILED] = "the pixels could not be read",
        [WARP_SINGULAR] = "the matrix is singular: it flattens the picture to a line or a point",
        [WARP_UNBOUNDED] = "the result is unbounded",
        [WARP_TOO_FEW_POINTS] = "there are too few points",
        [WARP_REPEATED_POINTS] = "a point is repeated",
        [WARP_COLLINEAR_POINTS] = "the points are collinear",
        [WARP_CROSSED_POINTS] = "the quadrilateral crosses itself or is not convex",
        [WARP_SYNTAX] = "the text is malformed",
    };
    return (unsigned)status < sizeof texts / sizeof *texts ? texts[status] : "unknown error";
}
