/* JPEG in one pass. Optimal Huffman tables take a second pass and all the coefficients in memory,
 * so they are estimated from tiles scattered over the rows that are at hand. */
#include <glib.h>
#include <math.h>

#include "api/codec/write/common/defaults.h"
#include "api/codec/write/common/row_sink.h"
#include "api/codec/write/jpeg/jpeg_pixels.h"
#include "core/base/numbers.h"

/* Whole blocks at any subsampling, in runs long enough for the differences of DC to be typical. */
#define TILE_WIDTH 256
#define TILE_HEIGHT 16
#define MIN_TILES 12
#define MAX_TILES 96
#define PIXELS_PER_SAMPLED_PIXEL 20
/* The standard tables' weight when the sample has seen all of the picture, and none of it. */
#define LEAST_STANDARD_SHARE 0.005
#define MOST_STANDARD_SHARE 0.2

/* Up to this size a second pass costs no more than a sample would. */
#define TWO_PASS_PIXELS 150000
#define TWO_PASS_EFFORT 7
/* What one segment holds, less the longest of the prefixes. */
#define SEGMENT_BYTES (65533 - 29)

typedef struct jpeg_state {
    jpeg_pixels whole, sample;
    file_buffer sample_file;
    const write_target *target;
    bool started;
    warp_image held; /* the first rows, until there are enough to sample */
    int held_count;
} jpeg_state;

/* Whether all the coefficients are held, and coded in two passes. */
static bool takes_two_passes(const encode_plan *plan)
{
    warp_shape shape = plan->shape;
    bool small =
        (double)shape.width * shape.height <= TWO_PASS_PIXELS || shape.height < TILE_HEIGHT;
    return plan->progressive || plan->effort >= TWO_PASS_EFFORT || (plan->effort > 0 && small);
}

/* Leaves the optimal tables for the tiles in the sample's codec. */
static warp_status compress_sample(jpeg_state *state, const warp_image *rows)
{
    if (setjmp(state->sample.output.on_failure))
        return state->sample.output.failure;
    const encode_plan *plan = state->target->plan;
    int width = min_int(TILE_WIDTH, rows->width);
    double wanted = (double)rows->width * rows->height / PIXELS_PER_SAMPLED_PIXEL;
    int tiles = (int)clamp_double(wanted / (width * TILE_HEIGHT), MIN_TILES, MAX_TILES);
    jpeg_pixels_create(&state->sample, &state->sample_file, plan, width, tiles * TILE_HEIGHT);
    state->sample.output.codec.optimize_coding = TRUE;
    jpeg_pixels_start(&state->sample);
    int columns = (rows->width - width) / TILE_HEIGHT + 1, lines = rows->height / TILE_HEIGHT;
    for (int i = 0; i < tiles; i++) {
        /* Steps of the golden ratio spread evenly, and follow no pattern of the picture's. */
        int column = (int)(fmod(i * 0.6180339887, 1) * columns);
        int line = (int)((i + 0.5) / tiles * lines);
        warp_image tile = warp_image_view(
            rows, (warp_box){column * TILE_HEIGHT, line * TILE_HEIGHT, width, TILE_HEIGHT});
        jpeg_pixels_write(&state->sample, &tile);
    }
    return WARP_OK;
}

static bool uses_sample(const encode_plan *plan)
{
    return plan->effort > 0 && !takes_two_passes(plan);
}

static void adapt_tables(j_compress_ptr codec, j_compress_ptr sample, double seen)
{
    double share = LEAST_STANDARD_SHARE + (1 - seen) * MOST_STANDARD_SHARE;
    for (int i = 0; i < min_int(codec->num_components, 2); i++) {
        jpeg_huffman_adapt(codec->dc_huff_tbl_ptrs[i], sample->dc_huff_tbl_ptrs[i], share);
        jpeg_huffman_adapt(codec->ac_huff_tbl_ptrs[i], sample->ac_huff_tbl_ptrs[i], share);
    }
}

/* libjpeg's own script refines levels bit by bit, which loses on the few that a trellis leaves. */
static void choose_scans(jpeg_pixels *pixels)
{
    static const jpeg_scan_info grey[] = {
        {1, {0}, .Se = 0}, {1, {0}, .Ss = 1, .Se = 2}, {1, {0}, .Ss = 3, .Se = 63}};
    static const jpeg_scan_info color[] = {
        {3, {0, 1, 2}, .Se = 0},     {1, {0}, .Ss = 1, .Se = 2},  {1, {1}, .Ss = 1, .Se = 63},
        {1, {2}, .Ss = 1, .Se = 63}, {1, {0}, .Ss = 3, .Se = 63},
    };
    j_compress_ptr codec = &pixels->output.codec;
    if (!pixels->blocks) {
        jpeg_simple_progression(codec);
        return;
    }
    codec->scan_info = codec->num_components == 1 ? grey : color;
    codec->num_scans = codec->num_components == 1 ? G_N_ELEMENTS(grey) : G_N_ELEMENTS(color);
}

