#include "api/job/run/included.h"

#include <math.h>
#include <stdlib.h>

#include "api/analysis/extras.h"
#include "api/codec/profile.h"
#include "api/job/run/execute.h"

bool included_add(json_t *description, unsigned set, picture *pic, const output *out,
                  warp_shape shape, api_error *error)
{
    const warp_exec *exec = out->request.exec;
    return (!pic->profile || profile_to_srgb(pic->profile, pic->frames, exec, error)) &&
           (warp_has_alpha(shape.channels) ||
            picture_flatten(pic, out->request.background, exec, error)) &&
           picture_convert(pic, shape.channels, shape.depth, error) &&
           extras_add(description, set, pic->frames, exec, error);
}

bool included_add_from_copy(json_t *description, unsigned set, const picture *pic,
                            const output *out, double *reserved, api_error *error)
{
    warp_shape shape = encoder_plan(&out->request, picture_format_of(pic)).shape;
    double bytes = extras_scratch_bytes(shape) + estimate_frames(picture_shape(pic), 2) +
                   estimate_frames(shape, 1);
    picture copy;
    if (!context_reserve(pipeline_context(&out->pipe), bytes, *reserved, error) ||
        !picture_alloc(&copy, picture_shape(pic), 1, error))
        return false;
    *reserved = fmax(*reserved, bytes);
    copy.profile = pic->profile;
    warp_image_copy(copy.frames, pic->frames);
    bool ok = included_add(description, set, &copy, out, shape, error);
    picture_free(&copy);
    return ok;
}

bool included_append(api_bytes *body, const json_t *descriptions, api_error *error)
{
    size_t flags = JSON_COMPACT | JSON_REAL_PRECISION(15);
    size_t length = json_dumpb(descriptions, NULL, 0, flags);
    uint8_t *grown = length ? realloc(body->data, body->size + 1 + length) : NULL;
    if (!grown) {
        free(body->data);
        *body = (api_bytes){0};
        return api_fail_memory(error);
    }
    grown[body->size] = 0;
    json_dumpb(descriptions, (char *)grown + body->size + 1, length, flags);
    *body = (api_bytes){grown, body->size + 1 + length};
    return true;
}
