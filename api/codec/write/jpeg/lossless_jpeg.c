#include "api/codec/write/jpeg/lossless_jpeg.h"

#include <glib.h>
#include <math.h>

#include "api/codec/encoder.h"
#include "api/codec/read/jpeg/markers.h"
#include "api/codec/write/jpeg/jpeg_output.h"
#include "core/base/numbers.h"

#define ICC_MARKER (JPEG_APP0 + 2)
#define FIXED_BYTES 2e6

/* A minimum coded unit: the smallest rectangle that holds whole blocks of every component. */
typedef struct mcu_layout {
    int width, height;
    int blocks;
} mcu_layout;

/* A flip of the stored picture along each axis, and then a transposition. */
typedef struct jpeg_symmetry {
    bool flip_x, flip_y, transpose;
} jpeg_symmetry;

typedef struct transform_state {
    struct jpeg_decompress_struct input;
    jpeg_output output;
    jpeg_symmetry symmetry;
    warp_box source;
} transform_state;

static jpeg_symmetry jpeg_symmetry_of(int orientation)
{
    return (jpeg_symmetry){
        .flip_x = orientation == 2 || orientation == 3 || orientation == 7 || orientation == 8,
        .flip_y = orientation == 3 || orientation == 4 || orientation == 6 || orientation == 7,
        .transpose = orientation >= 5,
    };
}

/* The part of the stored picture that is kept. */
static warp_box jpeg_transform_source(jpeg_transform_params params, int width, int height)
{
    jpeg_symmetry symmetry = jpeg_symmetry_of(params.orientation);
    warp_box box = params.crop;
    if (symmetry.transpose)
        box = (warp_box){box.y, box.x, box.height, box.width};
    if (symmetry.flip_x)
        box.x = width - box.x - box.width;
    if (symmetry.flip_y)
        box.y = height - box.y - box.height;
    return box;
}

/* Where the blocks of one component come from, along one axis of the stored picture. */
typedef struct block_run {
    int first, step;
    int count; /* padded to whole MCUs, as libjpeg wants */
    int sampling;
} block_run;

static block_run run_of(int start, int length, bool flipped, int sampling, int max_sampling)
{
    int mcu = DCTSIZE * max_sampling;
    return (block_run){
        .first = flipped ? (start + length) / mcu * sampling - 1 : start / mcu * sampling,
        .step = flipped ? -1 : 1,
        .count = divide_up(length, mcu) * sampling,
        .sampling = sampling,
    };
}

/* The runs that become the output's rows and columns. */
static void runs_of(block_run *across, block_run *down, const transform_state *state, int component)
{
    const struct jpeg_decompress_struct *input = &state->input;
    const jpeg_component_info *info = &input->comp_info[component];
    /* A lone component is coded block by block, whatever sampling it declares. */
    bool lone = input->num_components == 1;
    block_run x = run_of(state->source.x, state->source.width, state->symmetry.flip_x,
                         lone ? 1 : info->h_samp_factor, lone ? 1 : input->max_h_samp_factor);
    block_run y = run_of(state->source.y, state->source.height, state->symmetry.flip_y,
                         lone ? 1 : info->v_samp_factor, lone ? 1 : input->max_v_samp_factor);
    *across = state->symmetry.transpose ? y : x;
    *down = state->symmetry.transpose ? x : y;
}

/* A mirror image negates the odd frequencies along its axis. */
static void move_block(JCOEF *to, const JCOEF *from, jpeg_symmetry symmetry)
{
    for (int v = 0; v < DCTSIZE; v++) {
        for (int u = 0; u < DCTSIZE; u++) {
            bool negated = (symmetry.flip_x && u % 2) != (symmetry.flip_y && v % 2);
            int value = from[v * DCTSIZE + u];
            to[symmetry.transpose ? u * DCTSIZE + v : v * DCTSIZE + u] =
                (JCOEF)(negated ? -value : value);
        }
    }
}

static JBLOCKROW block_row(transform_state *state, jvirt_barray_ptr blocks, int row, bool writable)
{
    j_common_ptr owner = (j_common_ptr)&state->input;
    return *owner->mem->access_virt_barray(owner, blocks, row, 1, writable);
}

