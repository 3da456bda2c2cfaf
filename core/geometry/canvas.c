#include <warp/canvas.h>

#include "core/geometry/alignment.h"
#include "core/geometry/plane.h"

/* In pixels: what a size may be off by and still count as whole. */
#define SIZE_TOLERANCE 1e-3
#define PROBE_BATCH 256
#define MAX_PROBE_SAMPLES 4096
#define GRID_SIDE 17
#define MAX_GROWTH_ROUNDS 12

/* Asks a stage where its output shows the input. */
typedef struct probe {
    const warp_stage *stage;
    warp_rect input;
    const warp_exec *exec;
} probe;

double warp_canvas_side(double length)
{
    return max_double(ceil(length - SIZE_TOLERANCE), 1);
}

warp_status warp_canvas_window(warp_stage *stage, double x, double y, double width, double height)
{
    if (!(width <= WARP_MAX_SIDE && height <= WARP_MAX_SIDE))
        return WARP_TOO_LARGE;
    if (width < 1 || height < 1 || !isfinite(x + y))
        return WARP_INVALID;
    stage->width = (int)width;
    stage->height = (int)height;
    stage->backward = warp_matrix_then(warp_matrix_translation(x, y), stage->backward);
    return WARP_OK;
}

/* Whether one side of `box`, clockwise from the top, has a point that shows the input (or, if
 * `shown` is false, one that does not). Cancelling ends the search with false. */
static bool side_has(const probe *p, warp_rect box, int side, bool shown)
{
    warp_point a = rect_corner(box, side), b = rect_corner(box, side + 1);
    /* A matrix keeps lines straight, so testing the two ends is enough. */
    int last =
        p->stage->map ? (int)clamp_double(sqrt(squared_distance(a, b)), 16, MAX_PROBE_SAMPLES) : 1;
    for (int first = 0; first <= last && !warp_exec_cancelled(p->exec); first += PROBE_BATCH) {
        double xs[PROBE_BATCH], ys[PROBE_BATCH];
        int count = min_int(PROBE_BATCH, last + 1 - first);
        for (int i = 0; i < count; i++) {
            xs[i] = a.x + (b.x - a.x) * (first + i) / last;
            ys[i] = a.y + (b.y - a.y) * (first + i) / last;
        }
        warp_stage_backward(p->stage, xs, ys, count);
        for (int i = 0; i < count; i++) {
            bool inside = xs[i] >= p->input.left && xs[i] <= p->input.right &&
                          ys[i] >= p->input.top && ys[i] <= p->input.bottom;
            if (inside == shown)
                return true;
        }
    }
    return false;
}

static warp_rect moved_out(warp_rect box, int side, double distance)
{
    double *sides[] = {&box.top, &box.right, &box.bottom, &box.left};
    *sides[side] += side == 1 || side == 2 ? distance : -distance;
    return box;
}

/* How far a side must move out to be clear of the picture; infinite if it never is. */
static double clearance(const probe *p, warp_rect box, int side)
{
    double low = 0, high = 0.01;
    while (side_has(p, moved_out(box, side, high), side, true)) {
        if (high > WARP_MAX_SIDE)
            return INFINITY;
        low = high;
        high *= 4;
    }
    while (low > 0 && high - low > 1e-3) {
        double middle = (low + high) / 2;
        *(side_has(p, moved_out(box, side, middle), side, true) ? &low : &high) = middle;
    }
    return low;
}

/* Mapped samples of the input can miss a bulge between them, or be undefined. So each side moves
 * out until no point on it shows the picture. */
static warp_status grow_bounds(warp_rect *bounds, const probe *p)
{
    for (int round = 0; round < MAX_GROWTH_ROUNDS; round++) {
        double most = 0;
        for (int side = 0; side < 4; side++) {
            double distance = clearance(p, *bounds, side);
            if (isinf(distance))
                return WARP_UNBOUNDED;
            *bounds = moved_out(*bounds, side, distance);
            most = max_double(distance, most);
        }
        if (warp_exec_cancelled(p->exec))
            return WARP_CANCELLED;
        if (most < 0.1)
            return WARP_OK;
    }
    return WARP_UNBOUNDED;
}

