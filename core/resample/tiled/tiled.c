#include "core/resample/tiled/tiled.h"

#include "core/base/tasks.h"
#include "core/geometry/plane.h"
#include "core/resample/backdrop.h"
#include "core/resample/tiled/supersample.h"

#define TILES_A_TASK 8

/* A tile is split where the shrinking changes by more than this, down to the smallest side: one
 * level and rate for all of it would waste samples at one end, or blur. */
#define STEEPEST_CHANGE 1.6
#define SMALLEST_SIDE 8

/* A curved edge is looked for in cells of this side. */
#define EDGE_CELL 16

typedef struct tiled_job {
    const warp_plan *plan;
    const warp_image *dst;
    warp_pyramid pyramid;
    warp_sampling sampling;
    warp_footprint affine_footprint; /* the same for every tile; zero without antialiasing */
    int tasks_a_row;
} tiled_job;

typedef struct tile_scratch {
    warp_sampling_scratch sampling;
    warp_reducers reducers;
    uint16_t narrow[TILE_SIDE * TILE_SIDE * 3]; /* a tile that lacks the output's channels */
    _Alignas(64) uint8_t supersampling[];
} tile_scratch;

typedef struct tile {
    const tiled_job *job;
    tile_scratch *scratch;
    warp_box box;
    warp_patch patch; /* toward the source */
} tile;

static size_t thread_bytes(const warp_plan *plan)
{
    return sizeof(tile_scratch) + (plan->antialias ? warp_supersample_scratch_bytes() : 0);
}

size_t warp_tiled_scratch_bytes(const warp_plan *plan, const warp_source *source)
{
    size_t thread = sizeof(tile_scratch) + (plan->antialias ? warp_supersample_peak_bytes() : 0);
    return 4 * (size_t)WORKING_TABLE_BYTES + warp_pyramid_bytes(plan, source) + 2 * thread;
}

static const warp_patch *patch_toward(const tile *t, int link, warp_patch *spare)
{
    if (link == 0)
        return &t->patch;
    warp_patch_fit(spare, &t->job->plan->chain, link, rect_of_box(t->box));
    return spare;
}

static warp_overlap overlap_with(const tile *t, int k)
{
    const warp_link *link = &t->job->plan->chain.links[k];
    if (!link->shows_background && !link->stage.map)
        return OVERLAP_INSIDE;
    if (link->is_matrix)
        return warp_backdrop_straight_overlap(link, t->box);
    warp_patch spare;
    const warp_patch *patch = patch_toward(t, k, &spare);
    if (patch->kind == PATCH_NONE)
        return OVERLAP_PARTLY;
    if (!link->cuts || rect_contains(rect_grown(link->frame, FRAME_SLACK), patch->bounds))
        return OVERLAP_INSIDE;
    return rect_has_area(rect_intersection(link->frame, rect_grown(patch->bounds, FRAME_SLACK)))
               ? OVERLAP_PARTLY
               : OVERLAP_OUTSIDE;
}

/* Whether that part of a tile is clear of the frame's edges, judged by its corners. */
static bool is_well_inside(const warp_patch *patch, const warp_link *link, warp_box part)
{
    double xs[4], ys[4];
    warp_rect bounds;
    if (patch->kind != PATCH_CUBIC)
        return false;
    warp_patch_trace(patch, NULL, 0, xs, ys,
                     &(warp_lattice){{part.x, part.y}, {part.width, part.height}, 2, 2});
    rect_around(&bounds, xs, ys, 4);
    return rect_contains(link->frame, rect_grown(bounds, rect_longer_side(bounds) / 8));
}