static void move_component(transform_state *state, jvirt_barray_ptr to, jvirt_barray_ptr from,
                           int component)
{
    block_run across, down;
    runs_of(&across, &down, state, component);
    bool transpose = state->symmetry.transpose;
    for (int y = 0; y < down.count; y++) {
        state->output.progress.progress_monitor((j_common_ptr)&state->input);
        JBLOCKROW row = block_row(state, to, y, true);
        for (int x = 0; x < across.count; x++) {
            int a = across.first + x * across.step, d = down.first + y * down.step;
            move_block(row[x], block_row(state, from, transpose ? a : d, false)[transpose ? d : a],
                       state->symmetry);
        }
    }
}

static void transpose_table(JQUANT_TBL *table)
{
    for (int v = 0; v < DCTSIZE; v++) {
        for (int u = 0; u < v; u++) {
            UINT16 other = table->quantval[u * DCTSIZE + v];
            table->quantval[u * DCTSIZE + v] = table->quantval[v * DCTSIZE + u];
            table->quantval[v * DCTSIZE + u] = other;
        }
    }
}

static void configure(transform_state *state, const encode_plan *plan)
{
    j_compress_ptr codec = &state->output.codec;
    jpeg_copy_critical_parameters(&state->input, codec);
    codec->image_width = plan->shape.width;
    codec->image_height = plan->shape.height;
    for (int i = 0; i < codec->num_components; i++) {
        block_run across, down;
        runs_of(&across, &down, state, i);
        codec->comp_info[i].h_samp_factor = across.sampling;
        codec->comp_info[i].v_samp_factor = down.sampling;
    }
    for (int i = 0; state->symmetry.transpose && i < NUM_QUANT_TBLS; i++)
        if (codec->quant_tbl_ptrs[i])
            transpose_table(codec->quant_tbl_ptrs[i]);
    codec->optimize_coding = plan->effort > 0;
    if (plan->progressive)
        jpeg_simple_progression(codec);
    jpeg_output_set_resolution(&state->output, plan);
}

/* CMYK is decoded to sRGB, so the plan never holds its profile. */
static void copy_cmyk_profile(transform_state *state)
{
    for (jpeg_saved_marker_ptr marker = state->input.marker_list; marker; marker = marker->next)
        if (state->input.num_components == 4 &&
            SPAN_HAS(((byte_span){marker->data, marker->data_length}), 0, "ICC_PROFILE\0"))
            jpeg_write_marker(&state->output.codec, ICC_MARKER, marker->data, marker->data_length);
}

static void open_input(transform_state *state, byte_span file)
{
    j_decompress_ptr input = &state->input;
    input->err = &state->output.errors;
    input->client_data = &state->output;
    jpeg_create_decompress(input);
    input->progress = &state->output.progress;
    jpeg_mem_src(input, file.data, file.size);
    jpeg_save_markers(input, ICC_MARKER, 0xffff);
    jpeg_read_header(input, TRUE);
}

static warp_status transform(transform_state *state, const write_target *target, byte_span file,
                             jpeg_transform_params params)
{
    if (setjmp(state->output.on_failure))
        return state->output.failure;
    j_decompress_ptr input = &state->input;
    jpeg_output_create(&state->output, target->file, target->plan->request.exec);
    open_input(state, file);
    warp_box box = jpeg_transform_source(params, (int)input->image_width, (int)input->image_height);
    if (box.x < 0 || box.y < 0 || box.x + box.width > (int)input->image_width ||
        box.y + box.height > (int)input->image_height)
        return WARP_SOURCE_FAILED;
    state->source = box;

    jvirt_barray_ptr moved[MAX_COMPONENTS] = {0};
    for (int i = 0; i < input->num_components; i++) {
        block_run across, down;
        runs_of(&across, &down, state, i);
        moved[i] = input->mem->request_virt_barray((j_common_ptr)input, JPOOL_IMAGE, FALSE,
                                                   across.count, down.count, down.sampling);
    }
    jvirt_barray_ptr *stored = jpeg_read_coefficients(input);
    for (int i = 0; i < input->num_components; i++)
        move_component(state, moved[i], stored[i], i);

    configure(state, target->plan);
    jpeg_write_coefficients(&state->output.codec, moved);
    jpeg_output_write_metadata(&state->output, target);
    copy_cmyk_profile(state);
    jpeg_finish_compress(&state->output.codec);
    return WARP_OK;
}

