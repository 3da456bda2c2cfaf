#include "api/codec/write/jpeg/jpeg_pixels.h"

#include <jerror.h>
#include <jpegint.h>
#include <stdlib.h>
#include <string.h>

#include "api/codec/jpeg_quality.h"
#include "api/codec/read/jpeg/markers.h"
#include "api/codec/write/common/defaults.h"

_Static_assert(offsetof(jpeg_pixels, output) == 0, "a codec's client_data points to both");
_Static_assert(sizeof(JBLOCK) == sizeof(warp_jpeg_block), "blocks are copied as they are");

/* Whether a JPEG is written again at its own size and quality. Its blocks may then lie where they
 * did, and with the same tables and plain rounding they come back to the levels that they had. */
static bool repeats_origin(const encode_plan *plan)
{
    const encode_request *request = &plan->request;
    const image_header *header = &request->origin.header;
    int width = request->axes_swapped ? header->shape.height : header->shape.width;
    int height = request->axes_swapped ? header->shape.width : header->shape.height;
    return header->format == FORMAT_JPEG && !request->options.quality && !request->reduced &&
           plan->quality == header->quality && plan->shape.width == width &&
           plan->shape.height == height;
}

static void use_perceptual_tables(jpeg_pixels *pixels, const encode_plan *plan)
{
    j_compress_ptr codec = &pixels->output.codec;
    const warp_exec *exec = plan->request.exec;
    warp_jpeg_params params = {
        .shape = {(int)codec->image_width, (int)codec->image_height, codec->num_components, 8},
        .subsample = codec->num_components == 3 && plan_subsamples(plan),
        .simd = exec ? exec->simd : WARP_SIMD_AUTO,
    };
    for (int component = 0; component < codec->num_components; component++) {
        warp_jpeg_quantizer *quantizer = &params.quantizers[component];
        *quantizer = jpeg_quality_quantizer(plan->quality, component, params.subsample);
        unsigned steps[DCTSIZE2];
        for (int i = 0; i < DCTSIZE2; i++) {
            steps[i] = quantizer->steps[i];
            if (repeats_origin(plan))
                quantizer->error_bits[i] = WARP_JPEG_NEAREST;
        }
        jpeg_add_quant_table(codec, component, steps, 100, TRUE);
        codec->comp_info[component].quant_tbl_no = component;
    }
    codec->raw_data_in = TRUE;
    pixels->blocks = warp_jpeg_blocks_create(&params);
    if (!pixels->blocks)
        ERREXIT1(codec, JERR_OUT_OF_MEMORY, 0);
}

void jpeg_pixels_create(jpeg_pixels *pixels, file_buffer *file, const encode_plan *plan, int width,
                        int height)
{
    j_compress_ptr codec = &pixels->output.codec;
    jpeg_output_create(&pixels->output, file, plan->request.exec);
    codec->image_width = width;
    codec->image_height = height;
    codec->input_components = plan->shape.channels;
    codec->in_color_space = plan->shape.channels == 1 ? JCS_GRAYSCALE : JCS_RGB;
    jpeg_set_defaults(codec);
    if (!plan_subsamples(plan))
        codec->comp_info[0].h_samp_factor = codec->comp_info[0].v_samp_factor = 1;
    if (plan->effort == 0 ||
        (repeats_origin(plan) && !markers_probe(plan->request.origin.file).has_perceptual_tables))
        jpeg_set_quality(codec, plan->quality, TRUE);
    else
        use_perceptual_tables(pixels, plan);
}

/* Stands in for libjpeg's DCT. The row and the column count samples, within a row of MCUs. */
static void copy_blocks(j_compress_ptr codec, jpeg_component_info *component, JSAMPARRAY samples,
                        JBLOCKROW blocks, JDIMENSION row, JDIMENSION column, JDIMENSION count)
{
    (void)samples;
    const jpeg_pixels *pixels = codec->client_data;
    const int16_t *from = warp_jpeg_blocks_at(pixels->blocks, component->component_index,
                                              (int)row / DCTSIZE, (int)column / DCTSIZE);
    /* Copies of a fixed size are made in line. */
    for (size_t i = 0; i < count; i++)
        memcpy(blocks[i], from + i * DCTSIZE2, sizeof(JBLOCK));
}

void jpeg_pixels_start(jpeg_pixels *pixels)
{
    j_compress_ptr codec = &pixels->output.codec;
    jpeg_start_compress(codec, TRUE);
    /* The public way to give libjpeg coefficients needs all of them in memory at once. */
    if (pixels->blocks)
        codec->fdct->forward_DCT = copy_blocks;
}

void jpeg_pixels_write(jpeg_pixels *pixels, const warp_image *rows)
{
    j_compress_ptr codec = &pixels->output.codec;
    JSAMPARRAY no_samples[MAX_COMPONENTS] = {0};
    for (int y = 0; y < rows->height; y++) {
        JSAMPROW row = warp_image_row(rows, y);
        if (!pixels->blocks) {
            jpeg_write_scanlines(codec, &row, 1);
            continue;
        }
        warp_jpeg_blocks_push(pixels->blocks, row);
        while (warp_jpeg_blocks_next(pixels->blocks))
            jpeg_write_raw_data(codec, no_samples, codec->max_v_samp_factor * DCTSIZE);
    }
    if (codec->next_scanline >= codec->image_height)
        jpeg_finish_compress(codec);
}

void jpeg_pixels_clear(jpeg_pixels *pixels)
{
    jpeg_destroy_compress(&pixels->output.codec);
    free(pixels->blocks);
    pixels->blocks = NULL;
}
