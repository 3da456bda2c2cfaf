#include "api/job/plan/geometry_cache.h"

#include <math.h>
#include <stdlib.h>

struct cached_geometry {
    op_call call;
    op_geometry geometry;
    struct cached_geometry *next;
};

/* A geometry depends on no more than this. The default backgrounds differ in alpha. */
static bool is_same(const op_call *a, const op_call *b)
{
    return a->args == b->args && a->input.width == b->input.width &&
           a->input.height == b->input.height && a->background.a == b->background.a;
}

/* A displacement map is decoded during planning, before the job's estimate exists, so its memory
 * is asked for here. */
static bool reserve_parts(job_context *context, const op_def *def, const op_call *call,
                          api_error *error)
{
    double parts = 0;
    if (!context->estimate_parts(&parts, context, call->args, error))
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
