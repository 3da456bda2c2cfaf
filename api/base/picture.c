#include "api/base/picture.h"

#include <stdlib.h>

bool picture_alloc(picture *pic, warp_shape shape, int frame_count, api_error *error)
{
    *pic = (picture){.frames = calloc(frame_count, sizeof *pic->frames)};
    if (!pic->frames)
        return api_fail_memory(error);
    for (; pic->frame_count < frame_count; pic->frame_count++) {
        if (!api_check(error, warp_image_alloc(&pic->frames[pic->frame_count], shape))) {
            picture_free(pic);
            return false;
        }
    }
    return true;
}

void picture_free(picture *pic)
{
    for (int i = 0; i < pic->frame_count; i++)
        warp_image_free(&pic->frames[i]);
    free(pic->frames);
    *pic = (picture){0};
}

bool picture_remake(picture *pic, warp_shape shape,
                    warp_status (*make)(const warp_image *dst, const warp_image *src,
                                        const void *params, const warp_exec *exec),
                    const void *params, const warp_exec *exec, api_error *error)
{
    for (int i = 0; i < pic->frame_count; i++) {
        warp_image made;
        warp_status status = warp_image_alloc(&made, shape);
        if (status == WARP_OK)
            status = make(&made, &pic->frames[i], params, exec);
        warp_image_free(&pic->frames[i]);
        pic->frames[i] = made;
        if (!api_check(error, status))
            return false;
    }
    return true;
}

static warp_status copy_frame(const warp_image *dst, const warp_image *src, const void *params,
                              const warp_exec *exec)
{
    (void)params;
    (void)exec;
    warp_image_copy(dst, src);
    return WARP_OK;
}

bool picture_convert(picture *pic, int channels, int depth, api_error *error)
{
    warp_shape shape = picture_shape(pic);
    if (shape.channels == channels && shape.depth == depth)
        return true;
    shape.channels = channels;
    shape.depth = depth;
    return picture_remake(pic, shape, copy_frame, NULL, NULL, error);
}

bool picture_is_opaque(const picture *pic)
{
    int channels = pic->frames->channels, depth = pic->frames->depth;
    for (int i = 0; warp_has_alpha(channels) && i < pic->frame_count; i++) {
        const warp_image *frame = &pic->frames[i];
        for (int y = 0; y < frame->height; y++)
            for (int x = 1; x <= frame->width; x++)
                if (warp_sample_get(warp_image_row(frame, y), x * channels - 1, depth) !=
                    warp_image_max(frame))
                    return false;
    }
    return true;
}
