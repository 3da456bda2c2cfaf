#include "api/job/geometries.h"

#include <math.h>
#include <stdlib.h>

#include "api/job/parts.h"

struct known_geometry {
    op_call call;
    op_geometry geometry;
    struct known_geometry *next;
};

/* A geometry depends on no more than this. The default backgrounds differ in alpha. */
static bool is_same(const op_call *a, const op_call *b)
{
    return a->args == b->args && a->input.width == b->input.width &&
           a->input.height == b->input.height && a->background.a == b->background.a;
}

/* A part is decoded while the job is planned, and so before its caller knows what it takes. */
static bool account(const op_def *def, const op_call *call, api_error *error)
{
    op_assets *assets = call->assets;
    double parts = 0;
    if (!parts_estimate(&parts, assets, call->args, error))
        return false;
    if (def->scratch_bytes)
        assets->fitting_bytes = fmax(assets->fitting_bytes, (double)def->scratch_bytes(call));
    if (!assets->request.reserve)
        assets->map_bytes += parts;
    return assets_reserve(assets, parts, 0, error);
}

bool geometries_find(op_geometry *geometry, const op_def *def, const op_call *call,
                     api_error *error)
{
    op_assets *assets = call->assets;
    struct known_geometry *known = assets->geometries;
    while (known && !is_same(&known->call, call))
        known = known->next;
    if (!known) {
        if (!(known = calloc(1, sizeof *known)))
            return api_fail_memory(error);
        if (!account(def, call, error) || !def->geometry(&known->geometry, call, error)) {
            warp_map_free(known->geometry.map);
            free(known);
            return false;
        }
        known->call = *call;
        known->next = assets->geometries;
        assets->geometries = known;
    }
    *geometry = known->geometry;
    return true;
}

void geometries_free(op_assets *assets)
{
    while (assets->geometries) {
        struct known_geometry *known = assets->geometries;
        assets->geometries = known->next;
        warp_map_free(known->geometry.map);
        free(known);
    }
}
