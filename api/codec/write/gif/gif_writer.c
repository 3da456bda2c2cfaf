/* GIF. Pictures that already fit a palette keep every colour; libvips would cut them to 254. */
#include <cgif.h>
#include <glib.h>
#include <stdlib.h>

#include "api/codec/codec.h"
#include "api/codec/write/common/defaults.h"
#include "api/codec/write/common/vips_saver.h"

/* A GIF counts time in steps of 10 ms, and browsers play a single step as ten. */
#define STEP_MS 10
#define LEAST_STEPS 2
/* Stronger dithering hides no more of the banding, and its noise packs badly. */
#define DITHER 0.6
/* A pixel that stays within this distance in RGB is not drawn again. */
#define UNSEEN_CHANGE 4.0
/* Leaves colours for smooth edges, and for what the operations add. */
#define LEAST_PALETTE_BITS 6

static int append_bytes(void *file, const uint8_t *data, size_t size)
{
    file_buffer_add(file, data, size);
    return ((file_buffer *)file)->failed ? -1 : 0;
}

static CGIF *begin(const write_target *target, const color_table *table, const picture *pic)
{
    uint8_t palette[PICTURE_MAX_PALETTE][3];
    for (int i = 0; i < 3 * table->count; i++)
        palette[i / 3][i % 3] = table->colors[i / 3] >> 8 * (i % 3);
    CGIF_Config config = {
        .pGlobalPalette = *palette,
        .numGlobalPaletteEntries = table->count,
        .width = pic->frames->width,
        .height = pic->frames->height,
        .pWriteFn = append_bytes,
        .pContext = target->file,
    };
    /* cgif writes transparency only in an animation, so a still is one that plays once. */
    int plays = pic->frame_count > 1 ? target->plays : 1;
    config.attrFlags = CGIF_ATTR_IS_ANIMATED | (plays == 1 ? CGIF_ATTR_NO_LOOP : 0);
    /* A GIF counts the repeats after the first play. */
    config.numLoops = CLAMP(plays - 1, 0, UINT16_MAX);
    return cgif_newgif(&config);
}

static CGIF_FrameConfig frame_config(const color_table *table, const encode_plan *plan)
{
    CGIF_FrameConfig config = {
        .attrFlags = plan->progressive ? CGIF_FRAME_ATTR_INTERLACED : 0,
        .genFlags = CGIF_FRAME_GEN_USE_TRANSPARENCY | CGIF_FRAME_GEN_USE_DIFF_WINDOW,
    };
    for (int i = 0; i < table->count; i++) {
        if (!table->colors[i]) {
            config.attrFlags |= CGIF_FRAME_ATTR_HAS_ALPHA;
            config.genFlags = 0;
            config.transIndex = i;
        }
    }
    return config;
}

static warp_status add_frames(CGIF *gif, const write_target *target, color_table *table,
                              const picture *pic)
{
    uint8_t *indices = malloc((size_t)pic->frames->width * pic->frames->height);
    warp_status status = indices ? WARP_OK : WARP_NO_MEMORY;
    for (int i = 0; status == WARP_OK && i < pic->frame_count; i++) {
        CGIF_FrameConfig config = frame_config(table, target->plan);
        config.pImageData = indices;
        if (pic->frame_count > 1)
            config.delay = target->delays[i] / STEP_MS;
        status = color_table_index(table, indices, &pic->frames[i], target->plan->request.exec);
        if (status == WARP_OK && cgif_addframe(gif, &config) != CGIF_OK)
            status = WARP_SOURCE_FAILED;
    }
    free(indices);
    return status;
}

/* Reducing a GIF blends its colours into many more, which would fill the largest palette and could
 * make the file grow. libvips lists the input's palette if all its frames share one. */
static int palette_bits(const encode_plan *plan)
{
    const encode_request *request = &plan->request;
    VipsImage *fields = request->origin.metadata;
    int *colors, count;
    if (!request->reduced || request->options.palette == TRISTATE_OFF || !fields ||
        !vips_image_get_typeof(fields, "gif-palette") ||
        vips_image_get_array_int(fields, "gif-palette", &colors, &count))
        return 8;
    /* A palette is padded with repeats, and one entry more may be that padding, or clear. */
    int used = 1;
    for (int i = 1; i < count; i++)
        used += colors[i] != colors[i - 1];
    int bits = LEAST_PALETTE_BITS;
    while (bits < 8 && used > (1 << bits) + 1)
        bits++;
    return bits;
}

