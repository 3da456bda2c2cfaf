#include "api/job/run/gain_output.h"

#include <math.h>
#include <stdlib.h>

#include "api/codec/write/common/defaults.h"
#include "api/job/run/execute.h"
#include "core/base/numbers.h"

/* The map's errors multiply the picture, so it is written a little better than that. */
#define QUALITY_MARGIN 10
#define HIGHEST_QUALITY 95

static gain_input *gain_of(const output *out)
{
    return out->pipe.params.source.in->gain;
}

/* `auto` may have left JPEG since the output was planned. */
static bool is_kept(const encode_plan *plan)
{
    return plan->request.options.hdr == TRISTATE_ON && plan->writer == &jpeg_writer;
}

static encode_request request_for_map(const encode_plan *photo)
{
    int quality = photo->lossless ? HIGHEST_QUALITY : photo->quality + QUALITY_MARGIN;
    return (encode_request){.options = {.format = FORMAT_JPEG,
                                        .quality = min_int(quality, HIGHEST_QUALITY),
                                        .subsample = plan_subsamples(photo) && !photo->lossless
                                                         ? TRISTATE_ON
                                                         : TRISTATE_OFF,
                                        .has_effort = true,
                                        .effort = photo->effort},
                            .exec = photo->request.exec};
}

/* Where a lossless photo's edge lies in the map; -1 if that is within one of its pixels. */
static int edge_in_map(int edge, int photo_side, int map_side)
{
    int64_t scaled = (int64_t)edge * map_side;
    return scaled % photo_side ? -1 : (int)(scaled / photo_side);
}

/* Whether the map's blocks can be turned and cut as the photo's are, and with how much memory. */
static bool plan_lossless(encode_plan *turn, jpeg_transform_params *params, double *bytes,
                          const output *out, const encode_plan *photo)
{
    const gain_input *gain = gain_of(out);
    api_error reason;
    if (!photo->lossless || gain->map.stored.is_apple ||
        !lossless_find_transform(params, out, &reason))
        return false;
    warp_shape stored = photo->request.origin.header.shape, shape = gain->in.header->shape;
    warp_stage full = warp_stage_orient(stored.width, stored.height, params->orientation),
               own = warp_stage_orient(shape.width, shape.height, params->orientation);
    warp_box box = params->crop;
    int left = edge_in_map(box.x, full.width, own.width),
        right = edge_in_map(box.x + box.width, full.width, own.width),
        top = edge_in_map(box.y, full.height, own.height),
        bottom = edge_in_map(box.y + box.height, full.height, own.height);
    /* A block that the crop cuts through would still hold what lies beyond it. */
    int block = shape.channels == 1 ? 8 : 16;
    if (left < 0 || right < 0 || top < 0 || bottom < 0 ||
        (right < own.width && (right - left) % block) ||
        (bottom < own.height && (bottom - top) % block))
        return false;
    params->crop = (warp_box){left, top, shape.width = right - left, shape.height = bottom - top};
    encode_request request = request_for_map(photo);
    request.options.lossless = TRISTATE_ON;
    request.origin = decoder_origin(gain->in.dec);
    *turn = encoder_plan(&request, (picture_format){shape, .frames = 1});
    return lossless_jpeg_check(bytes, turn, *params, &reason);
}

/* Attaching copies the photo's file. */
static double copy_bytes(const encode_plan *plan)
{
    return plan->lossless ? (double)plan->request.origin.file.size : plan->memory.usual_file;
}

/* Variants share one decoding of a map, unless it is a JPEG, which each reduces as it reads. */
static bool is_shared(const pipeline *map)
{
    return map->params.ops.variant >= 0 && map->params.source.in->header->format != FORMAT_JPEG;
}

/* The map's file is copied twice on its way into the photo's. */
static double rendering_bytes(const pipeline *map, const encode_plan *photo)
{
    encode_request request = request_for_map(photo);
    encode_plan plan = encoder_plan(&request, (picture_format){map->output, .frames = 1});
    double held = is_shared(map) ? input_hold_bytes(map->params.source.in, 1) : 0;
    return estimate_from_decoder(map) + held + encoder_bytes(&plan) + 2 * plan.memory.file;
}

/* Only running out of time or memory fails the request. */
static bool spares_photo(const api_error *failure, api_error *error)
{
    if (failure->status >= 500)
        *error = *failure;
    return failure->status < 500;
}

bool gain_output_bytes(double *bytes, const output *out, const encode_plan *plan, api_error *error)
{
    *bytes = 0;
    if (!is_kept(plan))
        return true;
    pipeline map = {0};
    api_error failure = {0};
    if (!plan_lossless(&(encode_plan){0}, &(jpeg_transform_params){0}, bytes, out, plan) &&
        pipeline_plan_gain(&map, NULL, &out->pipe, &failure))
        *bytes = rendering_bytes(&map, plan);
    *bytes += copy_bytes(plan);
    pipeline_free(&map);
    return spares_photo(&failure, error);
}

static bool make(gain_output *gain, const output *out, const encode_plan *plan, double planned,
                 api_error *error)
{
    encode_plan turn;
    jpeg_transform_params params = {0};
    if (plan_lossless(&turn, &params, &(double){0}, out, plan))
        return lossless_jpeg_write(&gain->file, &turn, params, error);
    pipeline map;
    bool ok = pipeline_plan_gain(&map, out->trunk, &out->pipe, error) &&
              context_reserve(pipeline_context(&map), rendering_bytes(&map, plan) + gain->room,
                              planned, error);
    input *in = map.params.source.in;
    if (ok && is_shared(&map) && !in->stays_held)
        ok = in->stays_held = input_hold(in, 1, error);
    ok = ok && pipeline_run(&gain->pic, &map, error);
    pipeline_free(&map);
    return ok;
}

bool gain_output_make(gain_output *gain, const output *out, const encode_plan *plan, double planned,
                      api_error *error)
{
    *gain = (gain_output){out, .room = copy_bytes(plan)};
    api_error failure = {0};
    if (is_kept(plan) && make(gain, out, plan, planned, &failure))
        return true;
    gain_output_clear(gain);
    if (plan->request.reports_gain_map)
        plan_warn(plan, WARNING_HDR_DROPPED);
    return spares_photo(&failure, error);
}

bool gain_output_attach(api_bytes *file, gain_output *gain, const encode_plan *plan,
                        api_error *error)
{
    if (!gain->out)
        return true;
    const gain_map *map = &gain_of(gain->out)->map;
    encode_request request = request_for_map(plan);
    api_bytes encoded = {0};
    const api_bytes *map_file = gain->file.data ? &gain->file : &encoded;
    bool lost_xmp = false;
    bool ok = (gain->file.data || encode_picture(&encoded, &gain->pic, &request, error)) &&
              context_reserve(pipeline_context(&gain->out->pipe), (double)file->size, gain->room,
                              error) &&
              api_check(error, gain_map_attach(file, &lost_xmp,
                                               (byte_span){map_file->data, map_file->size},
                                               gain->file.data ? &map->stored : &map->params,
                                               (byte_span){map->profile.data, map->profile.size}));
    gain->room = fmax(gain->room, (double)file->size);
    if (lost_xmp)
        plan_warn(plan, WARNING_METADATA_DROPPED);
    free(encoded.data);
    return ok;
}

void gain_output_clear(gain_output *gain)
{
    picture_free(&gain->pic);
    free(gain->file.data);
    *gain = (gain_output){0};
}
