#include "api/detect/lens/mipmap.h"

#include <warp/filter.h>
#include <warp/render.h>

#define MIN_SIDE 32

warp_status mipmap_create(mipmap *map, const warp_image *image, const warp_exec *exec)
{
    *map = (mipmap){.count = 1};
    warp_status status = warp_image_alloc(&map->levels[0], warp_image_shape(image));
    if (status == WARP_OK)
        status = warp_blur(&map->levels[0], image, &(warp_blur_params){.sigma = 0.8}, exec);
    while (status == WARP_OK && map->count < MIPMAP_MAX_LEVELS) {
        const warp_image *last = &map->levels[map->count - 1];
        warp_stage stage = {.width = last->width / 2,
                            .height = last->height / 2,
                            .backward = warp_matrix_scaling(2, 2),
                            .edge = WARP_EDGE_CLAMP};
        if (stage.width < MIN_SIDE || stage.height < MIN_SIDE)
            break;
        warp_plan_params params = {
            .stages = &stage, .stage_count = 1, .interpolation = WARP_BILINEAR};
        status = warp_render(&map->levels[map->count++], last, &params, exec);
    }
    return status;
}

void mipmap_free(mipmap *map)
{
    for (int i = 0; i < map->count; i++)
        warp_image_free(&map->levels[i]);
    map->count = 0;
}
