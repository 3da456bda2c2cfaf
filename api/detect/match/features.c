#include "api/detect/match/features.h"

#include <stdlib.h>

#include <vl/sift.h>
#include <warp/render.h>

#include "core/geometry/plane.h"

/* VLFeat holds 23 floats a pixel, so a large view is worked on in tiles. */
#define TILE_SIDE 576
#define TILE_MARGIN 32
#define TILE_PIXELS ((TILE_SIDE + 2 * TILE_MARGIN) * (TILE_SIDE + 2 * TILE_MARGIN))
#define BYTES_PER_PIXEL 100
#define PIXELS_PER_FEATURE 200
#define MIN_VIEW_SIDE 16
/* In grey levels. It is low, for dim photos; the quota keeps the strongest. */
#define PEAK_THRESHOLD 0.5

typedef struct tile {
    const warp_image *image;
    warp_box box;         /* in the view, with the margin */
    warp_rect own;        /* the part of the box that no other tile answers for */
    warp_matrix to_image; /* from the box */
    int quota;
} tile;

typedef struct ranked_key {
    float strength;
    int index;
} ranked_key;

static int strongest_first(const void *a, const void *b)
{
    const ranked_key *p = a, *q = b;
    return p->strength != q->strength ? (p->strength < q->strength ? 1 : -1) : p->index - q->index;
}

static bool contains(warp_rect rect, warp_point p)
{
    return p.x >= rect.left && p.x < rect.right && p.y >= rect.top && p.y < rect.bottom;
}

static warp_point place_of(const VlSiftKeypoint *key)
{
    return (warp_point){key->x + 0.5, key->y + 0.5};
}

static void describe(feature *made, VlSiftFilt *sift, const VlSiftKeypoint *key, double angle,
                     const warp_matrix *to_image)
{
    float bins[DESCRIPTOR_SIZE] = {0}, sum = 1e-9f;
    vl_sift_calc_keypoint_descriptor(sift, bins, key, angle);
    for (int i = 0; i < DESCRIPTOR_SIZE; i++)
        sum += bins[i];
    for (int i = 0; i < DESCRIPTOR_SIZE; i++)
        made->descriptor[i] = (int16_t)(512 * sqrtf(bins[i] / sum) + 0.5f);
    const double(*m)[3] = to_image->m, c = key->sigma * cos(angle), s = key->sigma * sin(angle);
    made->at = warp_matrix_apply(to_image, place_of(key));
    made->axes[0] = (warp_point){m[0][0] * c + m[0][1] * s, m[1][0] * c + m[1][1] * s};
    made->axes[1] = (warp_point){m[0][1] * c - m[0][0] * s, m[1][1] * c - m[1][0] * s};
}

/* Adds the current octave's strongest features, until the set has `limit`. */
static warp_status add_octave(feature_set *set, int limit, VlSiftFilt *sift, const tile *t)
{
    vl_sift_detect(sift);
    ranked_key *ranks = malloc((sift->nkeys + 1) * sizeof *ranks);
    if (!ranks)
        return WARP_NO_MEMORY;
    warp_rect frame = {0, 0, t->image->width, t->image->height};
    int count = 0;
    for (int i = 0; i < sift->nkeys; i++) {
        const VlSiftKeypoint *key = &sift->keys[i];
        int row = (key->is - sift->s_min) * sift->octave_height + key->iy;
        if (contains(t->own, place_of(key)) &&
            contains(frame, warp_matrix_apply(&t->to_image, place_of(key))))
            ranks[count++] = (ranked_key){fabsf(sift->dog[row * sift->octave_width + key->ix]), i};
    }
    qsort(ranks, count, sizeof *ranks, strongest_first);
    for (int i = 0; i < count && set->count < limit; i++) {
        const VlSiftKeypoint *key = &sift->keys[ranks[i].index];
        double angles[4];
        int turns = vl_sift_calc_keypoint_orientations(sift, angles, key);
        for (int j = 0; j < turns && set->count < limit; j++)
            describe(&set->items[set->count++], sift, key, angles[j], &t->to_image);
    }
    free(ranks);
    return WARP_OK;
}

/* VLFeat does not check its allocations, so its buffers are checked here, and its list of
 * keypoints is made too long to need growing. */
static bool reserve(VlSiftFilt *sift)
{
    sift->keys_res = sift->width * sift->height / 16 + 500;
    sift->keys = vl_malloc(sift->keys_res * sizeof *sift->keys);
    return sift->keys && sift->temp && sift->octave && sift->dog && sift->grad;
}

