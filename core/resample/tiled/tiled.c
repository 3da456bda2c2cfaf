#include "core/resample/tiled/tiled.h"

#include "core/base/tasks.h"
#include "core/geometry/plane.h"
#include "core/resample/backdrop/backdrop.h"
#include "core/resample/tiled/crossfade.h"

#define TILES_A_TASK 8

/* A tile is split where the shrinking changes by more than this, down to the smallest side: one
 * level and rate for all of it would waste samples at one end, or blur. */
#define STEEPEST_CHANGE 1.6
#define SMALLEST_SIDE 8

typedef struct tiled_job {
    const warp_tiled *tiled;
    const warp_image *dst;
    warp_box area; /* the part of the output that `dst` holds */
    int tasks_a_row;
} tiled_job;

typedef uint16_t tile_pixels[TILE_SIDE * TILE_SIDE * 4];

typedef struct tile_scratch {
    warp_sampling_scratch sampling;
    warp_reducers reducers;
    tile_pixels narrow; /* a tile that lacks the output's channels */
    tile_pixels faded[RAMP_COUNT];
    warp_patch *patches; /* one for each link; they follow the supersampler's part */
    _Alignas(64) uint8_t supersampling[];
} tile_scratch;

typedef struct tile {
    const warp_tiled *tiled;
    tile_scratch *scratch;
    warp_box box;
    warp_rect reach; /* bounds of its source points, as far as they are known */
} tile;

static size_t supersampling_bytes(const warp_plan *plan)
{
    return plan->antialias ? (warp_supersample_scratch_bytes() + 63) / 64 * 64 : 0;
}

static size_t thread_bytes(const warp_plan *plan, size_t supersampling)
{
    return sizeof(tile_scratch) + supersampling + plan->chain.count * sizeof(warp_patch);
}

size_t warp_tiled_scratch_bytes(const warp_plan *plan, const warp_source *source)
{
    size_t thread = thread_bytes(plan, plan->antialias ? warp_supersample_peak_bytes() : 0);
    return 4 * (size_t)WORKING_TABLE_BYTES + warp_mipmap_bytes(plan, source) + 2 * thread;
}

static warp_image packed_tile(tile_pixels pixels, const warp_image *like, int channels)
{
    warp_image image = {(uint8_t *)pixels, 0, like->width, like->height, channels, like->depth};
    image.stride = (ptrdiff_t)warp_image_row_bytes(&image);
    return image;
}

static warp_status sample_tile(tile *t, const warp_image *dst, warp_sample_rates rates)
{
    const warp_tiled *tiled = t->tiled;
    const warp_level *level = &tiled->mipmap.levels[rates.level];
    if (rates.x > 0 || rates.y > 0) {
        warp_supersampler with = {tiled->plan, &tiled->sampling, &t->scratch->sampling,
                                  &t->scratch->reducers, t->scratch->supersampling};
        return warp_supersample(&with, dst, t->box, level, rates);
    }
    warp_lattice lattice = lattice_of_pixels(t->box);
    t->reach = warp_sample_lattice(&tiled->sampling, (warp_samples){dst->data, dst->stride, false},
                                   level, &lattice, t->scratch->patches, &t->scratch->sampling);
    return t->scratch->sampling.cancelled ? WARP_CANCELLED : WARP_OK;
}

/* Renders both ends of each of the footprint's ramps from `first` on, and blends them. */
static warp_status sample_ramps(tile *t, const warp_image *dst, const warp_footprint *footprint,
                                warp_sample_rates rates, warp_ramp_kind first)
{
    while (first < RAMP_COUNT && !footprint->ramps[first].is_used)
        first++;
    if (first == RAMP_COUNT)
        return sample_tile(t, dst, rates);
    warp_image full = packed_tile(t->scratch->faded[first], dst, dst->channels);
    warp_sample_rates at_zero = rates;
    if (first == RAMP_X)
        at_zero.x = 0;
    else if (first == RAMP_Y)
        at_zero.y = 0;
    warp_status status = sample_ramps(t, dst, footprint, at_zero, first + 1);
    if (status == WARP_OK)
        status = first == RAMP_LEVEL ? sample_tile(t, &full, footprint->coarser)
                                     : sample_ramps(t, &full, footprint, rates, first + 1);
    if (status == WARP_OK)
        warp_crossfade(dst, &full, &footprint->ramps[first]);
    return status;
}

static warp_status draw_picture(tile *t, const warp_image *place, const warp_footprint *footprint)
{
    int channels = t->tiled->plan->input.channels;
    if (place->channels == channels)
        return sample_ramps(t, place, footprint, footprint->rates, 0);
    warp_image narrow = packed_tile(t->scratch->narrow, place, channels);
    warp_status status = sample_ramps(t, &narrow, footprint, footprint->rates, 0);
    if (status == WARP_OK)
        warp_image_copy(place, &narrow);
    return status;
}

typedef enum split {
    SPLIT_NOT,
    SPLIT_ACROSS,
    SPLIT_DOWN
} split;

static split split_for(warp_box box, const warp_footprint *footprint)
{
    warp_sample_rates rates = footprint->rates;
    if (rates.x == 0 && rates.y == 0 && rates.level == 0)
        return SPLIT_NOT;
    double change_x = box.width > SMALLEST_SIDE ? footprint->change_x : 0;
    double change_y = box.height > SMALLEST_SIDE ? footprint->change_y : 0;
    if (max_double(change_x, change_y) > STEEPEST_CHANGE)
        return change_x > change_y ? SPLIT_ACROSS : SPLIT_DOWN;
    if (supersample_side(box.width, rates.x) * supersample_side(box.height, rates.y) <=
        MOST_TILE_SAMPLES)
        return SPLIT_NOT;
    return box.width > box.height ? SPLIT_ACROSS : SPLIT_DOWN;
}

