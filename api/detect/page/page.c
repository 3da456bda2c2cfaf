#include "api/detect/page/page.h"

#include "api/detect/reduce/reduced_shape.h"

warp_shape page_shape(int width, int height)
{
    return reduced_shape(width, height, 3, 0.7e6);
}

size_t page_scratch_bytes(warp_shape shape)
{
    return 4 * warp_shape_bytes(shape) + (8 << 20);
}

bool page_detect(page_finding *finding, const warp_image *image, const warp_exec *exec,
                 api_error *error)
{
    (void)image;
    (void)exec;
    *finding = (page_finding){0};
    return api_fail(error, 501, "not_implemented", "This build cannot find pages.");
}
