#include "core/resample/plan/plan.h"

#include <stdlib.h>

#include "core/geometry/alignment.h"
#include "core/geometry/rects.h"
#include "core/resample/edge.h"

/* A cropped window keeps at least this many pixels a side when the decoder reduces it. */
#define LEAST_REDUCED_SIDE 16

static warp_status check_size(int width, int height)
{
    if (width < 1 || height < 1)
        return WARP_INVALID;
    return max_int(width, height) > WARP_MAX_SIDE ? WARP_TOO_LARGE : WARP_OK;
}

static warp_status check_params(const warp_plan_params *params)
{
    warp_status status = check_size(params->input.width, params->input.height);
    if (status == WARP_OK && (warp_shape_bytes(params->input) == SIZE_MAX ||
                              params->stage_count < 0 || params->interpolation > WARP_AREA))
        return WARP_INVALID;
    for (int k = 0; status == WARP_OK && k < params->stage_count; k++) {
        const warp_stage *stage = &params->stages[k];
        for (int i = 0; i < 9; i++)
            if (!isfinite(stage->backward.m[i / 3][i % 3]))
                return WARP_INVALID;
        status = check_size(stage->width, stage->height);
    }
    return status;
}

static int output_channels(const warp_chain *chain, int input_channels)
{
    bool colored = input_channels >= 3, alpha = warp_has_alpha(input_channels);
    for (int k = 0; k < chain->count; k++) {
        warp_color color = chain->links[k].stage.background;
        if (!chain->links[k].shows_background)
            continue;
        alpha |= color.a < 255;
        colored |= color.a > 0 && (color.r != color.g || color.g != color.b);
    }
    return (colored ? 3 : 1) + alpha;
}

/* The separable renderer lays out every column that a row reaches, so it takes only maps that stay
 * near the picture, or whose far parts are background. */
static bool stays_near(const warp_plan *plan)
{
    warp_rect window = plan->chain.window;
    double across = 2 * (window.right - window.left) + plan->output.width;
    double down = 2 * (window.bottom - window.top) + plan->output.height;
    warp_rect near = {window.left - across, window.top - down, window.right + across,
                      window.bottom + down};
    bool pixel_fits = plan->probe.most_shrink <= 2 * max_int(plan->input.width, plan->input.height);
    return pixel_fits && (plan->chain.links[0].cuts || rect_contains(near, plan->probe.reach));
}

/* Whether the output's pixels are the input's, though folded on the way. */
static bool only_moves_pixels(const warp_chain *chain)
{
    int extent = max_int(chain->width, chain->height);
    if (chain->links[0].is_matrix)
        return warp_matrix_is_permutation(&chain->links[0].from_output, extent);
    for (int k = 0; k < chain->count; k++)
        if (!warp_stage_is_permutation(&chain->links[k].stage))
            return false;
    return true;
}

static void choose_method(warp_plan *plan, const warp_plan_params *params)
{
    const warp_link *first = &plan->chain.links[0];
    int extent = max_int(plan->output.width, plan->output.height);
    bool on_axes = first->is_matrix && warp_matrix_is_aligned(&first->from_output, extent);
    plan->is_affine = first->is_matrix && warp_matrix_is_affine(&first->from_output);
    plan->is_aligned = on_axes && stays_near(plan);
    plan->interpolation = params->interpolation;
    if (plan->interpolation == WARP_INTERPOLATION_AUTO)
        plan->interpolation = on_axes ? WARP_LANCZOS : WARP_BICUBIC;
    if (!plan->is_aligned && only_moves_pixels(&plan->chain))
        plan->interpolation = WARP_NEAREST;
    plan->antialias = !params->no_antialias && plan->interpolation != WARP_NEAREST;
    plan->linear = params->linear;
}