/* For a picture with too many colours. */
static warp_status write_quantized(const write_target *target, const picture *pic)
{
    const encode_plan *plan = target->plan;
    VipsImage *image = saver_wrap(pic, plan);
    if (!image)
        return WARP_NO_MEMORY;
    if (pic->frame_count > 1) {
        vips_image_set_array_int(image, "delay", target->delays, pic->frame_count);
        vips_image_set_int(image, "loop", MIN(target->plays, UINT16_MAX));
        vips_image_set_int(image, VIPS_META_PAGE_HEIGHT, pic->frames->height);
    }
    void *data = NULL;
    size_t size = 0;
    bool is_exact = pic->palette_size || plan->request.options.lossless == TRISTATE_ON;
    int failed = vips_gifsave_buffer(
        image, &data, &size, "effort", plan->effort + 1, "interlace", plan->progressive, "bitdepth",
        is_exact ? 8 : palette_bits(plan), "dither", pic->palette_size ? 0.0 : DITHER,
        "interframe_maxerror", is_exact ? 0.0 : UNSEEN_CHANGE, NULL);
    file_buffer_add(target->file, data, size);
    g_free(data);
    g_object_unref(image);
    return saver_status(failed, plan);
}

static warp_status write_frames(const write_target *target, const picture *pic)
{
    color_table table = {.binary_alpha = true};
    warp_status status = WARP_OK;
    for (int i = 0; status == WARP_OK && i < pic->frame_count; i++)
        status = color_table_index(&table, NULL, &pic->frames[i], target->plan->request.exec);
    if (status != WARP_OK)
        return status == WARP_TOO_LARGE ? write_quantized(target, pic) : status;
    CGIF *gif = begin(target, &table, pic);
    status = gif ? add_frames(gif, target, &table, pic) : WARP_NO_MEMORY;
    if (gif && cgif_close(gif) != CGIF_OK && status == WARP_OK)
        status = WARP_SOURCE_FAILED;
    return status;
}

static bool frames_equal(const warp_image *a, const warp_image *b)
{
    for (int y = 0; y < a->height; y++)
        if (memcmp(warp_image_row(a, y), warp_image_row(b, y),
                   (size_t)a->width * warp_image_pixel_bytes(a)) != 0)
            return false;
    return true;
}

/* Rounds the time at which each frame ends, so that errors do not add up. A frame that would be too
 * short, or that the next one repeats, gives its time to the next. Returns how many are kept. */
static int retime(warp_image *kept, int *kept_delays, const picture *pic,
                  const write_target *target)
{
    const int *delays = target->delays;
    int64_t elapsed = 0, written_steps = 0;
    int count = 0;
    for (int i = 0; i < pic->frame_count; i++) {
        elapsed += delays[i];
        int64_t steps = (elapsed + STEP_MS / 2) / STEP_MS - written_steps;
        bool last = i == pic->frame_count - 1;
        if (!last && steps + delays[i + 1] / STEP_MS < UINT16_MAX &&
            frames_equal(&pic->frames[i], &pic->frames[i + 1]))
            continue;
        if (steps < LEAST_STEPS && !last) {
            plan_warn(target->plan, WARNING_FRAMES_DROPPED);
            continue;
        }
        written_steps += steps;
        /* The last frame stays on show when the animation stops, so it takes its time from the one
         * before, or replaces that if it has none to spare. */
        if (steps < LEAST_STEPS && count > 0) {
            int64_t both = steps + kept_delays[count - 1] / STEP_MS;
            steps = both < 2 * LEAST_STEPS ? both : LEAST_STEPS;
            kept_delays[count - 1] = (int)(both - steps) * STEP_MS;
            if (both == steps) {
                plan_warn(target->plan, WARNING_FRAMES_DROPPED);
                count--;
            }
        }
        kept[count] = pic->frames[i];
        kept_delays[count++] = (int)CLAMP(steps, LEAST_STEPS, UINT16_MAX) * STEP_MS;
    }
    return count;
}

static warp_status write_gif(const write_target *target, const picture *pic)
{
    if (pic->frame_count <= 1)
        return write_frames(target, pic);
    picture shown = *pic;
    write_target timed = *target;
    int *delays = g_new(int, pic->frame_count);
    shown.frames = g_new0(warp_image, pic->frame_count);
    shown.frame_count = retime(shown.frames, delays, pic, target);
    timed.delays = delays;
    warp_status status = write_frames(&timed, &shown);
    g_free(shown.frames);
    g_free(delays);
    return status;
}

static bool is_installed(void)
{
    return library_has(FORMAT_GIF, "gifsave_buffer");
}

static encode_memory memory(const encode_plan *plan)
{
    return plan_memory(plan, 56);
}

const writer gif_writer = {
    .format = FORMAT_GIF,
    .max_side = UINT16_MAX,
    .has_alpha = true,
    .animates = true,
    .rgb_only = true,
    .effort = 4,
    .is_installed = is_installed,
    .memory = memory,
    .write = write_gif,
};
