/* Follows points of the output back through a chain. */
#include "core/resample/plan/chain.h"

#include "core/base/numbers.h"
#include "core/resample/edge.h"

void warp_link_backward(const warp_link *link, double *xs, double *ys, int count)
{
    const warp_stage *stage = &link->stage;
    if (!stage->map || !stage->map->methods->backward_nearly) {
        warp_stage_backward(stage, xs, ys, count);
        return;
    }
    warp_matrix_apply_all(&stage->backward, xs, ys, count);
    stage->map->methods->backward_nearly(stage->map, xs, ys, count);
    warp_matrix_apply_all(&stage->after_map, xs, ys, count);
}

void warp_chain_trace_on(const warp_chain *chain, int reached, int target, double *xs, double *ys,
                         int count)
{
    for (int k = reached; k > target; k--) {
        const warp_link *link = &chain->links[k];
        for (int i = 0; link->folds && i < count; i++) {
            xs[i] = fold_coordinate(xs[i], link->frame.right, link->stage.edge);
            ys[i] = fold_coordinate(ys[i], link->frame.bottom, link->stage.edge);
        }
        warp_link_backward(&chain->links[k - 1], xs, ys, count);
    }
}

void warp_chain_trace(const warp_chain *chain, int target, double *xs, double *ys, int count)
{
    warp_link_backward(&chain->links[chain->count - 1], xs, ys, count);
    warp_chain_trace_on(chain, chain->count - 1, target, xs, ys, count);
}

void warp_chain_trace_lattice(const warp_chain *chain, int target, double *xs, double *ys,
                              const warp_lattice *lattice)
{
    const warp_stage *last = &chain->links[chain->count - 1].stage;
    int columns = lattice->columns, count = columns * lattice->rows;
    warp_point origin = lattice->origin, step = lattice->step;

    if (last->map && last->map->methods->backward_row && warp_matrix_is_affine(&last->backward)) {
        const double(*m)[3] = last->backward.m;
        warp_point along = {m[0][0] * step.x / m[2][2], m[1][0] * step.x / m[2][2]};
        for (int j = 0; j < lattice->rows; j++) {
            warp_point start =
                warp_matrix_apply(&last->backward, (warp_point){origin.x, origin.y + j * step.y});
            last->map->methods->backward_row(last->map, xs + j * columns, ys + j * columns, start,
                                             along, columns);
        }
        warp_matrix_apply_all(&last->after_map, xs, ys, count);
        warp_chain_trace_on(chain, chain->count - 1, target, xs, ys, count);
        return;
    }
    for (int j = 0; j < lattice->rows; j++) {
        for (int i = 0; i < columns; i++) {
            xs[j * columns + i] = origin.x + i * step.x;
            ys[j * columns + i] = origin.y + j * step.y;
        }
    }
    warp_chain_trace(chain, target, xs, ys, count);
}

/* Of the slopes on the two sides of point 0, the gentler, so that a jump does not count as one. */
static warp_point gentler_slope(const double *xs, const double *ys, int side, double distance)
{
    warp_point before = {(xs[0] - xs[side]) / distance, (ys[0] - ys[side]) / distance};
    warp_point after = {(xs[side + 1] - xs[0]) / distance, (ys[side + 1] - ys[0]) / distance};
    bool before_is_gentler = fabs(before.x) + fabs(before.y) < fabs(after.x) + fabs(after.y);
    return before_is_gentler || isnan(after.x) ? before : after;
}

bool warp_chain_jacobian(const warp_chain *chain, warp_point at, warp_point *source,
                         warp_jacobian *jacobian)
{
    const double distance = 0.25;
    double xs[] = {at.x, at.x - distance, at.x + distance, at.x, at.x};
    double ys[] = {at.y, at.y, at.y, at.y - distance, at.y + distance};
    warp_chain_trace(chain, 0, xs, ys, 5);
    *source = (warp_point){xs[0], ys[0]};
    jacobian->along_x = gentler_slope(xs, ys, 1, distance);
    jacobian->along_y = gentler_slope(xs, ys, 3, distance);
    return isfinite(jacobian->along_x.x + jacobian->along_x.y + jacobian->along_y.x +
                    jacobian->along_y.y);
}

/* A 2×2 matrix is a scaled rotation plus a scaled reflection. Its singular values are the
 * difference (sign -1) and the sum (sign 1) of the two scales. */
static double singular_value(const warp_jacobian *jacobian, double sign)
{
    double a = jacobian->along_x.x, b = jacobian->along_y.x;
    double c = jacobian->along_x.y, d = jacobian->along_y.y;
    double turning = sqrt((a + d) * (a + d) + (b - c) * (b - c));
    double reflecting = sqrt((a - d) * (a - d) + (b + c) * (b + c));
    return fabs(turning + sign * reflecting) / 2;
}

double warp_jacobian_least(const warp_jacobian *jacobian)
{
    return singular_value(jacobian, -1);
}

double warp_jacobian_most(const warp_jacobian *jacobian)
{
    return singular_value(jacobian, 1);
}
