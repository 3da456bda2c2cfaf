#include "api/codec/write/common/vips_saver.h"
#include "api/codec/write/common/color_table.h"

static warp_status read_back(const picture *pic, void *png, size_t size, const warp_exec *exec)
{
    VipsImage *image = NULL, *shaped = NULL;
    if (vips_pngload_buffer(png, size, &image, "access", VIPS_ACCESS_SEQUENTIAL, NULL))
        return WARP_SOURCE_FAILED;
    /* The palette has alpha only if some colour needs it. */
    int channels = pic->frames->channels;
    int failed = image->Bands < channels
                     ? vips_bandjoin_const1(image, &shaped, 255, NULL)
                     : vips_extract_band(image, &shaped, 0, "n", channels, NULL);
    VipsRegion *region = failed ? NULL : vips_region_new(shaped);
    warp_status status = region ? WARP_OK : WARP_SOURCE_FAILED;
    for (int i = 0; status == WARP_OK && i < pic->frame_count; i++)
        status = bridge_pull_region(&pic->frames[i], region, 0, i * pic->frames->height, exec);
    g_clear_object(&region);
    g_clear_object(&shaped);
    g_object_unref(image);
    return status;
}

/* libvips offers its quantiser only inside savers, so the pixels go through a bare PNG. */
warp_status quantize_picture(const picture *pic, const encode_plan *plan)
{
    color_table table = {0};
    warp_status status = WARP_OK;
    for (int i = 0; status == WARP_OK && i < pic->frame_count; i++)
        status = color_table_index(&table, NULL, &pic->frames[i], plan->request.exec);
    if (status != WARP_TOO_LARGE)
        return status;
    VipsImage *image = saver_wrap(pic, plan);
    if (!image)
        return WARP_NO_MEMORY;
    void *png = NULL;
    size_t size = 0;
    status = saver_status(vips_pngsave_buffer(image, &png, &size, "palette", TRUE, "bitdepth", 8,
                                              "compression", 0, "effort", plan->effort + 1, NULL),
                          plan);
    g_object_unref(image);
    if (status == WARP_OK)
        status = read_back(pic, png, size, plan->request.exec);
    g_free(png);
    return status;
}