static void lay_background(const tile *t, int k)
{
    const warp_plan *plan = t->job->plan;
    if (overlap_with(t, k) == OVERLAP_INSIDE)
        return;
    if (plan->chain.links[k].is_matrix) {
        warp_backdrop_straight(plan, k, t->job->dst, t->box);
        return;
    }
    warp_patch spare;
    const warp_patch *patch = patch_toward(t, k, &spare);
    int right = t->box.x + t->box.width, bottom = t->box.y + t->box.height;
    for (int y = t->box.y; y < bottom; y += EDGE_CELL) {
        for (int x = t->box.x; x < right; x += EDGE_CELL) {
            warp_box cell = {x, y, min_int(EDGE_CELL, right - x), min_int(EDGE_CELL, bottom - y)};
            if (is_well_inside(patch, &plan->chain.links[k], cell))
                continue;
            double xs[(EDGE_CELL + 2) * (EDGE_CELL + 2)], ys[(EDGE_CELL + 2) * (EDGE_CELL + 2)];
            warp_lattice bordered =
                lattice_of_pixels((warp_box){x - 1, y - 1, cell.width + 2, cell.height + 2});
            warp_patch_trace(patch, &plan->chain, k, xs, ys, &bordered);
            warp_backdrop_curved(plan, k, t->job->dst, cell, xs, ys);
        }
    }
}

static warp_status render_tile(const tiled_job *job, tile_scratch *scratch, warp_box box);

static warp_status render_halves(const tile *t, bool across)
{
    warp_box first = t->box, second = t->box;
    if (across) {
        first.width = divide_up(first.width / 2, SMALLEST_SIDE) * SMALLEST_SIDE;
        second.x += first.width;
        second.width -= first.width;
    } else {
        first.height = divide_up(first.height / 2, SMALLEST_SIDE) * SMALLEST_SIDE;
        second.y += first.height;
        second.height -= first.height;
    }
    warp_status status = render_tile(t->job, t->scratch, first);
    return status == WARP_OK ? render_tile(t->job, t->scratch, second) : status;
}

typedef enum split {
    SPLIT_NOT,
    SPLIT_ACROSS,
    SPLIT_DOWN
} split;

static split split_for(warp_box box, const warp_footprint *footprint)
{
    if (footprint->rate_x == 0 && footprint->rate_y == 0 && footprint->level == 0)
        return SPLIT_NOT;
    double change_x = box.width > SMALLEST_SIDE ? footprint->change_x : 0;
    double change_y = box.height > SMALLEST_SIDE ? footprint->change_y : 0;
    if (max_double(change_x, change_y) > STEEPEST_CHANGE)
        return change_x > change_y ? SPLIT_ACROSS : SPLIT_DOWN;
    if (supersample_side(box.width, footprint->rate_x) *
            supersample_side(box.height, footprint->rate_y) <=
        MOST_TILE_SAMPLES)
        return SPLIT_NOT;
    return box.width > box.height ? SPLIT_ACROSS : SPLIT_DOWN;
}

/* Sets `reach` to bounds of the source points, if it learns them. */
static warp_status paint_picture(const tile *t, const warp_footprint *footprint, warp_rect *reach)
{
    const tiled_job *job = t->job;
    const warp_level *level = &job->pyramid.levels[footprint->level];
    warp_image place = warp_image_view(job->dst, t->box), made = place;
    if (place.channels != level->image.channels) {
        made.channels = level->image.channels;
        made.data = (uint8_t *)t->scratch->narrow;
        made.stride = (ptrdiff_t)warp_image_row_bytes(&made);
    }
    warp_status status = WARP_OK;
    if (footprint->rate_x > 0 || footprint->rate_y > 0) {
        warp_supersampler with = {job->plan, &job->sampling, &t->scratch->sampling,
                                  &t->scratch->reducers, t->scratch->supersampling};
        status = warp_supersample(&with, &made, t->box, level, footprint);
    } else {
        warp_lattice lattice = lattice_of_pixels(t->box);
        *reach = warp_sample_lattice(&job->sampling, (warp_samples){made.data, made.stride, false},
                                     level, &lattice, &t->patch, &t->scratch->sampling);
    }
    if (made.data != place.data)
        warp_image_copy(&place, &made);
    return status;
}

