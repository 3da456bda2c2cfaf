#include "api/codec/vips_bridge.h"

#include <string.h>

/* Sequential loaders decode in strips of up to this height, and keep only the last few. */
#define STRIP_ROWS 16

VipsInterpretation bridge_interpretation(int channels, int depth)
{
    if (channels < 3)
        return depth == 8 ? VIPS_INTERPRETATION_B_W : VIPS_INTERPRETATION_GREY16;
    return depth == 8 ? VIPS_INTERPRETATION_sRGB : VIPS_INTERPRETATION_RGB16;
}

static VipsBandFormat band_format(int depth)
{
    return depth == 8 ? VIPS_FORMAT_UCHAR : VIPS_FORMAT_USHORT;
}

static int copy_from_frames(VipsRegion *out, void *sequence, void *opaque, void *unused,
                            gboolean *stop)
{
    (void)sequence;
    (void)unused;
    (void)stop;
    const warp_image *frames = opaque;
    const VipsRect *area = &out->valid;
    for (int y = area->top; y < VIPS_RECT_BOTTOM(area); y++)
        memcpy(VIPS_REGION_ADDR(out, area->left, y),
               warp_image_pixel(&frames[y / frames->height], area->left, y % frames->height),
               VIPS_REGION_SIZEOF_LINE(out));
    return 0;
}

VipsImage *bridge_wrap_frames(const warp_image *frames, int count)
{
    int64_t height = (int64_t)frames->height * count;
    if (height > VIPS_MAX_COORD)
        return NULL;
    VipsImage *out = vips_image_new();
    vips_image_init_fields(out, frames->width, (int)height, frames->channels,
                           band_format(frames->depth), VIPS_CODING_NONE,
                           bridge_interpretation(frames->channels, frames->depth), 1, 1);
    if (vips_image_pipelinev(out, VIPS_DEMAND_STYLE_ANY, NULL) ||
        vips_image_generate(out, NULL, copy_from_frames, NULL, (void *)frames, NULL))
        g_clear_object(&out);
    return out;
}

static VipsImage *wrap_view(const warp_image *view)
{
    /* The caller's struct may be gone before the pixels are read. */
    warp_image *kept = g_memdup2(view, sizeof *view);
    VipsImage *out = bridge_wrap_frames(kept, 1);
    if (out)
        g_object_set_data_full(G_OBJECT(out), "view", kept, g_free);
    else
        g_free(kept);
    return out;
}

VipsImage *bridge_wrap(const warp_image *image)
{
    if ((size_t)image->stride != warp_image_row_bytes(image))
        return wrap_view(image);
    VipsImage *out =
        vips_image_new_from_memory(image->data, (size_t)image->stride * image->height, image->width,
                                   image->height, image->channels, band_format(image->depth));
    if (out)
        out->Type = bridge_interpretation(image->channels, image->depth);
    return out;
}

warp_status bridge_pull_region(const warp_image *dst, VipsRegion *region, int x, int y,
                               const warp_exec *exec)
{
    const VipsImage *in = region->im;
    if (in->Bands != dst->channels || in->BandFmt != band_format(dst->depth) || x < 0 || y < 0 ||
        dst->width > in->Xsize - x || dst->height > in->Ysize - y)
        return WARP_INVALID;
    for (int top = y, end = y + dst->height; top < end;) {
        if (warp_exec_cancelled(exec))
            return WARP_CANCELLED;
        /* A strip that straddled two of the loader's would be copied once more. */
        int bottom = MIN(end, (top / STRIP_ROWS + 1) * STRIP_ROWS);
        if (vips_region_prepare(region, &(VipsRect){x, top, dst->width, bottom - top}))
            return warp_exec_cancelled(exec) ? WARP_CANCELLED : WARP_SOURCE_FAILED;
        for (; top < bottom; top++)
            memcpy(warp_image_row(dst, top - y), VIPS_REGION_ADDR(region, x, top),
                   warp_image_row_bytes(dst));
    }
    return WARP_OK;
}

static void kill_if_cancelled(VipsImage *image, VipsProgress *progress, void *exec)
{
    if (warp_exec_cancelled(exec)) {
        vips_image_set_kill(image, TRUE);
        vips_image_set_kill(progress->im, TRUE);
    }
}

void bridge_watch(VipsImage *image, const warp_exec *exec)
{
    if (!exec || !exec->cancelled)
        return;
    vips_image_set_progress(image, TRUE);
    g_signal_connect(image, "eval", G_CALLBACK(kill_if_cancelled), (void *)exec);
}
