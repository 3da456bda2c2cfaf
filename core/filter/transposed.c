#include "core/filter/transposed.h"

#include "core/base/numbers.h"
#include "core/resample/aligned/permute.h"

/* A row shorter than this does not fill the vectors, whatever the margin. */
#define SHORTEST_ROW 32
/* Fewer rows than this are cheap either way. */
#define FEWEST_ROWS 256

static const warp_turn transposition = {.transposed = true};

bool warp_is_narrow(warp_shape shape, int margin)
{
    return shape.width < max_int(SHORTEST_ROW, margin / 4) &&
           shape.height >= max_int(FEWEST_ROWS, 4 * shape.width);
}

static warp_shape transposed_shape(warp_shape shape)
{
    return (warp_shape){shape.height, shape.width, shape.channels, shape.depth};
}

size_t warp_transposed_bytes(warp_shape *shape, int margin)
{
    if (!warp_is_narrow(*shape, margin))
        return 0;
    *shape = transposed_shape(*shape);
    return 2 * warp_shape_bytes(*shape);
}

warp_status warp_transposed_begin(warp_transposed *copy, const warp_image *src)
{
    warp_shape shape = transposed_shape(warp_image_shape(src));
    *copy = (warp_transposed){0};
    warp_status status = warp_image_alloc(&copy->src, shape);
    if (status == WARP_OK)
        status = warp_image_alloc(&copy->dst, shape);
    if (status == WARP_OK)
        warp_permute(&copy->src, src, transposition);
    return status;
}

warp_status warp_transposed_end(warp_transposed *copy, const warp_image *dst, warp_status status)
{
    if (status == WARP_OK)
        warp_permute(dst, &copy->dst, transposition);
    warp_image_free(&copy->dst);
    warp_image_free(&copy->src);
    return status;
}
