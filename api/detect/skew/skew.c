#include "api/detect/skew/skew.h"

#include <math.h>
#include <pthread.h>

#include <allheaders.h>

#include "api/detect/reduce/reduced_shape.h"

warp_shape skew_shape(int width, int height)
{
    return reduced_shape(width, height, 1, 1.0e6);
}

size_t skew_scratch_bytes(warp_shape shape)
{
    return 8 * warp_shape_bytes(shape) + (1 << 20);
}

static void silence_leptonica(void)
{
    setMsgSeverity(L_SEVERITY_NONE);
}

bool skew_detect(skew_finding *finding, const warp_image *image, double max_angle,
                 const warp_exec *exec, api_error *error)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, silence_leptonica);
    *finding = (skew_finding){0};
    if (warp_exec_cancelled(exec))
        return api_check(error, WARP_CANCELLED);
    PIX *grey = pixCreate(image->width, image->height, 8);
    if (!grey)
        return api_fail_memory(error);
    for (int y = 0; y < image->height; y++)
        for (int x = 0; x < image->width; x++)
            pixSetPixel(grey, x, y, warp_image_row(image, y)[x]);
    PIX *ink = pixAdaptThresholdToBinary(grey, NULL, 1);
    float angle = 0, ratio = 0;
    if (ink)
        pixFindSkewSweepAndSearch(ink, &angle, &ratio, 2, 1, (float)max_angle + 2, 1, 0.01f);
    pixDestroy(&ink);
    pixDestroy(&grey);
    finding->found = ratio >= 3 && fabsf(angle) <= max_angle;
    finding->confidence = finding->found ? ratio / (ratio + 3) : 0;
    finding->angle = finding->found ? -angle : 0;
    return true;
}
