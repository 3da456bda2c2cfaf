/* A whole picture: stage it and gather its metadata once, then write it as often as is asked. */
#include "api/codec/encoder.h"

#include <glib.h>
#include <stdlib.h>

#include "api/codec/write/common/quantize.h"
#include "api/codec/write/staging.h"

/* Browsers show a frame of up to 10 ms for 100 ms, in every format. */
#define LONGEST_IGNORED_DELAY 10
#define DEFAULT_DELAY 100

struct encoder {
    encode_plan plan;
    picture shown;  /* the caller's frames, or the staged ones */
    picture staged; /* zeroed if the frames are written as they are */
    metadata meta;
    int *delays;
};

static bool needs_copy(const encode_plan *plan)
{
    return plan->quantize || staging_needed(plan);
}

double encoder_bytes(const encode_plan *plan)
{
    /* Only a row writer has its room from the start; any other file is copied as it grows. */
    bool by_rows = plan->writer->rows && plan->frames == 1 && !plan->progressive;
    double frame = (by_rows ? 1 : 2) * plan->memory.file +
                   (needs_copy(plan) ? (double)warp_shape_bytes(plan->shape) : 0);
    return plan->memory.codec + frame * plan->frames;
}

static bool stage(encoder *enc, api_error *error)
{
    const encode_plan *plan = &enc->plan;
    picture *staged = &enc->staged;
    if (!picture_alloc(staged, plan->shape, plan->frames, error))
        return false;
    staged->palette_size = enc->shown.palette_size;
    warp_image strip = {0};
    bool ok = true;
    for (int i = 0; ok && i < plan->frames; i++)
        ok = staging_convert(&staged->frames[i], &enc->shown.frames[i], &strip, plan, error);
    warp_image_free(&strip);
    enc->shown = *staged;
    return ok &&
           (!plan->quantize || writer_check(error, quantize_picture(staged, plan), plan->writer));
}

/* Released with g_free. */
static int *frame_delays(const image_origin *origin, int frames)
{
    int *delays = g_new(int, frames);
    for (int i = 0; i < frames; i++) {
        int delay = origin->delays && frames > 1 ? origin->delays[i] : 0;
        delays[i] = delay > LONGEST_IGNORED_DELAY ? delay : DEFAULT_DELAY;
    }
    return delays;
}

encoder *encoder_create(const encode_plan *plan, const picture *pic, api_error *error)
{
    encoder *enc = malloc(sizeof *enc);
    if (!enc) {
        api_fail_memory(error);
        return NULL;
    }
    *enc = (encoder){*plan, *pic, .delays = frame_delays(&plan->request.origin, plan->frames)};
    enc->shown.frame_count = plan->frames;
    if (api_check(error, metadata_gather(&enc->meta, plan)) &&
        (!needs_copy(plan) || stage(enc, error)))
        return enc;
    encoder_free(enc);
    return NULL;
}

bool encoder_write(api_bytes *bytes, const encoder *enc, int quality, api_error *error)
{
    encode_plan plan = enc->plan;
    plan.quality = quality;
    file_buffer file = {0};
    write_target target = {&file, &plan, &enc->meta, enc->delays, plan.request.origin.header.plays};
    warp_status status = plan.writer->write(&target, &enc->shown);
    bool ok = writer_check(error, file.failed ? WARP_NO_MEMORY : status, plan.writer);
    *bytes = ok ? file_buffer_take(&file) : (api_bytes){0};
    file_buffer_clear(&file);
    return ok;
}

void encoder_free(encoder *enc)
{
    if (!enc)
        return;
    picture_free(&enc->staged);
    metadata_clear(&enc->meta);
    g_free(enc->delays);
    free(enc);
}

bool encode_picture(api_bytes *bytes, const picture *pic, const encode_request *request,
                    api_error *error)
{
    encode_plan plan = encoder_plan(request, picture_format_of(pic));
    encoder *enc = encoder_check(&plan, error) ? encoder_create(&plan, pic, error) : NULL;
    bool ok = enc && encoder_write(bytes, enc, plan.quality, error);
    encoder_free(enc);
    return ok;
}