static mcu_layout read_layout(byte_span file)
{
    mcu_layout mcu = {DCTSIZE, DCTSIZE, 0};
    byte_span frame = markers_probe(file).frame;
    size_t components = span_big(frame, 5, 1);
    for (size_t i = 0; i < components; i++) {
        /* A lone component is coded block by block, whatever sampling it declares. */
        int sampling = components == 1 ? 0x11 : (int)span_big(frame, 7 + 3 * i, 1);
        int across = sampling >> 4, down = sampling & 15;
        mcu.width = MAX(mcu.width, DCTSIZE * across);
        mcu.height = MAX(mcu.height, DCTSIZE * down);
        mcu.blocks += across * down;
    }
    return mcu;
}

bool lossless_jpeg_is_wanted(const encode_plan *plan)
{
    return plan->writer == &jpeg_writer && plan->lossless &&
           plan->request.origin.header.format == FORMAT_JPEG;
}

/* A partial block can lie only at the right and the bottom. `start` is where the result's left or
 * top edge lies in the stored picture, along an axis that the transform may reverse. */
static bool check_edge(const char *edge, int start, bool reversed, int block, api_error *error)
{
    /* NOLINTNEXTLINE(clang-analyzer-core.DivideZero): a block has at least 8 pixels. */
    int excess = reversed ? start % block : (block - start % block) % block;
    if (!excess)
        return true;
    api_fail(error, 422, "unsupported_by_format",
             "this JPEG is coded in blocks of %d pixels, and the result's %s edge would cut "
             "through them, so it cannot be lossless; crop %d more pixel%s off the result's %s, or "
             "leave lossless out",
             block, edge, excess, excess == 1 ? "" : "s", edge);
    return api_error_under(error, "lossless");
}

static double coefficient_bytes(mcu_layout mcu, int width, int height)
{
    return ceil((double)width / mcu.width) * ceil((double)height / mcu.height) * mcu.blocks *
           DCTSIZE * DCTSIZE * sizeof(int16_t);
}

bool lossless_jpeg_check(double *bytes, const encode_plan *plan, jpeg_transform_params params,
                         api_error *error)
{
    warp_shape stored = plan->request.origin.header.shape;
    byte_span file = plan->request.origin.file;
    mcu_layout mcu = read_layout(file);
    jpeg_symmetry symmetry = jpeg_symmetry_of(params.orientation);
    warp_box box = jpeg_transform_source(params, stored.width, stored.height);
    /* The new file may have worse tables than the old, and is copied as it grows. */
    *bytes = coefficient_bytes(mcu, stored.width, stored.height) +
             coefficient_bytes(mcu, box.width, box.height) + 4.0 * (double)file.size + FIXED_BYTES;
    if (plan->shape.depth == 16)
        return encoder_check(plan, error);
    return check_edge(symmetry.transpose ? "top" : "left", box.x + symmetry.flip_x * box.width,
                      symmetry.flip_x, mcu.width, error) &&
           check_edge(symmetry.transpose ? "left" : "top", box.y + symmetry.flip_y * box.height,
                      symmetry.flip_y, mcu.height, error);
}

bool lossless_jpeg_write(api_bytes *bytes, const encode_plan *plan, jpeg_transform_params params,
                         api_error *error)
{
    /* Coefficients cannot be converted to sRGB, so their profile stays with them. */
    encode_plan unconverted = *plan;
    if (plan->to_srgb)
        unconverted.profile = plan->input.profile->icc;
    unconverted.to_srgb = false;
    metadata meta;
    file_buffer file = {0};
    warp_status status = metadata_gather(&meta, &unconverted);
    transform_state state = {.symmetry = jpeg_symmetry_of(params.orientation)};
    if (status == WARP_OK)
        status = transform(&state, &(write_target){&file, &unconverted, .meta = &meta},
                           plan->request.origin.file, params);
    jpeg_destroy_compress(&state.output.codec);
    jpeg_destroy_decompress(&state.input);
    bool ok = status == WARP_SOURCE_FAILED
                  ? api_fail(error, 422, "damaged_image", "the JPEG's coefficients cannot be read")
                  : api_check(error, status);
    if (ok)
        *bytes = file_buffer_take(&file);
    file_buffer_clear(&file);
    metadata_clear(&meta);
    return ok;
}
