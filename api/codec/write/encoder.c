/* A whole picture: stage it, gather its metadata, and write it as often as `max_bytes` takes. */
#include <glib.h>
#include <stdlib.h>

#include "api/codec/write/failures.h"
#include "api/codec/write/formats/vips_savers.h"
#include "api/codec/write/row_sink.h"
#include "api/codec/write/staging.h"

/* Browsers show a frame of up to 10 ms for 100 ms, in every format. */
#define LONGEST_IGNORED_DELAY 10
#define DEFAULT_DELAY 100

static bool stage(picture *staged, const picture *pic, const write_settings *settings,
                  api_error *error)
{
    if (!picture_alloc(staged, settings->shape, pic->frame_count, error))
        return false;
    staged->palette_size = pic->palette_size;
    stager state = {0};
    bool ok = true;
    for (int i = 0; ok && i < pic->frame_count; i++)
        ok = staging_convert(&state, &staged->frames[i], &pic->frames[i], settings, error);
    stager_clear(&state);
    return ok && (!settings->quantize ||
                  writer_check(error, quantize_picture(staged, settings), settings));
}

static warp_status write_by_rows(const write_target *target, const warp_image *image)
{
    row_sink sink = {0};
    warp_status status = row_sink_begin(&sink, target);
    if (status == WARP_OK)
        status = row_sink_write(&sink, image);
    row_sink_clear(&sink);
    return status;
}

static warp_status write_picture(const write_target *target, const picture *pic)
{
    switch (target->settings->format) {
    case FORMAT_PNG:
        return pic->frame_count > 1 || target->settings->progressive
                   ? write_whole_png(target, pic)
                   : write_by_rows(target, pic->frames);
    case FORMAT_WEBP:
        return write_webp(target, pic);
    case FORMAT_GIF:
        return write_gif(target, pic);
    case FORMAT_AVIF:
        return write_avif(target, pic);
    case FORMAT_JXL:
        return write_jxl(target, pic);
    case FORMAT_ICO:
        return write_ico(target, pic);
    default:
        return write_by_rows(target, pic->frames);
    }
}

static bool write_at_quality(api_bytes *bytes, write_target target, const picture *pic, int quality,
                             api_error *error)
{
    write_settings settings = *target.settings;
    file_buffer file = {0};
    settings.quality = quality;
    target.settings = &settings;
    target.file = &file;
    warp_status status = write_picture(&target, pic);
    bool ok = writer_check(error, file.failed ? WARP_NO_MEMORY : status, &settings);
    if (ok)
        *bytes = file_buffer_take(&file);
    file_buffer_clear(&file);
    return ok;
}

/* Bisects for the highest quality, up to the one asked for, whose file fits. */
static bool write_within_limit(api_bytes *bytes, const write_target *target, const picture *pic,
                               api_error *error)
{
    const write_settings *settings = target->settings;
    int low = MIN(1, settings->quality), high = settings->quality;
    size_t smallest = SIZE_MAX;
    for (int quality = high; low <= high; quality = (low + high + 1) / 2) {
        api_bytes attempt = {0};
        if (!write_at_quality(&attempt, *target, pic, quality, error))
            return false;
        smallest = MIN(smallest, attempt.size);
        if (attempt.size <= settings->max_bytes) {
            free(bytes->data);
            *bytes = attempt;
            low = quality + 1;
        } else {
            free(attempt.data);
            high = quality - 1;
        }
    }
    return writer_check_size(error, smallest, settings);
}

/* Released with g_free. */
static int *frame_delays(const decoder *origin, int frames)
{
    int *delays = g_new(int, frames);
    for (int i = 0; i < frames; i++) {
        int delay = origin && frames > 1 ? decoder_delay(origin, i) : 0;
        delays[i] = delay > LONGEST_IGNORED_DELAY ? delay : DEFAULT_DELAY;
    }
    return delays;
}

bool encoder_write(api_bytes *bytes, const picture *pic, const encoder_params *params,
                   api_error *error)
{
    *bytes = (api_bytes){0};
    picture shown = *pic, staged = {0};
    warp_shape shape = picture_shape(pic);
    shown.frame_count = format_describe(params->format)->animates ? pic->frame_count : 1;
    if (!encoder_check(params, shape, shown.frame_count, error))
        return false;
    write_settings settings = settings_resolve(params, shape, pic->palette_size > 0);
    metadata meta;
    int *delays = frame_delays(params->origin, shown.frame_count);
    write_target target = {.settings = &settings,
                           .meta = &meta,
                           .delays = delays,
                           .plays = params->origin ? decoder_header(params->origin)->plays : 0};
    bool copies = settings.quantize || staging_needed(&settings, shape);
    bool ok = api_check(error, metadata_gather(&meta, &settings)) &&
              (!copies || stage(&staged, &shown, &settings, error)) &&
              write_within_limit(bytes, &target, copies ? &staged : &shown, error);
    picture_free(&staged);
    metadata_clear(&meta);
    g_free(delays);
    if (!ok) {
        free(bytes->data);
        *bytes = (api_bytes){0};
    }
    return ok;
}
