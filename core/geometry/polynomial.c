#include <stdlib.h>

#include <warp/models.h>

#include "core/geometry/fit.h"
#include "core/geometry/least_squares.h"
#include "core/geometry/map.h"
#include "core/geometry/plane.h"

#define MAX_POWER 5

typedef struct polynomial_map {
    warp_map base;
    warp_fit fit;
} polynomial_map;

/* Writes the model's terms at a point, and gives their number. */
static int terms_at(double *terms, const warp_polynomial *polynomial, warp_model model,
                    warp_point point)
{
    int power = (int)model - WARP_MODEL_DEGREE_1 + 1, degree = power;
    if (model >= WARP_MODEL_BILINEAR) {
        power = model == WARP_MODEL_BILINEAR ? 1 : 3;
        degree = 2 * power;
    }
    double u = (point.x - polynomial->center.x) / polynomial->scale.x;
    double v = (point.y - polynomial->center.y) / polynomial->scale.y;
    double us[MAX_POWER + 1] = {1}, vs[MAX_POWER + 1] = {1};
    for (int i = 1; i <= MAX_POWER; i++) {
        us[i] = us[i - 1] * u;
        vs[i] = vs[i - 1] * v;
    }
    int count = 0;
    for (int sum = 0; sum <= degree; sum++)
        for (int j = max_int(sum - power, 0); j <= min_int(sum, power); j++)
            terms[count++] = us[sum - j] * vs[j];
    return count;
}

warp_point warp_polynomial_apply(const warp_polynomial *polynomial, warp_model model,
                                 warp_point point)
{
    double terms[WARP_MAX_TERMS];
    int count = terms_at(terms, polynomial, model, point);
    warp_point sum = {0, 0};
    for (int i = 0; i < count; i++) {
        sum.x += polynomial->x[i] * terms[i];
        sum.y += polynomial->y[i] * terms[i];
    }
    return sum;
}

warp_status warp_polynomial_fit(warp_polynomial *polynomial, warp_model model, warp_pairs pairs)
{
    warp_rect bounds = points_bounds(pairs.from, pairs.count);
    *polynomial = (warp_polynomial){
        .center = rect_center(bounds),
        .scale = {(bounds.right - bounds.left) / 2, (bounds.bottom - bounds.top) / 2},
    };
    warp_least_squares system = {.unknowns = warp_model_pairs(model), .sides = 2};
    for (int i = 0; i < pairs.count; i++) {
        double equation[EQUATION_SIZE];
        int count = terms_at(equation, polynomial, model, pairs.from[i]);
        equation[count] = pairs.to[i].x;
        equation[count + 1] = pairs.to[i].y;
        warp_least_squares_add(&system, equation);
    }
    bool solved = warp_least_squares_solve(polynomial->x, &system, 0) &&
                  warp_least_squares_solve(polynomial->y, &system, 1);
    return solved ? WARP_OK : WARP_COLLINEAR_POINTS;
}

static void backward(const warp_map *map, double *xs, double *ys, int count)
{
    const warp_fit *fit = &((const polynomial_map *)map)->fit;
    for (int i = 0; i < count; i++)
        store_point(
            &xs[i], &ys[i],
            warp_polynomial_apply(&fit->polynomial, fit->model, (warp_point){xs[i], ys[i]}));
}

warp_status warp_map_polynomial(warp_map **map, const warp_fit *fit)
{
    static const warp_map_methods methods = {.backward = backward, .destroy = warp_map_free_block};
    const warp_polynomial *p = &fit->polynomial;
    if (fit->model < WARP_MODEL_DEGREE_1 || !(p->scale.x > 0 && p->scale.y > 0))
        return WARP_INVALID;
    polynomial_map *made = malloc(sizeof *made);
    if (!made)
        return WARP_NO_MEMORY;
    *made = (polynomial_map){{&methods, rect_about(p->center, p->scale.x, p->scale.y)}, *fit};
    *map = &made->base;
    return WARP_OK;
}
