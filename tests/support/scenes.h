/* Stages, maps and comparisons for the tests of rendering. */
#ifndef TESTS_SUPPORT_SCENES_H
#define TESTS_SUPPORT_SCENES_H

#include <warp/render.h>

#include "tests/support/test.h"

#define WHITE ((warp_color){255, 255, 255, 255})

/* Turns and scales an input about its centre, onto the centre of a width × height output. */
warp_stage turning_stage(warp_shape input, double degrees, double scale, int width, int height);

/* Whole pixels from (x, y) on. */
warp_stage cropping_stage(warp_box box);

/* Backward, x + 3 sin(y/40) and y + 2 cos(x/50). The rough one is the same, but will not say so. */
extern const warp_map smooth_ripple, rough_ripple;
warp_stage mapping_stage(const warp_map *map, int width, int height);

/* The caller frees the result. */
warp_image rendered(const warp_image *src, warp_plan_params params);

/* The largest difference between two images of one shape. */
int largest_difference(const warp_image *a, const warp_image *b);

/* For warp_exec's `share`: the work runs on the calling thread and on a new one. */
void share_with_one_thread(void *opaque, void (*work)(void *), void *argument, int most);

#endif
