/* A JPEG to a lossless JPEG: the operations must come to one orientation and one crop, which the
 * encoder applies to the coefficients. */
#include <math.h>

#include "api/job/context.h"
#include "api/job/run/encoding.h"

/* The pixels of its input that a stage shows, given its backward matrix and its size. */
static warp_box covered_box(const warp_matrix *backward, warp_shape size)
{
    warp_point a = warp_matrix_apply(backward, (warp_point){0, 0});
    warp_point b = warp_matrix_apply(backward, (warp_point){size.width, size.height});
    return (warp_box){(int)round(fmin(a.x, b.x)), (int)round(fmin(a.y, b.y)),
                      (int)round(fabs(a.x - b.x)), (int)round(fabs(a.y - b.y))};
}

/* Adds a stage to the map from the output to the stored picture. Gives NULL, or why it cannot. */
static const char *add_stage(warp_matrix *backward, warp_shape *size, const warp_stage *stage)
{
    if (!warp_stage_is_permutation(stage))
        return "resamples the picture";
    warp_shape made = {.width = stage->width, .height = stage->height};
    warp_box box = covered_box(&stage->backward, made);
    if (box.x < 0 || box.y < 0 || box.x + box.width > size->width ||
        box.y + box.height > size->height)
        return "reaches outside the picture";
    *backward = warp_matrix_then(stage->backward, *backward);
    size->width = made.width;
    size->height = made.height;
    return NULL;
}

static bool add_op(warp_matrix *backward, warp_shape *size, const pipeline *pipe,
                   const op_list *ops, int position, api_error *error)
{
    const op_def *def = op_list_def(ops, position);
    op_call call = pipeline_call(pipe, position, *size);
    op_geometry geometry = {0};
    if (def->geometry && !geometry_cache_get(&geometry, pipeline_context(pipe), def, &call, error))
        return false;
    const char *obstacle = !def->geometry                               ? "changes the pixels"
                           : geometry.detector || geometry.window_width ? "depends on the pixels"
                                                                        : NULL;
    for (int i = 0; !obstacle && i < geometry.stage_count; i++)
        obstacle = add_stage(backward, size, &geometry.stages[i]);
    if (!obstacle)
        return true;
    api_fail(error, 422, "unsupported_by_format",
             "a lossless JPEG can only be turned by quarters, flipped and cropped, and this %s %s; "
             "leave out lossless, or write PNG",
             def->name, obstacle);
    return api_error_under(error, "lossless");
}

bool lossless_find_transform(jpeg_transform_params *params, const output *out, api_error *error)
{
    const input *in = out->pipe.params.source.in;
    warp_shape stored = in->header->shape, size = stored;
    warp_matrix backward = warp_matrix_identity();
    warp_stage upright = warp_stage_orient(stored.width, stored.height, in->orientation);
    add_stage(&backward, &size, &upright);
    const op_list *ops = &out->pipe.params.ops;
    for (int position = 0; position < ops->end; position++)
        if (!add_op(&backward, &size, &out->pipe, ops, position, error))
            return output_blame(out, error);
    /* The one orientation that leaves only a shift. */
    for (int orientation = 1; orientation <= 8; orientation++) {
        warp_stage turn = warp_stage_orient(stored.width, stored.height, orientation);
        warp_matrix forward;
        warp_matrix_invert(&forward, &turn.backward);
        warp_matrix rest = warp_matrix_then(backward, forward);
        if (rest.m[0][0] / rest.m[2][2] > 0.5 && rest.m[1][1] / rest.m[2][2] > 0.5)
            *params = (jpeg_transform_params){orientation, covered_box(&rest, size)};
    }
    return true;
}

static bool check(double *bytes, const output *out, const encode_plan *plan, api_error *error)
{
    jpeg_transform_params params = {0};
    return lossless_find_transform(&params, out, error) &&
           (lossless_jpeg_check(bytes, plan, params, error) || output_blame(out, error));
}

static bool write_file(bundle_file *file, output *out, const encode_plan *plan, api_error *error)
{
    /* No pixel is converted, so the result is in the input's profile whatever the pipeline says. */
    picture_format result = {plan->input.shape, 1, .profile = out->pipe.params.start.profile};
    encode_plan unconverted = encoder_plan(&out->request, result);
    jpeg_transform_params params = {0};
    double start = clock_ms();
    bool ok = lossless_find_transform(&params, out, error) &&
              (lossless_jpeg_write(&file->bytes, &unconverted, params, error) ||
               output_blame(out, error));
    pipeline_context(&out->pipe)->encode_ms += clock_ms() - start;
    return ok;
}

const direct_method lossless_method = {check, write_file};
