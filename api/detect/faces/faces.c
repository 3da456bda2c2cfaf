#include "api/detect/faces/faces.h"

#include <stdlib.h>

#include "api/detect/reduce/reduced_shape.h"

const char *faces_folder(void)
{
    const char *folder = getenv("IMGWARP_CASCADES");
    return folder && *folder ? folder : "/usr/share/opencv4";
}

bool faces_load(api_error *error)
{
    return api_fail(error, 501, "not_implemented", "This build cannot find faces.");
}

warp_shape faces_shape(int width, int height)
{
    return reduced_shape(width, height, 3, 0.18e6);
}

size_t faces_scratch_bytes(warp_shape shape)
{
    return 16 * warp_shape_bytes(shape) + (4 << 20);
}

bool faces_detect(faces_finding *finding, const warp_image *image, const warp_exec *exec,
                  api_error *error)
{
    (void)image;
    (void)exec;
    *finding = (faces_finding){0};
    return faces_load(error);
}
