#include "api/codec/write/common/defaults.h"

#include <glib.h>
#include <math.h>

#include "api/codec/write/common/row_sink.h"

/* A codec's tables, a staged strip and the metadata. */
#define FIXED_BYTES 6e6

bool options_ask_for_loss(const output_options *options)
{
    if (options->lossless)
        return options->lossless == TRISTATE_OFF;
    return (options->quality && !options->target) || options->max_bytes;
}

/* At full size, a higher quality than a JPEG had only spends bytes on its artefacts. */
static int default_quality(const encode_plan *plan)
{
    int usual = plan->writer->quality, had = plan->request.origin.header.quality;
    if (!had || plan->request.reduced)
        return usual;
    return CLAMP(usual * had / jpeg_writer.quality, 1, usual);
}

void plan_choose_quality(encode_plan *plan, bool prefers_lossless)
{
    const output_options *options = &plan->request.options;
    plan->lossless =
        options->lossless == TRISTATE_ON || (prefers_lossless && !options_ask_for_loss(options));
    if (!plan->lossless)
        plan->quality = options->quality ? options->quality : default_quality(plan);
}

void plan_keep_graphics_lossless(encode_plan *plan)
{
    plan_choose_quality(plan, plan->request.is_graphic);
}

void plan_follow_palette(encode_plan *plan)
{
    const output_options *options = &plan->request.options;
    const image_header *header = &plan->request.origin.header;
    if (plan->shape.depth != 8 || options->palette == TRISTATE_OFF || options->depth)
        return;
    /* Each frame of a GIF may have a palette of its own, which an APNG cannot. */
    plan->try_palette = header->has_palette && !(header->animated && header->format == FORMAT_GIF);
    plan->try_low_depth = header->bits > 0 && header->bits < 8;
}

bool plan_subsamples(const encode_plan *plan)
{
    tristate asked = plan->request.options.subsample;
    return asked ? asked == TRISTATE_ON : plan->quality < FULL_CHROMA_QUALITY;
}

encode_memory plan_memory(const encode_plan *plan, double bytes_per_pixel)
{
    warp_shape shape = plan->shape;
    double pixels = (double)shape.width * shape.height;
    /* Three rows for PNG's filters, and one each for staging's two steps. */
    double codec = FIXED_BYTES + bytes_per_pixel * pixels + 5 * 8.0 * shape.width;
    /* The spool's two blocks. Its packed rows fit in what indices leave of the file's bound. */
    if (plan->try_palette || plan->try_low_depth)
        codec += 2 * fmin(pixels, SPOOL_BLOCK_BYTES);
    return (encode_memory){codec,
                           .file = plan_file_bytes(plan, shape.channels * shape.depth / 8.0)};
}

double plan_file_bytes(const encode_plan *plan, double bytes_per_pixel)
{
    return ceil((bytes_per_pixel * plan->shape.width + 1) * plan->shape.height * 1.002) + 4096;
}

double plan_held_bytes(const encode_plan *plan)
{
    return fmin((double)warp_shape_bytes(plan->shape) + plan->shape.height, WRITER_HELD_BYTES);
}
