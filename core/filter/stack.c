#include <stdlib.h>
#include <warp/exposure.h>

#include "core/base/shapes.h"
#include "core/filter/pass.h"

enum {
    CONVERTED,
    LOADED,
    BUFFERS
};

/* Exposures of either depth are summed in 16-bit levels. */
struct warp_stack {
    warp_shape shape;
    int count;
    float *sums;
};

static size_t sums_bytes(warp_shape shape)
{
    return sizeof(float) * shape.width * shape.height * shape.channels;
}

static warp_tiling tiling_of(warp_shape shape)
{
    return warp_tiling_for(shape, 0, BUFFERS, shape.channels * sizeof(float));
}

size_t warp_stack_bytes(warp_shape shape)
{
    return sizeof(warp_stack) + sums_bytes(shape) + warp_tiling_bytes(tiling_of(shape));
}

warp_status warp_stack_create(warp_stack **stack, warp_shape shape)
{
    *stack = NULL;
    if (warp_shape_bytes(shape) == SIZE_MAX)
        return WARP_INVALID;
    *stack = calloc(1, sizeof **stack + sums_bytes(shape));
    if (!*stack)
        return WARP_NO_MEMORY;
    **stack = (warp_stack){shape, 0, (float *)(*stack + 1)};
    return WARP_OK;
}

void warp_stack_free(warp_stack *stack)
{
    free(stack);
}

static float *load_line(const warp_pass *pass, warp_box line, void *scratch)
{
    int channels = ((const warp_stack *)pass->params)->shape.channels;
    warp_image source = warp_image_view(pass->src, line);
    warp_image converted = {warp_pass_buffer(pass, scratch, CONVERTED),
                            line.width * channels * 2,
                            line.width,
                            1,
                            channels,
                            16};
    warp_image_copy(&converted, &source);
    float *loaded = warp_pass_buffer(pass, scratch, LOADED);
    pass->kernels.load[1][channels](loaded, converted.data, line.width);
    return loaded;
}

static float *sums_at(const warp_stack *stack, int x, int y)
{
    return stack->sums + ((size_t)y * stack->shape.width + x) * stack->shape.channels;
}

static warp_status add_tile(const warp_pass *pass, warp_box tile, void *scratch)
{
    const warp_stack *stack = pass->params;
    for (int y = tile.y; y < tile.y + tile.height; y++)
        pass->kernels.add_row_f32(sums_at(stack, tile.x, y),
                                  load_line(pass, (warp_box){tile.x, y, tile.width, 1}, scratch), 1,
                                  tile.width * stack->shape.channels);
    return WARP_OK;
}

static warp_status mean_tile(const warp_pass *pass, warp_box tile, void *scratch)
{
    const warp_stack *stack = pass->params;
    float divisor = (float)(stack->count + 1) * (stack->shape.depth == 8 ? 257.0F : 1);
    for (int y = tile.y; y < tile.y + tile.height; y++) {
        float *row = load_line(pass, (warp_box){tile.x, y, tile.width, 1}, scratch);
        const float *sums = sums_at(stack, tile.x, y);
        for (int i = 0; i < tile.width * stack->shape.channels; i++)
            row[i] = (row[i] + sums[i]) / divisor;
        warp_pass_store(pass, tile.x, y, row, tile.width);
    }
    return WARP_OK;
}

static bool takes(const warp_stack *stack, const warp_image *image)
{
    return image->width == stack->shape.width && image->height == stack->shape.height &&
           stack->count < WARP_MAX_EXPOSURES;
}

warp_status warp_stack_add(warp_stack *stack, const warp_image *image, const warp_exec *exec)
{
    if (!takes(stack, image))
        return WARP_INVALID;
    stack->count++;
    return warp_pass_run(
        &(warp_pass){image, image, stack, exec, tiling_of(stack->shape), .run = add_tile});
}

warp_status warp_stack_mean(const warp_image *dst, const warp_image *last, const warp_stack *stack,
                            const warp_exec *exec)
{
    if (!has_shape(dst, stack->shape) || !takes(stack, last))
        return WARP_INVALID;
    return warp_pass_run(
        &(warp_pass){dst, last, stack, exec, tiling_of(stack->shape), .run = mean_tile});
}
