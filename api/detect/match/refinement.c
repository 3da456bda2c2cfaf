#include "api/detect/match/refinement.h"

#include <stdlib.h>

#include "api/detect/match/overlay.h"
#include "core/geometry/plane.h"

/* The pixels in the overlay at each level. Agreement is judged at JUDGING_LEVEL, where letters
 * can be told apart but noise, leaves and slight parallax do not yet show; or before it, if
 * one picture is too blurred to have detail there. */
static const double LEVELS[] = {6e4, 2.5e5, 1e6, 4e6};
#define LEVEL_COUNT ((int)(sizeof LEVELS / sizeof *LEVELS))
#define JUDGING_LEVEL 1
#define MAX_PASSES 5
/* In the overlay's pixels. A pass that moves the picture less than this is a level's last. */
#define SETTLED 0.4
/* With more scatter or blur than this, a finer level has nothing to add. */
#define MAX_USEFUL_SCATTER 0.5
#define MAX_USEFUL_BLUR 3

typedef struct refiner {
    const warp_image *pictures[2];
    warp_matrix matrix; /* from the first to the second */
    overlay overlay;
    patch_fit fit; /* of the overlay's patches */
    bool lost;
} refiner;

/* How many times the matrix enlarges areas at that point; negative if it mirrors them. */
static double area_gain(const warp_matrix *matrix, warp_point at)
{
    warp_point p = warp_matrix_apply(matrix, at);
    warp_point u = warp_matrix_apply(matrix, (warp_point){at.x + 1, at.y});
    warp_point v = warp_matrix_apply(matrix, (warp_point){at.x, at.y + 1});
    return (u.x - p.x) * (v.y - p.y) - (u.y - p.y) * (v.x - p.x);
}

static double largest_move(const overlay *o, const warp_matrix *matrix)
{
    double largest = 0;
    for (int i = 0; i < o->count; i++) {
        warp_point p = patch_center(&o->patches[i]);
        largest = max_double(squared_distance(warp_matrix_apply(matrix, p), p), largest);
    }
    return sqrt(largest);
}

static warp_status run_pass(refiner *r, double pixels, const warp_exec *exec)
{
    overlay *o = &r->overlay;
    warp_status status = overlay_draw(o, r->pictures, &r->matrix, pixels, exec);
    if (status != WARP_OK)
        return status;
    for (int i = 0; i < o->count; i++) {
        if (i % 256 == 0 && warp_exec_cancelled(exec))
            return WARP_CANCELLED;
        patch_track(&o->patches[i], &o->layers[0], &o->layers[1]);
    }
    warp_matrix to_frame;
    r->lost =
        !o->count || warp_matrix_invert(&to_frame, &o->to_picture[0]) != WARP_OK ||
        !patch_fit_solve(&r->fit, o->patches, o->count, o->layers[0].width, o->layers[0].height);
    if (!r->lost)
        r->matrix = warp_matrix_then(warp_matrix_then(to_frame, r->fit.matrix), o->to_picture[1]);
    return WARP_OK;
}

static warp_status run_level(refiner *r, double pixels, const warp_exec *exec)
{
    warp_status status = WARP_OK;
    for (int pass = 0; pass < MAX_PASSES; pass++) {
        status = run_pass(r, pixels, exec);
        if (status != WARP_OK || r->lost || largest_move(&r->overlay, &r->fit.matrix) < SETTLED)
            break;
    }
    return status;
}

static int count_located(const overlay *o)
{
    int count = 0;
    for (int i = 0; i < o->count; i++)
        count += patch_is_located(&o->patches[i]);
    return count;
}

/* Lists the patches that agree with the matrix, and returns their share of the detail. */
static double collect(refinement *result, const refiner *r, bool swapped)
{
    const overlay *o = &r->overlay;
    double tolerance = MATCH_TOLERANCE * hypot(o->layers[0].width, o->layers[0].height);
    double agreeing = 0, all = 0;
    warp_point *first = swapped ? result->to : result->from;
    warp_point *second = swapped ? result->from : result->to;
    result->count = 0;
    for (const patch *p = o->patches; p < o->patches + o->count; p++) {
        warp_point landed = warp_matrix_apply(&r->fit.matrix, patch_center(p));
        all += p->texture;
        if (patch_is_located(p) &&
            squared_distance(landed, patch_target(p)) < square(max_double(tolerance, 1))) {
            agreeing += p->texture;
            first[result->count] = warp_matrix_apply(&o->to_picture[0], patch_center(p));
            second[result->count++] = warp_matrix_apply(&o->to_picture[1], patch_target(p));
        }
    }
    result->matrix = r->matrix;
    if (swapped && warp_matrix_invert(&result->matrix, &r->matrix) != WARP_OK)
        return 0;
    return agreeing / all;
}

static warp_status run_levels(refinement *result, refiner *r, bool swapped, const warp_exec *exec)
{
    double coarse_agreement = 0;
    for (int level = 0; level < LEVEL_COUNT; level++) {
        warp_status status = run_level(r, LEVELS[level], exec);
        if (status != WARP_OK)
            return status;
        bool finest = r->overlay.scale == 1;
        /* A picture whose detail is all fine has nothing to track at the first level. */
        if (r->lost && (level >= JUDGING_LEVEL || finest))
            break;
        if (r->lost)
            continue;
        /* Where noise drowns most patches, the level before knew better. */
        if (level > JUDGING_LEVEL && count_located(&r->overlay) < result->count / 3)
            break;
        double agreement = collect(result, r, swapped);
        if (level < JUDGING_LEVEL && !finest) {
            coarse_agreement = agreement;
            continue;
        }
        bool blurred = r->overlay.blur > MAX_USEFUL_BLUR;
        if (level <= JUDGING_LEVEL)
            result->agreement = blurred ? max_double(agreement, coarse_agreement) : agreement;
        if (finest || result->agreement < MIN_AGREEMENT || r->fit.scatter > MAX_USEFUL_SCATTER ||
            blurred)
            break;
    }
    return WARP_OK;
}

warp_status refinement_run(refinement *result, const warp_image *image, const warp_image *reference,
                           const warp_matrix *guess, const warp_exec *exec)
{
    result->agreement = 0;
    result->count = 0;
    double gain = area_gain(guess, rect_center(overlay_bounds(image, reference, guess)));
    warp_matrix inverse;
    if (!(gain > 0) || warp_matrix_invert(&inverse, guess) != WARP_OK)
        return WARP_OK;
    refiner *r = calloc(1, sizeof *r);
    if (!r)
        return WARP_NO_MEMORY;
    /* The work is done in the frame of the picture that shows the scene smaller. */
    bool swapped = gain < 1;
    r->pictures[swapped] = image;
    r->pictures[!swapped] = reference;
    r->matrix = swapped ? inverse : *guess;
    warp_status status = run_levels(result, r, swapped, exec);
    overlay_clear(&r->overlay);
    free(r);
    return status;
}

size_t refinement_scratch_bytes(warp_shape shape)
{
    return sizeof(refiner) + overlay_scratch_bytes(shape);
}
