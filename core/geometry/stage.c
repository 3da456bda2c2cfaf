#include <warp/render.h>

void warp_map_free(warp_map *map)
{
    if (map)
        map->methods->destroy(map);
}

void warp_stage_backward(const warp_stage *stage, double *xs, double *ys, int count)
{
    warp_matrix_apply_all(&stage->backward, xs, ys, count);
    if (!stage->map)
        return;
    stage->map->methods->backward(stage->map, xs, ys, count);
    warp_matrix_apply_all(&stage->after_map, xs, ys, count);
}

warp_stage warp_stage_resize(int input_width, int input_height, int width, int height)
{
    return (warp_stage){
        .width = width,
        .height = height,
        .backward = warp_matrix_scaling((double)input_width / width, (double)input_height / height),
        .fills_output = true,
    };
}

warp_stage warp_stage_orient(int input_width, int input_height, int orientation)
{
    bool transposed = orientation >= 5 && orientation <= 8;
    bool x_reversed = orientation == 2 || orientation == 3 || orientation == 7 || orientation == 8;
    bool y_reversed = orientation == 3 || orientation == 4 || orientation == 6 || orientation == 7;
    warp_stage stage = {
        .width = transposed ? input_height : input_width,
        .height = transposed ? input_width : input_height,
        .backward = {{{0, 0, x_reversed ? input_width : 0},
                      {0, 0, y_reversed ? input_height : 0},
                      {0, 0, 1}}},
        .fills_output = true,
    };
    stage.backward.m[0][transposed] = x_reversed ? -1 : 1;
    stage.backward.m[1][!transposed] = y_reversed ? -1 : 1;
    return stage;
}