static warp_status find_bounds(warp_rect *bounds, const probe *p)
{
    double xs[GRID_SIDE * GRID_SIDE], ys[GRID_SIDE * GRID_SIDE];
    int side = p->stage->map ? GRID_SIDE : 2, count = 0;
    for (int row = 0; row < side; row++)
        for (int column = 0; column < side; column++, count++)
            store_point(&xs[count], &ys[count],
                        rect_point(p->input, column / (side - 1.0), row / (side - 1.0)));
    warp_status status = warp_stage_forward(p->stage, xs, ys, count, p->exec);
    if (status != WARP_OK)
        return status;
    if (!rect_around(bounds, xs, ys, count) && !p->stage->map)
        return WARP_UNBOUNDED;
    if (bounds->left > bounds->right)
        return WARP_SINGULAR;
    return p->stage->map ? grow_bounds(bounds, p) : WARP_OK;
}

/* Judged over the canvas that is being chosen: the stage may have no size yet. */
static bool is_aligned_over(warp_stage stage, double width, double height)
{
    stage.width = stage.height = (int)min_double(max_double(width, height), WARP_MAX_SIDE);
    return warp_stage_is_aligned(&stage);
}

warp_status warp_canvas_expand(warp_stage *stage, int input_width, int input_height,
                               const warp_exec *exec)
{
    probe p = {stage, {0, 0, input_width, input_height}, exec};
    warp_rect bounds;
    warp_status status = find_bounds(&bounds, &p);
    if (status != WARP_OK)
        return status;
    double width = warp_canvas_side(bounds.right - bounds.left);
    double height = warp_canvas_side(bounds.bottom - bounds.top);
    warp_point center = rect_center(bounds);
    stage->fills_output = is_aligned_over(*stage, width, height);
    return warp_canvas_window(stage, center.x - width / 2, center.y - height / 2, width, height);
}

/* Whether the outline of the input's frame, scaled and put at `center`, shows only the input. */
static bool outline_is_covered(const probe *p, warp_point center, double scale)
{
    warp_rect box = rect_about(center, scale * p->input.right / 2, scale * p->input.bottom / 2);
    for (int side = 0; side < 4; side++)
        if (side_has(p, box, side, false))
            return false;
    return true;
}

/* Grows by small steps, so as not to pass over a hole. Infinite past the largest picture. */
static double largest_covered_scale(const probe *p, warp_point center)
{
    double longer = rect_longer_side(p->input), low = 0, high = 1 / longer;
    while (outline_is_covered(p, center, high)) {
        if (high * longer > WARP_MAX_SIDE)
            return INFINITY;
        low = high;
        high *= 1.1;
    }
    while ((high - low) * longer > SIZE_TOLERANCE / 10) {
        double middle = (low + high) / 2;
        *(outline_is_covered(p, center, middle) ? &low : &high) = middle;
    }
    return low;
}

warp_status warp_canvas_inscribe(warp_stage *stage, int input_width, int input_height,
                                 const warp_exec *exec)
{
    probe p = {stage, {0, 0, input_width, input_height}, exec};
    warp_point center = rect_center(p.input);
    warp_status status = warp_stage_forward(stage, &center.x, &center.y, 1, exec);
    if (status != WARP_OK)
        return status;
    if (isnan(center.x))
        return WARP_UNBOUNDED;
    double scale = largest_covered_scale(&p, center);
    if (warp_exec_cancelled(exec))
        return WARP_CANCELLED;
    if (isinf(scale) && stage->map)
        return WARP_UNBOUNDED;
    double width = max_double(floor(scale * input_width + SIZE_TOLERANCE), 1);
    double height = max_double(floor(scale * input_height + SIZE_TOLERANCE), 1);
    double x = center.x - width / 2, y = center.y - height / 2;
    warp_rect bounds;
    /* Whole pixels from the picture's corner, so that a quarter turn stays exact. */
    if (is_aligned_over(*stage, width, height) && find_bounds(&bounds, &p) == WARP_OK) {
        x = bounds.left + trunc(x - bounds.left + SIZE_TOLERANCE);
        y = bounds.top + trunc(y - bounds.top + SIZE_TOLERANCE);
    }
    stage->fills_output = true;
    return warp_canvas_window(stage, x, y, width, height);
}