static warp_status render_tile(const tiled_job *job, tile_scratch *scratch, warp_box box)
{
    const warp_plan *plan = job->plan;
    const warp_chain *chain = &plan->chain;
    if (warp_sampling_cancelled(&job->sampling, &scratch->sampling))
        return WARP_CANCELLED;
    tile t = {.job = job, .scratch = scratch, .box = box};
    warp_patch_fit(&t.patch, chain, 0, rect_of_box(box));

    /* Nothing under the last link that leaves this tile wholly outside can show. */
    int link = chain->count - 1;
    while (link >= 0 && overlap_with(&t, link) != OVERLAP_OUTSIDE)
        link--;
    if (link >= 0) {
        warp_image place = warp_image_view(job->dst, box);
        warp_image_fill(&place, chain->links[link].stage.background);
    } else {
        bool large = box.width > TRACED_COLUMNS || box.height > TRACED_ROWS;
        if (t.patch.kind == PATCH_NONE && large && !chain->links[0].is_matrix)
            return render_halves(&t, box.width > box.height);
        warp_footprint footprint = job->affine_footprint;
        if (!plan->is_affine && plan->antialias)
            footprint = warp_footprint_of(plan, &job->pyramid, &t.patch, box);
        split halves = split_for(box, &footprint);
        if (halves != SPLIT_NOT)
            return render_halves(&t, halves == SPLIT_ACROSS);
        warp_rect reach = RECT_EVERYWHERE;
        warp_status status = paint_picture(&t, &footprint, &reach);
        if (status != WARP_OK)
            return status;
        /* This saves tracing every point a second time, to find no edge. */
        if (t.patch.kind == PATCH_NONE &&
            rect_contains(chain->links[0].frame, rect_grown(reach, rect_longer_side(reach) / 4)))
            link = 0;
    }
    while (++link < chain->count && !warp_sampling_cancelled(&job->sampling, &scratch->sampling))
        lay_background(&t, link);
    return scratch->sampling.cancelled ? WARP_CANCELLED : WARP_OK;
}

static warp_status render_tiles(const void *opaque, int index, void *scratch)
{
    const tiled_job *job = opaque;
    int left = index % job->tasks_a_row * TILES_A_TASK * TILE_SIDE;
    int right = min_int(left + TILES_A_TASK * TILE_SIDE, job->dst->width);
    int y = index / job->tasks_a_row * TILE_SIDE;
    warp_status status = WARP_OK;
    for (int x = left; x < right && status == WARP_OK; x += TILE_SIDE)
        status = render_tile(job, scratch,
                             (warp_box){x, y, min_int(TILE_SIDE, right - x),
                                        min_int(TILE_SIDE, job->dst->height - y)});
    return status;
}

static void start_thread(const void *job, void *opaque)
{
    (void)job;
    tile_scratch *scratch = opaque;
    scratch->reducers = (warp_reducers){0};
    scratch->sampling.unpolled_links = 0;
    scratch->sampling.cancelled = false;
}

static void finish_thread(const void *job, void *scratch)
{
    (void)job;
    warp_reducers_free(&((tile_scratch *)scratch)->reducers);
}

warp_status warp_tiled_render(const warp_plan *plan, const warp_image *dst,
                              const warp_source *source, const warp_working *working,
                              const warp_exec *exec)
{
    tiled_job job = {
        .plan = plan, .dst = dst, .tasks_a_row = divide_up(dst->width, TILES_A_TASK * TILE_SIDE)};
    warp_status status = warp_pyramid_init(&job.pyramid, plan, source, working, exec);
    if (status == WARP_OK)
        status = warp_sampling_init(&job.sampling, plan, working, exec);
    if (status == WARP_OK) {
        if (plan->is_affine && plan->antialias)
            job.affine_footprint = warp_footprint_of(
                plan, &job.pyramid, &(warp_patch){.kind = PATCH_NONE}, (warp_box){0, 0, 1, 1});
        status = warp_tasks_run(&(warp_tasks){job.tasks_a_row * divide_up(dst->height, TILE_SIDE),
                                              render_tiles, &job, thread_bytes(plan), start_thread,
                                              finish_thread},
                                exec);
    }
    warp_sampling_free(&job.sampling);
    warp_pyramid_free(&job.pyramid);
    return status;
}
