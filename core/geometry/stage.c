#include <warp/render.h>

#include "core/base/numbers.h"

/* Points between polls; a search may cost a millisecond for each. */
#define FORWARD_BATCH 256

void warp_stage_backward(const warp_stage *stage, double *xs, double *ys, int count)
{
    warp_matrix_apply_all(&stage->backward, xs, ys, count);
    if (!stage->map)
        return;
    stage->map->methods->backward(stage->map, xs, ys, count);
    warp_matrix_apply_all(&stage->after_map, xs, ys, count);
}

warp_status warp_stage_forward(const warp_stage *stage, double *xs, double *ys, int count,
                               const warp_exec *exec)
{
    warp_matrix before_map, last;
    if (warp_matrix_invert(&last, &stage->backward) != WARP_OK)
        return WARP_SINGULAR;
    if (stage->map) {
        if (warp_matrix_invert(&before_map, &stage->after_map) != WARP_OK)
            return WARP_SINGULAR;
        warp_matrix_apply_all(&before_map, xs, ys, count);
        for (int i = 0; i < count; i += FORWARD_BATCH) {
            if (warp_exec_cancelled(exec))
                return WARP_CANCELLED;
            warp_map_forward(stage->map, xs + i, ys + i, min_int(FORWARD_BATCH, count - i));
        }
    }
    warp_matrix_apply_all(&last, xs, ys, count);
    return WARP_OK;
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