static warp_status add_octaves(feature_set *set, const float *pixels, const tile *t,
                               const warp_exec *exec)
{
    VlSiftFilt *sift = vl_sift_new(t->box.width, t->box.height, -1, 3, 0);
    vl_sift_set_peak_thresh(sift, PEAK_THRESHOLD);
    warp_status status = reserve(sift) ? WARP_OK : WARP_NO_MEMORY;
    int end = set->count + t->quota;
    bool more = status == WARP_OK && vl_sift_process_first_octave(sift, pixels) == VL_ERR_OK;
    while (more) {
        /* A third of what is left of the quota is kept for the coarser octaves. */
        int limit = end - (end - set->count) / 3;
        status = warp_exec_cancelled(exec) ? WARP_CANCELLED : add_octave(set, limit, sift, t);
        more = status == WARP_OK && vl_sift_process_next_octave(sift) == VL_ERR_OK;
    }
    vl_sift_delete(sift);
    return status;
}

static warp_status add_tile(feature_set *set, const tile *t, const warp_exec *exec)
{
    warp_stage stage = {.width = t->box.width,
                        .height = t->box.height,
                        .backward = t->to_image,
                        .edge = WARP_EDGE_CLAMP};
    warp_image view;
    warp_status status =
        warp_render(&view, t->image, &(warp_plan_params){.stages = &stage, .stage_count = 1}, exec);
    if (status != WARP_OK)
        return status;
    int count = view.width * view.height;
    float *pixels = malloc(count * sizeof *pixels);
    for (int i = 0; pixels && i < count; i++)
        pixels[i] = view.data[i];
    warp_image_free(&view);
    status = pixels ? add_octaves(set, pixels, t, exec) : WARP_NO_MEMORY;
    free(pixels);
    return status;
}

/* The matrix from the view to the picture, and the view's size. */
static warp_matrix lay_out(warp_box *whole, const warp_image *image, feature_view view)
{
    warp_matrix forward =
        warp_matrix_then(warp_matrix_rotation(view.degrees), warp_matrix_scaling(1 / view.tilt, 1));
    warp_rect frame = {0, 0, image->width, image->height}, bounds = RECT_EMPTY;
    for (int i = 0; i < 4; i++)
        bounds = rect_with(bounds, warp_matrix_apply(&forward, rect_corner(frame, i)));
    double width = bounds.right - bounds.left, height = bounds.bottom - bounds.top;
    double scale = min_double(sqrt(view.pixels / (width * height)), 2);
    *whole = (warp_box){0, 0, (int)(width * scale), (int)(height * scale)};
    warp_matrix back = warp_matrix_then(warp_matrix_scaling(1 / scale, 1 / scale),
                                        warp_matrix_translation(bounds.left, bounds.top));
    back = warp_matrix_then(back, warp_matrix_scaling(view.tilt, 1));
    return warp_matrix_then(back, warp_matrix_rotation(-view.degrees));
}

int features_limit(double pixels)
{
    return (int)(pixels / PIXELS_PER_FEATURE);
}

warp_status features_find(feature_set *set, const warp_image *image, feature_view view,
                          const warp_exec *exec)
{
    warp_box whole;
    warp_matrix to_image = lay_out(&whole, image, view);
    *set = (feature_set){malloc(features_limit(view.pixels) * sizeof *set->items), 0};
    if (!set->items)
        return WARP_NO_MEMORY;
    if (min_int(whole.width, whole.height) < MIN_VIEW_SIDE)
        return WARP_OK;
    bool single = whole.width * whole.height <= TILE_PIXELS;
    int columns = single ? 1 : divide_up(whole.width, TILE_SIDE);
    int rows = single ? 1 : divide_up(whole.height, TILE_SIDE);
    warp_status status = WARP_OK;
    for (int i = 0; i < columns * rows && status == WARP_OK; i++) {
        int column = i % columns, row = i / columns;
        int left = whole.width * column / columns, right = whole.width * (column + 1) / columns;
        int top = whole.height * row / rows, bottom = whole.height * (row + 1) / rows;
        int x = max_int(left - TILE_MARGIN, 0), y = max_int(top - TILE_MARGIN, 0);
        tile t = {.image = image,
                  .box = {x, y, min_int(right + TILE_MARGIN, whole.width) - x,
                          min_int(bottom + TILE_MARGIN, whole.height) - y},
                  .own = {left - x, top - y, right - x, bottom - y},
                  .to_image = warp_matrix_then(warp_matrix_translation(x, y), to_image),
                  .quota = features_limit(view.pixels) / (columns * rows)};
        status = add_tile(set, &t, exec);
    }
    return status;
}

size_t features_scratch_bytes(warp_shape shape)
{
    /* A view has at most four times the pixels, or a squeezed one as many as its bounds hold. */
    double pixels = min_double(2 * square(shape.width + shape.height), TILE_PIXELS);
    return (size_t)pixels * BYTES_PER_PIXEL + (1 << 16);
}
