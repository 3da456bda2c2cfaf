#include "api/job/context.h"

#include <inttypes.h>
#include <stdio.h>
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

double clock_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1e3 + now.tv_nsec / 1e6;
}
