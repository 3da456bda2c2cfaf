#include "core/resample/plan/chain.h"

#include <stdlib.h>
#include <string.h>

#include "core/geometry/alignment.h"
#include "core/geometry/rects.h"
#include "core/resample/edge.h"
#include "core/resample/reconstruction.h"

/* Cells a side of the grid that tests a map's frame; the finer if the map may hide detail. */
#define SMOOTH_GRID 48
#define ROUGH_GRID 320

static warp_rect output_of(const warp_stage *stage)
{
    return (warp_rect){0, 0, stage->width, stage->height};
}

static warp_rect rounded(warp_rect rect)
{
    return (warp_rect){round(rect.left), round(rect.top), round(rect.right), round(rect.bottom)};
}

bool warp_stage_is_smooth(const warp_stage *stage)
{
    const warp_map *map = stage->map;
    return !map || !map->methods->is_smooth ||
           map->methods->is_smooth(map, rect_mapped(&stage->backward, output_of(stage)));
}

/* The bounds, in its input, of a stage's whole output; everywhere if some of it is undefined. */
static warp_status find_reach(warp_rect *reach, const warp_stage *stage, const warp_exec *exec)
{
    warp_rect area = *reach = rect_mapped(&stage->backward, output_of(stage));
    if (!stage->map || isinf(area.left))
        return WARP_OK;
    int cells = warp_stage_is_smooth(stage) ? SMOOTH_GRID : ROUGH_GRID;
    warp_link link = {.stage = *stage};
    warp_chain alone = {.links = &link, .count = 1};
    *reach = RECT_EMPTY;
    for (int row = 0; row <= cells && reach->left != -INFINITY; row++) {
        if (warp_exec_cancelled(exec))
            return WARP_CANCELLED;
        double xs[ROUGH_GRID + 1], ys[ROUGH_GRID + 1];
        warp_lattice line = {{0, (double)stage->height * row / cells},
                             {(double)stage->width / cells, 0},
                             cells + 1,
                             1};
        warp_chain_trace_lattice(&alone, 0, xs, ys, &line);
        *reach = rect_around(&area, xs, ys, cells + 1) ? rect_union(*reach, area) : RECT_EVERYWHERE;
    }
    return WARP_OK;
}

static bool stays_inside(warp_rect reach, warp_rect frame)
{
    return rect_contains(rect_grown(frame, FRAME_SLACK), reach);
}

static warp_status find_limits(warp_link *link, const warp_exec *exec)
{
    warp_rect reach, frame = link->frame, loose = rect_grown(frame, FRAME_SLACK);
    warp_status status = find_reach(&reach, &link->stage, exec);
    link->limits = (warp_rect){reach.left < loose.left ? frame.left : -INFINITY,
                               reach.top < loose.top ? frame.top : -INFINITY,
                               reach.right > loose.right ? frame.right : INFINITY,
                               reach.bottom > loose.bottom ? frame.bottom : INFINITY};
    return status;
}

/* Whether a stage that is meant to fill its output reads past its frame, through rounding. */
static bool overshoots(const warp_link *link)
{
    const warp_stage *stage = &link->stage;
    return stage->fills_output && !stage->map &&
           !stays_inside(rect_mapped(&stage->backward, output_of(stage)), link->frame);
}

/* A grid can miss where a map passes a side, so a map keeps all four unless it has to. */
static warp_status set_limits(warp_chain *chain, const warp_exec *exec)
{
    bool overshot = false;
    for (int k = chain->count - 1; k >= 0; k--) {
        warp_link *link = &chain->links[k];
        link->limits = link->frame;
        bool is_followed = k + 1 < chain->count;
        if (is_followed && (overshot || !link->stage.map) && find_limits(link, exec) != WARP_OK)
            return WARP_CANCELLED;
        overshot |= overshoots(link);
    }
    return WARP_OK;
}

/* Decides what the link's frame does. A map keeps its frame even where the grid saw no need. */
static warp_status classify_frame(warp_link *link, const warp_exec *exec)
{
    const warp_stage *stage = &link->stage;
    if (stage->fills_output)
        return WARP_OK;
    warp_rect reach;
    warp_status status = find_reach(&reach, stage, exec);
    bool leaves = !stays_inside(reach, link->limits);
    bool background = stage->edge == WARP_EDGE_BACKGROUND;
    link->leaves_frame = leaves;
    link->cuts = background && (leaves || stage->map);
    link->folds = !background && (leaves || stage->map);
    link->shows_background = background ? leaves : isinf(reach.left);
    return status;
}

