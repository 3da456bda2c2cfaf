#include "api/job/context.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

const api_part *context_find_part(const job_context *context, const char *name)
{
    const job_request *request = &context->request;
    for (int i = 0; i < request->part_count; i++)
        if (strcmp(request->parts[i].name, name) == 0)
            return &request->parts[i];
    return strcmp(name, "image") == 0 ? &request->image : NULL;
}

bool context_check_pixels(const job_context *context, const char *what, warp_shape shape,
                          int frames, api_error *error)
{
    double pixels = (double)shape.width * shape.height * frames;
    if (pixels > (double)context->request.max_pixels) {
        char in_frames[32] = "";
        if (frames > 1)
            snprintf(in_frames, sizeof in_frames, " in %d frames", frames);
        return api_fail(error, 413, "too_many_pixels",
                        "%s is %dx%d%s, or %.0f pixels; the limit is %" PRIu64 " (--max-pixels)",
                        what, shape.width, shape.height, in_frames, pixels,
                        context->request.max_pixels);
    }
    if (shape.width > WARP_MAX_SIDE || shape.height > WARP_MAX_SIDE)
        return api_fail(error, 413, "too_many_pixels", "%s is %dx%d; no side may be above %d", what,
                        shape.width, shape.height, WARP_MAX_SIDE);
    return true;
}

bool context_check_result(const job_context *context, double pixels, api_error *error)
{
    uint64_t limit = context->request.max_result_pixels;
    return !limit || pixels <= (double)limit ||
           api_fail(error, 413, "too_many_pixels",
                    "the result has %.0f pixels; the limit is %" PRIu64 " (--max-result-pixels)",
                    pixels, limit);
}

bool context_check_deadline(const job_context *context, api_error *error)
{
    return api_check(error, warp_exec_cancelled(context->request.exec) ? WARP_CANCELLED : WARP_OK);
}

bool context_reserve(const job_context *context, double needed, double planned, api_error *error)
{
    const job_request *request = &context->request;
    if (needed <= planned || !request->reserve)
        return true;
    return request->reserve(request->reserve_opaque, estimate_to_size(needed - planned)) ||
           api_fail_memory(error);
}

size_t estimate_to_size(double bytes)
{
    return bytes < (double)PTRDIFF_MAX ? (size_t)bytes : PTRDIFF_MAX;
}

struct cached_geometry {
    op_call call;
    op_geometry geometry;
    struct cached_geometry *next;
};

/* A geometry depends on no more than this. The default backgrounds differ in alpha. */
static bool is_same(const op_call *a, const op_call *b)
{
    return a->args == b->args && a->input.width == b->input.width &&
           a->input.height == b->input.height && a->background.a == b->background.a &&
           a->pixel_aspect == b->pixel_aspect && a->drawn_pixel.x == b->drawn_pixel.x &&
           a->drawn_pixel.y == b->drawn_pixel.y;
}

/* A displacement map is decoded during planning, before the job's estimate exists, so its memory
 * is asked for here. */
static bool reserve_parts(job_context *context, const op_def *def, const op_call *call,
                          api_error *error)
{
    double parts = 0;
    if (!context->estimate_parts(&parts, context, call, error))
        return false;
    if (def->scratch_bytes)
        context->fitting_bytes = fmax(context->fitting_bytes, (double)def->scratch_bytes(call));
    return context_reserve(context, parts, 0, error);
}

bool geometry_cache_get(op_geometry *geometry, job_context *context, const op_def *def,
                        const op_call *call, api_error *error)
{
    struct cached_geometry *known = call->finding ? NULL : context->geometries;
    while (known && !is_same(&known->call, call))
        known = known->next;
    if (!known) {
        if (!(known = calloc(1, sizeof *known)))
            return api_fail_memory(error);
        if ((!call->finding && !reserve_parts(context, def, call, error)) ||
            !def->geometry(&known->geometry, call, error)) {
            warp_map_free(known->geometry.map);
            free(known);
            return false;
        }
        known->call = *call;
        known->next = context->geometries;
        context->geometries = known;
    }
    *geometry = known->geometry;
    return true;
}

void geometry_cache_clear(job_context *context)
{
    while (context->geometries) {
        struct cached_geometry *known = context->geometries;
        context->geometries = known->next;
        warp_map_free(known->geometry.map);
        free(known);
    }
}

double clock_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1e3 + now.tv_nsec / 1e6;
}
