/* Finds faces, with the trained cascades of the opencv-data package, and crops around them.
 * Deterministic, and safe on any thread. */
#ifndef API_DETECT_FACES_FACES_H
#define API_DETECT_FACES_FACES_H

#include <warp/image.h>
#include <warp/matrix.h>

#include "api/base/error.h"

#define FACES_MAX 64

/* From the brow to below the mouth, and from cheek to cheek. Inside the picture. */
typedef struct face_box {
    double x, y, width, height;
    double confidence; /* 0.5 to 1 */
} face_box;

typedef struct faces_finding {
    bool found;
    double confidence; /* that of the surest face; 0 if there is none */
    int count;
    face_box faces[FACES_MAX]; /* the largest first */
} faces_finding;

/* The folder that holds haarcascades/ and lbpcascades/: $IMGWARP_CASCADES, or else opencv-data's.
 * A sandbox must let it be read. */
const char *faces_folder(void);
/* Whether that folder has cascades. It is decided once, since results and cache keys follow it. */
bool faces_installed(void);

/* What to reduce a picture of this size to: 8-bit RGB. */
warp_shape faces_shape(int width, int height);
/* A bound on what faces_detect allocates for a picture of that shape. */
size_t faces_scratch_bytes(warp_shape shape);

/* `image` is upright sRGB and has the shape above, or that with an alpha, which is ignored.
 * Cascades that cannot be read are a 501 that names the file and the package. */
bool faces_detect(faces_finding *finding, const warp_image *image, const warp_exec *exec,
                  api_error *error);

/* Leaves only the faces that may steer a crop: those that are confident, and not blurred. */
void faces_drop_weak(faces_finding *finding, const warp_image *image);

/* The top left corner for a window of size `window` in a picture of size `picture` (x is the width
 * and y the height), both in the units of the faces, of which there must be one or more. The window
 * holds whole heads, hair and chin too, and prefers the large and sure ones when not all fit. It
 * stays inside the picture, or is centred along an axis on which it is the larger. If `wish` is not
 * NULL, it comes as near that corner as leaves the heads some room. */
warp_point faces_place_window(const faces_finding *finding, warp_point picture, warp_point window,
                              const warp_point *wish);

/* What to multiply that window's size by, at most 1, so that the main heads in it together take
 * `share` of its height or, if that is reached first, of its width. */
double faces_zoom(const faces_finding *finding, warp_point picture, warp_point window,
                  double share);

#endif
