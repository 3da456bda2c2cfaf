#include "core/resample/tiled/sampling.h"

#include <stdlib.h>

#include "core/geometry/rects.h"
#include "core/resample/tiled/block.h"

#define BLOCK_ROWS 64
#define LINKS_A_POLL 16

warp_status warp_sampling_init(warp_sampling *sampling, const warp_plan *plan,
                               const warp_working *working, const warp_exec *exec)
{
    warp_interpolation kind = plan->interpolation;
    *sampling =
        (warp_sampling){.chain = &plan->chain, .working = working, .exec = exec, .tap_count = 1};
    if (kind == WARP_NEAREST) {
        sampling->sampler = working->kernels.nearest[working->stored_bytes];
        return WARP_OK;
    }
    sampling->tap_count = kind == WARP_BILINEAR || kind == WARP_AREA ? 2
                          : kind == WARP_LANCZOS                     ? 6
                                                                     : 4;
    int size = sampling->tap_count / 2 - 1;
    sampling->loads = working->is_float;
    sampling->prefilters = kind == WARP_SPLINE;
    sampling->sampler = working->is_float ? working->kernels.sample_f32[size][working->channels]
                                          : working->kernels.sample_u8[size][working->channels];
    if (working->is_float && !plan->linear && !sampling->prefilters)
        sampling->stored_sampler =
            working->kernels.sample_stored[size][working->depth / 16][working->channels];
    if (sampling->tap_count == 2)
        return WARP_OK;
    sampling->taps = warp_taps_create(kind);
    return sampling->taps ? WARP_OK : WARP_NO_MEMORY;
}

void warp_sampling_free(warp_sampling *sampling)
{
    free(sampling->taps);
    sampling->taps = NULL;
}

bool warp_sampling_cancelled(const warp_sampling *sampling, warp_sampling_scratch *scratch)
{
    scratch->unpolled_links += sampling->chain->count;
    if (scratch->unpolled_links >= LINKS_A_POLL) {
        scratch->unpolled_links = 0;
        scratch->cancelled = scratch->cancelled || warp_exec_cancelled(sampling->exec);
    }
    return scratch->cancelled;
}

static warp_rect sample_halves(const block *b, bool across)
{
    warp_lattice first = b->lattice, second = b->lattice;
    warp_samples second_dst = b->dst;
    int length = across ? first.columns : first.rows;
    /* Whole blocks first, as they fill the vectors. */
    int unit = length > BLOCK_WIDTH ? BLOCK_WIDTH : TRACED_COLUMNS;
    int half = divide_up(length / 2, unit) * unit;
    if (across) {
        const warp_working *working = b->sampling->working;
        first.columns = half;
        second.columns -= half;
        second.origin.x += half * first.step.x;
        second_dst.data +=
            half * (b->dst.stay_working ? working->working_bytes : working->stored_bytes);
    } else {
        first.rows = half;
        second.rows -= half;
        second.origin.y += half * first.step.y;
        second_dst.data += half * b->dst.stride;
    }
    warp_rect bounds = warp_sample_lattice(b->sampling, b->dst, b->level, &first, NULL, b->scratch);
    return rect_union(
        bounds, warp_sample_lattice(b->sampling, second_dst, b->level, &second, NULL, b->scratch));
}

warp_rect warp_sample_lattice(const warp_sampling *sampling, warp_samples dst,
                              const warp_level *level, const warp_lattice *lattice,
                              const warp_patch *patch, warp_sampling_scratch *scratch)
{
    warp_sampling direct;
    if (sampling->loads && sampling->stored_sampler && !dst.stay_working) {
        direct = *sampling;
        direct.sampler = sampling->stored_sampler;
        direct.loads = false;
        sampling = &direct;
    }
    block b = {sampling, level, scratch, dst, *lattice, NULL, 0, {0, 0}};
    if (lattice->columns > BLOCK_WIDTH || lattice->rows > BLOCK_ROWS)
        return sample_halves(&b, lattice->rows <= BLOCK_ROWS);

    warp_patch own;
    if (!patch) {
        warp_point from = {lattice->origin.x - lattice->step.x / 2,
                           lattice->origin.y - lattice->step.y / 2};
        warp_patch_fit(&own, sampling->chain,
                       (warp_rect){from.x, from.y, from.x + lattice->columns * lattice->step.x,
                                   from.y + lattice->rows * lattice->step.y});
        patch = &own;
    }
    if (patch->kind != PATCH_NONE && warp_block_reach(&b, patch->bounds)) {
        warp_block_sample_patch(&b, patch);
        return patch->bounds;
    }
    if (lattice->columns <= TRACED_COLUMNS && lattice->rows <= TRACED_ROWS)
        return warp_sampling_cancelled(sampling, scratch) ? RECT_EVERYWHERE
                                                          : warp_block_sample_traced(&b, patch);
    return sample_halves(&b, lattice->columns > lattice->rows);
}
