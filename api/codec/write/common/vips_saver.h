/* The work that is left to libvips' savers. */
#ifndef API_CODEC_WRITE_COMMON_VIPS_SAVER_H
#define API_CODEC_WRITE_COMMON_VIPS_SAVER_H

#include "api/codec/vips_bridge.h"
#include "api/codec/write/plan.h"

/* A new image with no metadata, which stops its saver if the job is cancelled. */
static inline VipsImage *saver_wrap(const picture *pic, const encode_plan *plan)
{
    VipsImage *image = pic->frame_count > 1 ? bridge_wrap_frames(pic->frames, pic->frame_count)
                                            : bridge_wrap(pic->frames);
    if (image)
        bridge_watch(image, plan->request.exec);
    return image;
}

/* `failed` is what the saver returned. */
static inline warp_status saver_status(int failed, const encode_plan *plan)
{
    if (warp_exec_cancelled(plan->request.exec))
        return WARP_CANCELLED;
    return failed ? WARP_SOURCE_FAILED : WARP_OK;
}

/* Cuts 8-bit RGB or RGBA frames down to 256 colours in all, in place and with dithering. Leaves
 * them alone if they have no more. */
warp_status quantize_picture(const picture *pic, const encode_plan *plan);

#endif