static warp_status render_tile(const tiled_job *job, tile_scratch *scratch, warp_box box);

static warp_status render_halves(const tiled_job *job, const tile *t, bool across)
{
    warp_box halves[2];
    box_halve(halves, t->box, across, SMALLEST_SIDE);
    warp_status status = render_tile(job, t->scratch, halves[0]);
    return status == WARP_OK ? render_tile(job, t->scratch, halves[1]) : status;
}

static warp_status render_tile(const tiled_job *job, tile_scratch *scratch, warp_box box)
{
    const warp_tiled *tiled = job->tiled;
    const warp_plan *plan = tiled->plan;
    const warp_link *first = &plan->chain.links[0];
    if (warp_sampling_cancelled(&tiled->sampling, &scratch->sampling))
        return WARP_CANCELLED;
    tile t = {tiled, scratch, box, RECT_EVERYWHERE};
    warp_image place = warp_image_view(job->dst, box_within(box, job->area));
    warp_patch_fit_all(scratch->patches, &plan->chain, rect_of_box(box));
    warp_backdrop backdrop = {plan, scratch->patches, 0, tiled->sampling.exec};
    if (warp_backdrop_covers(&backdrop, box))
        return warp_backdrop_lay(&place, box, &backdrop);

    bool is_traced = scratch->patches[0].kind == PATCH_NONE && !first->is_matrix;
    if (is_traced && (box.width > TRACED_COLUMNS || box.height > TRACED_ROWS))
        return render_halves(job, &t, box.width > box.height);
    warp_footprint varying;
    const warp_footprint *footprint = &tiled->affine_footprint;
    if (!plan->is_affine && plan->antialias) {
        varying = warp_footprint_of(plan, &tiled->mipmap, scratch->patches, box);
        footprint = &varying;
    }
    split halves = split_for(box, footprint);
    if (halves != SPLIT_NOT)
        return render_halves(job, &t, halves == SPLIT_ACROSS);
    warp_status status = draw_picture(&t, &place, footprint);
    if (status != WARP_OK)
        return status;
    /* If the sampled points lay well inside the source, its frame need not be traced again. */
    if (is_traced &&
        rect_contains(first->frame, rect_grown(t.reach, rect_longer_side(t.reach) / 4)))
        backdrop.first_link = 1;
    return warp_backdrop_lay(&place, box, &backdrop);
}

static warp_status render_tiles(const void *opaque, int index, void *scratch)
{
    const tiled_job *job = opaque;
    int left = index % job->tasks_a_row * TILES_A_TASK * TILE_SIDE;
    int right = min_int(left + TILES_A_TASK * TILE_SIDE, job->area.width);
    int row = index / job->tasks_a_row * TILE_SIDE;
    warp_status status = WARP_OK;
    for (int x = left; x < right && status == WARP_OK; x += TILE_SIDE)
        status = render_tile(job, scratch,
                             (warp_box){x, job->area.y + row, min_int(TILE_SIDE, right - x),
                                        min_int(TILE_SIDE, job->area.height - row)});
    return status;
}

static void start_thread(const void *opaque, void *memory)
{
    const tiled_job *job = opaque;
    tile_scratch *scratch = memory;
    scratch->reducers = (warp_reducers){0};
    scratch->sampling.unpolled_links = 0;
    scratch->sampling.cancelled = false;
    scratch->patches =
        (warp_patch *)(scratch->supersampling + supersampling_bytes(job->tiled->plan));
}

static void finish_thread(const void *job, void *scratch)
{
    (void)job;
    warp_reducers_free(&((tile_scratch *)scratch)->reducers);
}

warp_status warp_tiled_render(const warp_tiled *tiled, const warp_image *dst, int top)
{
    tiled_job job = {tiled,
                     dst,
                     {0, top, dst->width, dst->height},
                     divide_up(dst->width, TILES_A_TASK * TILE_SIDE)};
    warp_tasks tasks = {
        .count = job.tasks_a_row * divide_up(dst->height, TILE_SIDE),
        .run = render_tiles,
        .job = &job,
        .scratch_bytes = thread_bytes(tiled->plan, supersampling_bytes(tiled->plan)),
        .start = start_thread,
        .finish = finish_thread,
    };
    return warp_tasks_run(&tasks, tiled->sampling.exec);
}

warp_status warp_tiled_init(warp_tiled *tiled, const warp_plan *plan, const warp_source *source,
                            const warp_working *working, const warp_exec *exec)
{
    *tiled = (warp_tiled){.plan = plan};
    warp_status status = warp_mipmap_init(&tiled->mipmap, plan, source, working, exec);
    if (status == WARP_OK)
        status = warp_sampling_init(&tiled->sampling, plan, working, exec);
    if (status == WARP_OK && plan->is_affine && plan->antialias)
        tiled->affine_footprint = warp_footprint_of(
            plan, &tiled->mipmap, &(warp_patch){.kind = PATCH_NONE}, (warp_box){0, 0, 1, 1});
    return status;
}

void warp_tiled_free(warp_tiled *tiled)
{
    warp_sampling_free(&tiled->sampling);
    warp_mipmap_free(&tiled->mipmap);
}