static void start(jpeg_state *state, const warp_image *first_rows)
{
    const encode_plan *plan = state->target->plan;
    j_compress_ptr codec = &state->whole.output.codec;
    jpeg_pixels_create(&state->whole, state->target->file, plan, plan->shape.width,
                       plan->shape.height);
    codec->optimize_coding = takes_two_passes(plan);
    if (plan->progressive)
        choose_scans(&state->whole);
    if (uses_sample(plan))
        adapt_tables(codec, &state->sample.output.codec,
                     (double)first_rows->height / codec->image_height);
    jpeg_output_set_resolution(&state->whole.output, plan);
    jpeg_pixels_start(&state->whole);
    jpeg_output_write_metadata(&state->whole.output, state->target);
    state->started = true;
}

static warp_status compress(jpeg_state *state, const warp_image *rows)
{
    if (setjmp(state->whole.output.on_failure))
        return state->whole.output.failure;
    if (!state->started)
        start(state, rows);
    jpeg_pixels_write(&state->whole, rows);
    return WARP_OK;
}

static warp_status sample_and_compress(jpeg_state *state, const warp_image *rows)
{
    warp_status status = compress_sample(state, rows);
    return status == WARP_OK ? compress(state, rows) : status;
}

/* Takes rows off the top of `rows` until enough are held, and then compresses those. */
static warp_status hold(jpeg_state *state, warp_image *rows)
{
    warp_image *held = &state->held;
    warp_shape shape = state->target->plan->shape;
    int most = max_int((int)(WRITER_HELD_BYTES / warp_image_row_bytes(rows)), TILE_HEIGHT);
    shape.height = min_int(shape.height, most);
    warp_status status = held->data ? WARP_OK : warp_image_alloc(held, shape);
    if (status != WARP_OK)
        return status;
    int count = min_int(rows->height, held->height - state->held_count);
    for (int y = 0; y < count; y++)
        memcpy(warp_image_row(held, state->held_count++), warp_image_row(rows, y),
               warp_image_row_bytes(rows));
    rows->height -= count;
    if (rows->height)
        rows->data += count * rows->stride;
    if (state->held_count == held->height) {
        status = sample_and_compress(state, held);
        warp_image_free(held);
    }
    return status;
}

static warp_status begin(void *opaque, const write_target *target, const index_layout *layout)
{
    (void)layout;
    ((jpeg_state *)opaque)->target = target;
    return WARP_OK;
}

static warp_status write_rows(void *opaque, const warp_image *rows)
{
    jpeg_state *state = opaque;
    const encode_plan *plan = state->target->plan;
    if (state->started || !uses_sample(plan))
        return compress(state, rows);
    if (rows->height == plan->shape.height)
        return sample_and_compress(state, rows);
    warp_image rest = *rows;
    warp_status status = hold(state, &rest);
    return status == WARP_OK && rest.height ? compress(state, &rest) : status;
}

static void close_writer(void *opaque)
{
    jpeg_state *state = opaque;
    jpeg_pixels_clear(&state->whole);
    jpeg_pixels_clear(&state->sample);
    file_buffer_clear(&state->sample_file);
    warp_image_free(&state->held);
}

static void resolve(encode_plan *plan)
{
    plan_choose_quality(plan, false);
    plan->streams = !takes_two_passes(plan);
    plan->max_block_bytes = SEGMENT_BYTES;
}

static encode_memory memory(const encode_plan *plan)
{
    double samples = plan->shape.channels == 1 ? 1 : plan_subsamples(plan) ? 1.5 : 3;
    encode_memory bytes = plan_memory(plan, takes_two_passes(plan) ? samples * sizeof(JCOEF) : 0);
    bytes.codec += plan_held_bytes(plan) + (double)warp_jpeg_blocks_bytes(plan->shape.width);
    bytes.file = plan_file_bytes(plan, plan->quality > 90 ? 2 * samples : samples);
    bytes.usual_file = bytes.file / 4;
    return bytes;
}

const writer jpeg_writer = {
    .format = FORMAT_JPEG,
    .max_side = JPEG_MAX_DIMENSION,
    .holds = HOLDS_PROFILE | HOLDS_EXIF | HOLDS_XMP | HOLDS_IPTC | HOLDS_DPI,
    .quality = 80,
    .effort = 4,
    .no_lossless = "a JPEG is lossless only when it is turned, flipped or cropped from a JPEG; "
                   "choose PNG, WebP, TIFF or JPEG XL",
    .resolve = resolve,
    .memory = memory,
    .rows = &(const row_writer){sizeof(jpeg_state), begin, write_rows, NULL, close_writer},
    .write = write_by_rows,
};
