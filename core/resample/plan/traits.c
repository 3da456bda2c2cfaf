#include "core/resample/plan/traits.h"

#include "core/geometry/plane.h"
#include "core/resample/plan/chain.h"

#define GRID_CELLS 16

/* A map that may hide detail is followed pixel by pixel along this many lines each way. */
#define SCAN_LINES 12
#define PIECE_POINTS 512
#define MOST_PIECES 16 /* of a line; on a longer one they have gaps between them */
#define WIDEST_SPAN 64

static warp_status measure_shrink(warp_stage_traits *traits, const warp_chain *chain,
                                  const warp_exec *exec)
{
    const warp_link *link = chain->links;
    bool affine = link->is_matrix && warp_matrix_is_affine(&link->from_output);
    int cells = affine ? 1 : GRID_CELLS;
    /* Least and most; first for points that show background, then for those that show picture. */
    double least[2] = {INFINITY, INFINITY}, most[2] = {0, 0};
    for (int row = 0; row < cells; row++) {
        if (!affine && warp_exec_cancelled(exec))
            return WARP_CANCELLED;
        for (int column = 0; column < cells; column++) {
            warp_point source,
                at = {chain->width * (column + 0.5) / cells, chain->height * (row + 0.5) / cells};
            warp_jacobian slope;
            if (!warp_chain_jacobian(chain, at, &source, &slope))
                continue;
            bool shown = !link->cuts || rect_contains(link->frame, rect_about(source, 0, 0));
            least[shown] = min_double(warp_jacobian_least(&slope), least[shown]);
            most[shown] = max_double(warp_jacobian_most(&slope), most[shown]);
        }
    }
    bool shown = isfinite(least[1]);
    traits->least_shrink = isfinite(least[shown]) ? least[shown] : 1;
    traits->most_shrink = isfinite(least[shown]) ? most[shown] : 1;
    return WARP_OK;
}

/* Whether the middle of three points, `half` pixels apart in the output, lies where the other two
 * say: to half a pixel, or an eighth of the span. */
static bool is_linear(warp_point before, warp_point middle, warp_point after, int half)
{
    if (isnan(before.x) || isnan(middle.x) || isnan(after.x))
        return isnan(before.x) && isnan(middle.x) && isnan(after.x);
    warp_point expected = {(before.x + after.x) / 2, (before.y + after.y) / 2};
    double step = min_double(squared_distance(before, middle), squared_distance(middle, after));
    return squared_distance(middle, expected) <=
           max_double(step / square(half), 1) * square(max_double(half / 4.0, 0.5));
}

/* The widest span, up to `span`, over which that piece of a line is linear. */
static int scan_piece(const warp_chain *chain, const warp_lattice *piece, int span)
{
    double xs[PIECE_POINTS], ys[PIECE_POINTS];
    int count = piece->columns * piece->rows;
    warp_chain_trace_lattice(chain, 0, xs, ys, piece);
    for (int half = 1; 2 * half <= span; half *= 2)
        for (int i = half; i + half < count; i += half)
            if (!is_linear((warp_point){xs[i - half], ys[i - half]}, (warp_point){xs[i], ys[i]},
                           (warp_point){xs[i + half], ys[i + half]}, half))
                return half > 1 ? half : 0;
    return span;
}

/* Lines are placed by the golden ratio, so that no period of the map can hide between them. */
static warp_status measure_span(warp_stage_traits *traits, const warp_chain *chain,
                                const warp_exec *exec)
{
    int span = WIDEST_SPAN;
    for (int line = 0; line < 2 * SCAN_LINES && span > 0; line++) {
        bool across = line < SCAN_LINES;
        int length = across ? chain->width : chain->height, count = min_int(length, PIECE_POINTS);
        int pieces = min_int(divide_up(length, PIECE_POINTS - WIDEST_SPAN), MOST_PIECES);
        double share = fmod(0.5 + line * 0.6180339887, 1);
        double place = floor(share * (across ? chain->height : chain->width)) + 0.5;
        for (int i = 0; i < pieces && span > 0; i++) {
            if (warp_exec_cancelled(exec))
                return WARP_CANCELLED;
            double start = floor((double)(length - count) * i / max_int(pieces - 1, 1)) + 0.5;
            warp_lattice piece = across ? (warp_lattice){{start, place}, {1, 1}, count, 1}
                                        : (warp_lattice){{place, start}, {1, 1}, 1, count};
            span = scan_piece(chain, &piece, span);
        }
    }
    traits->linear_span = span;
    return WARP_OK;
}

warp_status warp_stage_measure(warp_stage_traits *traits, const warp_stage *stage, int input_width,
                               int input_height, const warp_exec *exec)
{
    warp_plan_params params = {
        .input = {.width = input_width, .height = input_height}, .stages = stage, .stage_count = 1};
    warp_chain chain;
    warp_status status = warp_chain_init(&chain, &params, exec);
    if (status == WARP_OK) {
        const warp_link *link = chain.links;
        *traits = (warp_stage_traits){.linear_span = INFINITY,
                                      .shows_background = link->shows_background,
                                      .folds = link->folds && link->leaves_frame};
        status = measure_shrink(traits, &chain, exec);
    }
    if (status == WARP_OK && !warp_stage_is_smooth(stage))
        status = measure_span(traits, &chain, exec);
    warp_chain_free(&chain);
    return status;
}