warp_status warp_plan_create(warp_plan **made, const warp_plan_params *params,
                             const warp_exec *exec)
{
    *made = NULL;
    warp_status status = check_params(params);
    if (status != WARP_OK)
        return status;
    warp_plan *plan = calloc(1, sizeof *plan);
    status = plan ? warp_chain_init(&plan->chain, params, exec) : WARP_NO_MEMORY;
    if (status == WARP_OK)
        status = warp_probe_chain(&plan->probe, &plan->chain, exec);
    if (status != WARP_OK) {
        warp_plan_free(plan);
        return status;
    }
    plan->input = params->input;
    plan->output =
        (warp_shape){plan->chain.width, plan->chain.height,
                     output_channels(&plan->chain, params->input.channels), params->input.depth};
    choose_method(plan, params);
    *made = plan;
    return WARP_OK;
}

void warp_plan_free(warp_plan *plan)
{
    if (plan)
        warp_chain_free(&plan->chain);
    free(plan);
}

warp_shape warp_plan_output(const warp_plan *plan)
{
    return plan->output;
}

/* The largest power of two by which the source can be reduced, and still have a boundary between
 * pixels somewhere from `low` to `high`. */
static double coarsest_grid(double low, double high)
{
    double grid = 1;
    while (grid < WARP_MAX_SIDE && ceil(low / (2 * grid)) * 2 * grid <= high)
        grid *= 2;
    return grid;
}

/* A reduced pixel that a crop runs through is of no use: with it, what was cut away comes back, and
 * without it the picture loses its edge. */
static double reduction_within_crop(double window_start, double start, double end,
                                    double window_end, int size)
{
    double most = window_start > 0 ? coarsest_grid(window_start, start) : INFINITY;
    if (window_end < size)
        most = min_double(most, coarsest_grid(end, window_end));
    if (window_end - window_start < size)
        most = min_double(most, (window_end - window_start) / LEAST_REDUCED_SIDE);
    return most;
}

double warp_plan_shrink(const warp_plan *plan)
{
    warp_rect window = plan->chain.window, kept = plan->chain.kept;
    double most = min_double(
        reduction_within_crop(window.left, kept.left, kept.right, window.right, plan->input.width),
        reduction_within_crop(window.top, kept.top, kept.bottom, window.bottom,
                              plan->input.height));
    /* A decoder mixes sRGB values. Its outermost pixels are not those that a clamp should repeat,
     * and its rounded size would put a mirror or a wrap out of step. */
    if (!plan->antialias || plan->linear || plan->chain.links[0].folds)
        most = 1;
    return min_double(plan->probe.least_shrink, max_double(most, 1));
}

typedef struct span {
    int first, count;
} span;

/* Of reduced pixels, only those wholly inside the window: the rest hold some of what was cut. */
static span needed_span(double window_start, double window_end, int size, double needed_start,
                        double needed_end, warp_edge edge)
{
    int first = (int)clamp_double(ceil(window_start - 1e-6), 0, size - 1);
    int end = (int)clamp_double(floor(window_end + 1e-6), first + 1, size);
    if (edge_repeats(edge) && (needed_start < first || needed_end > end))
        return (span){first, end - first};
    first = (int)clamp_double(floor(needed_start), first, end - 1);
    return (span){first, (int)clamp_double(ceil(needed_end), first + 1, end) - first};
}

warp_box warp_plan_region(const warp_plan *plan, const warp_source *source, warp_rect needed)
{
    warp_rect window = plan->chain.window;
    warp_point shrink = source_shrink(source);
    warp_edge edge = plan->chain.links[0].stage.edge;
    double right = window.right < plan->input.width ? window.right / shrink.x : INFINITY;
    double bottom = window.bottom < plan->input.height ? window.bottom / shrink.y : INFINITY;
    span x = needed_span(window.left / shrink.x, right, source->image.width, needed.left,
                         needed.right, edge);
    span y = needed_span(window.top / shrink.y, bottom, source->image.height, needed.top,
                         needed.bottom, edge);
    return (warp_box){x.first, y.first, x.count, y.count};
}
