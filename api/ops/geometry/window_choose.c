/* The gravities that look at the pixels. */
#include "api/codec/vips_bridge.h"
#include "api/ops/geometry/window.h"

/* In 8 bits, since entropy takes many histograms; and without what transparency hides. */
static VipsImage *view_to_judge(const warp_image *frame)
{
    VipsImage *wrapped = bridge_wrap(frame), *narrow = NULL, *view = NULL;
    if (wrapped &&
        vips_colourspace(wrapped, &narrow, bridge_interpretation(frame->channels, 8), NULL) == 0) {
        if (warp_has_alpha(frame->channels))
            vips_flatten(narrow, &view, NULL);
        else
            view = g_object_ref(narrow);
    }
    VIPS_UNREF(narrow);
    VIPS_UNREF(wrapped);
    return view;
}

bool window_choose(warp_box *window, const picture *pic, const op_call *call, api_error *error)
{
    const warp_image *frame = &pic->frames[0];
    window->width = MIN(window->width, frame->width);
    window->height = MIN(window->height, frame->height);
    VipsImage *image = view_to_judge(frame), *cropped = NULL;
    if (!image)
        return api_fail_memory(error);
    bridge_watch(image, call->exec);
    VipsInteresting interest = arg_is(call->args, "gravity", "entropy")
                                   ? VIPS_INTERESTING_ENTROPY
                                   : VIPS_INTERESTING_ATTENTION;
    bool ok = vips_smartcrop(image, &cropped, window->width, window->height, "interesting",
                             interest, NULL) == 0;
    if (ok) {
        /* libvips stores the crop's position, negated, as the result's offset. */
        window->x = -vips_image_get_xoffset(cropped);
        window->y = -vips_image_get_yoffset(cropped);
        g_object_unref(cropped);
    }
    g_object_unref(image);
    return ok ||
           api_check(error, warp_exec_cancelled(call->exec) ? WARP_CANCELLED : WARP_NO_MEMORY);
}