/* Takes in the leading stages that only pick and rearrange pixels, as a matrix and a frame. */
static int absorb_permutations(warp_link *prefix, const warp_plan_params *params)
{
    int taken = 0;
    for (; taken < params->stage_count; taken++) {
        const warp_stage *stage = &params->stages[taken];
        warp_matrix step = warp_matrix_tidied(stage->backward, extent_of(stage));
        warp_matrix whole = warp_matrix_then(step, prefix->stage.backward);
        warp_rect reach = rect_mapped(&whole, output_of(stage));
        if (!warp_stage_is_permutation(stage) || !stays_inside(reach, prefix->frame))
            break;
        prefix->stage.backward = whole;
        prefix->stage.width = stage->width;
        prefix->stage.height = stage->height;
        prefix->frame = rounded(reach);
    }
    return taken;
}

/* One step at a time, a filter could not reach what an earlier frame had cut away. While the steps
 * keep to the axes, that is a rectangle of the source. */
static void find_window(warp_chain *chain, warp_interpolation interpolation)
{
    chain->window = chain->kept = chain->links[0].frame;
    warp_matrix to_source = warp_matrix_identity();
    double radius = interpolation == WARP_SPLINE ? warp_filter_of(WARP_SPLINE).radius : 3;
    for (int k = 0; k + 1 < chain->count; k++) {
        const warp_stage *stage = &chain->links[k].stage;
        to_source = warp_matrix_then(stage->backward, to_source);
        if (stage->map || edge_repeats(stage->edge) ||
            !warp_matrix_is_aligned(&to_source, extent_of(stage)))
            break;
        warp_rect pixel = rect_mapped(&to_source, (warp_rect){0, 0, 1, 1});
        double scale = max_double(pixel.right - pixel.left, pixel.bottom - pixel.top);
        double margin = warp_matrix_is_permutation(&to_source, extent_of(stage))
                            ? 0
                            : radius * max_double(scale, 1) + 1;
        warp_rect kept = rect_mapped(&to_source, output_of(stage));
        warp_rect window = rect_intersection(chain->window, rounded(rect_grown(kept, margin)));
        if (rect_has_area(window)) {
            chain->window = window;
            chain->kept = rect_intersection(chain->kept, rounded(kept));
        }
    }
}

/* From the last link back, so that a late crop can make an earlier frame needless too. */
static warp_status merge_links(warp_chain *chain, const warp_exec *exec)
{
    for (int k = chain->count - 1; k >= 0; k--) {
        warp_link *link = &chain->links[k];
        if (classify_frame(link, exec) != WARP_OK)
            return WARP_CANCELLED;
        if (k == 0 || link->stage.map || link->cuts || link->folds)
            continue;
        warp_link *before = link - 1;
        before->stage.width = link->stage.width;
        before->stage.height = link->stage.height;
        before->stage.backward =
            warp_matrix_tidied(warp_matrix_then(link->stage.backward, before->stage.backward),
                               extent_of(&link->stage));
        memmove(link, link + 1, (size_t)(--chain->count - k) * sizeof *link);
    }
    return WARP_OK;
}

static void compose_matrices(warp_chain *chain)
{
    warp_matrix so_far = warp_matrix_identity();
    bool is_matrix = true;
    for (int k = chain->count - 1; k >= 0; k--) {
        warp_link *link = &chain->links[k];
        so_far = warp_matrix_then(so_far, link->stage.backward);
        link->from_output = warp_matrix_tidied(so_far, max_int(chain->width, chain->height));
        link->is_matrix = is_matrix && !link->stage.map;
        is_matrix = link->is_matrix && !link->folds;
    }
}

warp_status warp_chain_init(warp_chain *chain, const warp_plan_params *params,
                            const warp_exec *exec)
{
    int width = params->input.width, height = params->input.height;
    warp_link prefix = {.stage = warp_stage_resize(width, height, width, height),
                        .frame = {0, 0, width, height}};
    int taken = absorb_permutations(&prefix, params);
    *chain = (warp_chain){.count = max_int(params->stage_count - taken, 1)};
    chain->links = calloc(chain->count, sizeof *chain->links);
    if (!chain->links)
        return WARP_NO_MEMORY;

    chain->links[0] = prefix;
    for (int k = 0; taken + k < params->stage_count; k++) {
        warp_stage *stage = &chain->links[k].stage;
        *stage = params->stages[taken + k];
        stage->backward = warp_matrix_tidied(stage->backward, extent_of(stage));
        warp_matrix *last = stage->map ? &stage->after_map : &stage->backward;
        if (k == 0)
            *last = warp_matrix_then(*last, prefix.stage.backward);
        else
            chain->links[k].frame = output_of(&chain->links[k - 1].stage);
    }
    chain->width = chain->links[chain->count - 1].stage.width;
    chain->height = chain->links[chain->count - 1].stage.height;
    find_window(chain, params->interpolation);
    warp_status status = set_limits(chain, exec);
    if (status == WARP_OK)
        status = merge_links(chain, exec);
    compose_matrices(chain);
    return status;
}

void warp_chain_free(warp_chain *chain)
{
    free(chain->links);
    *chain = (warp_chain){0};
}
