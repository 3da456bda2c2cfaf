/* Edges, then lines, then quadrilaterals, on a small copy; the best is refined on the picture. */
#include "api/detect/page/page.h"

#include <math.h>
#include <string.h>

#include <warp/render.h>

#include "api/detect/page/appearance.h"
#include "api/detect/page/refine_corners.h"
#include "api/detect/reduce/reduced_shape.h"

#define SEARCH_PIXELS 0.13e6
#define LEAST_SIDE 24
#define CLOSE_CONTEST 0.85
#define ENOUGH 0.39 /* the quality that gives a confidence of one half */

warp_shape page_shape(int width, int height)
{
    return reduced_shape(width, height, 3, 0.7e6);
}

size_t page_scratch_bytes(warp_shape shape)
{
    warp_shape small = reduced_shape(shape.width, shape.height, 3, SEARCH_PIXELS);
    const size_t resizing = 2 << 20;
    return resizing + warp_shape_bytes(small) + edge_map_bytes(small.width, small.height) +
           line_set_bytes(small.width, small.height) + quad_list_bytes();
}

/* Whether `outer` is `inner` with one side moved out, and as clearly outlined. */
static bool extends(const page_quad *outer, const page_quad *inner)
{
    int shared = 0;
    for (int i = 0; i < 4; i++)
        for (int j = 0; j < 4; j++)
            shared += hypot(outer->corners[i].x - inner->corners[j].x,
                            outer->corners[i].y - inner->corners[j].y) < 3;
    return shared == 2 && outer->area > 1.15 * inner->area && outer->outline >= inner->outline;
}

/* The best of the list; its quality is 0 if none ranks above `least_rank`. */
static page_verdict choose(page_quad *chosen, const quad_list *list, const edge_map *map,
                           double least_rank)
{
    const page_quad *winner = NULL;
    page_verdict best = {.rank = least_rank};
    for (const page_quad *quad = list->quads; quad < list->quads + list->count; quad++) {
        if (page_highest_rank(quad) <= best.rank)
            continue;
        page_verdict verdict = page_judge(quad, map);
        if (verdict.rank > best.rank) {
            best = verdict;
            winner = quad;
        }
    }
    if (!winner)
        return best;
    /* A dark band across a page, such as a card's stripe, can pass for the background. In a close
     * contest, it is better to keep too much than to cut a part off. */
    for (const page_quad *quad = list->quads; quad < list->quads + list->count; quad++) {
        if (!extends(quad, winner))
            continue;
        page_verdict verdict = page_judge(quad, map);
        if (verdict.rank > CLOSE_CONTEST * best.rank) {
            best = verdict;
            winner = quad;
            break;
        }
    }
    *chosen = *winner;
    best.quality *= 1 - 0.7 * page_is_printed_on_sheet(winner, map);
    return best;
}

static warp_status search(warp_point corners[4], double *quality, const warp_image *small,
                          const warp_exec *exec)
{
    edge_map map;
    line_set lines = {0};
    quad_list quads;
    warp_status status = edge_map_create(&map, small);
    if (status == WARP_OK)
        status = line_set_find(&lines, &map);
    page_quad whole = {0}, cut = {0};
    page_verdict best = {0};
    if (status == WARP_OK)
        status = quad_list_find(&quads, &lines, map.width, map.height, false, exec);
    if (status == WARP_OK) {
        best = choose(&whole, &quads, &map, 0);
        status = quad_list_find(&quads, &lines, map.width, map.height, true, exec);
    }
    if (status == WARP_OK) {
        /* A sheet that runs out of the frame replaces only what is no page, or a part of one. */
        bool found = best.quality >= ENOUGH;
        page_verdict other =
            choose(&cut, &quads, &map, found && !best.partial ? CLOSE_CONTEST * best.rank : 0);
        bool use_cut = other.quality >= ENOUGH && (!found || cut.area > whole.area);
        memcpy(corners, use_cut ? cut.corners : whole.corners, sizeof whole.corners);
        *quality = use_cut ? other.quality : best.quality;
    }
    line_set_free(&lines);
    edge_map_free(&map);
    return status;
}

/* The top side is the one that, with its opposite, runs most nearly to the right. */
static void start_at_top_left(warp_point dst[4], const warp_point src[4])
{
    int first = 0;
    double most = -INFINITY;
    for (int i = 0; i < 4; i++) {
        warp_point a = src[i], b = src[(i + 1) % 4], c = src[(i + 2) % 4], d = src[(i + 3) % 4];
        double x = b.x - a.x + c.x - d.x, y = b.y - a.y + c.y - d.y;
        if (x / hypot(x, y) > most) {
            most = x / hypot(x, y);
            first = i;
        }
    }
    for (int i = 0; i < 4; i++)
        dst[i] = src[(first + i) % 4];
}

bool page_detect(page_finding *finding, const warp_image *image, const warp_exec *exec,
                 api_error *error)
{
    *finding = (page_finding){0};
    warp_shape shape = reduced_shape(image->width, image->height, 3, SEARCH_PIXELS);
    if (shape.width < LEAST_SIDE || shape.height < LEAST_SIDE)
        return true;
    warp_stage stage = warp_stage_resize(image->width, image->height, shape.width, shape.height);
    warp_plan_params params = {.stages = &stage, .stage_count = 1, .interpolation = WARP_AREA};
    warp_image small;
    warp_point corners[4] = {0};
    double quality = 0;
    warp_status status = warp_render(&small, image, &params, exec);
    if (status == WARP_OK)
        status = search(corners, &quality, &small, exec);
    warp_image_free(&small);
    if (status != WARP_OK)
        return api_check(error, status);

    finding->found = quality >= ENOUGH;
    finding->confidence =
        finding->found ? 0.5 + 0.5 * (quality - ENOUGH) / (1 - ENOUGH) : 0.5 * quality / ENOUGH;
    if (finding->found) {
        warp_point scale = {(double)image->width / shape.width,
                            (double)image->height / shape.height};
        for (int i = 0; i < 4; i++)
            corners[i] = (warp_point){corners[i].x * scale.x, corners[i].y * scale.y};
        page_refine_corners(corners, image, 3.5 * scale.x);
        quad_square_cuts(corners, image->width, image->height);
        start_at_top_left(finding->corners, corners);
    }
    return true;
}
