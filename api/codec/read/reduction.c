/* The size at which to decode, and the memory that decoding then takes. */
#include <math.h>

#include "api/codec/read/reader.h"

/* The least shrinking that is left to the resampler. Both decoders reduce by averaging, which
 * aliases; docs/formats.md has what the JPEG margin costs. */
#define JPEG_MARGIN 1.24
#define WEBP_MARGIN 2.0

/* libjpeg drops the part of a pixel at the far edges, which must stay a small part of the side. */
#define MIN_REDUCED_SIDE 16

#define MAX_DRAWN_SIDE 16384

/* For a loader that cuts off what is left of the last pixel. */
static reduction reduce_exactly(warp_shape full, double shrink)
{
    return (reduction){MAX(1, (int)(full.width / shrink + 1e-6)),
                       MAX(1, (int)(full.height / shrink + 1e-6)), shrink, shrink, 1 / shrink};
}

/* For a loader that rounds each side, and fits the picture to them. */
static reduction reduce_to_fit(warp_shape full, double shrink)
{
    double scale = 1 / shrink;
    int width = MAX(1, (int)rint(full.width * scale));
    int height = MAX(1, (int)rint(full.height * scale));
    return (reduction){width, height, (double)full.width / width, (double)full.height / height,
                       scale};
}

reduction reduction_choose(const decoder *dec, double shrink)
{
    const image_header *header = &dec->header;
    bool may_reduce = !json_is_false(json_object_get(dec->input, "shrink_on_load"));
    warp_shape full = header->shape;
    double most = MAX(1.0, (double)MIN(full.width, full.height) / MIN_REDUCED_SIDE);
    double least = MIN(1.0, (double)MAX(full.width, full.height) / MAX_DRAWN_SIDE);
    if (!(shrink > 0))
        shrink = 1;
    switch (header->format) {
    case FORMAT_JPEG:
        for (int factor = 8; factor > 1; factor /= 2) {
            if (may_reduce && factor <= most && factor * JPEG_MARGIN <= shrink)
                return reduce_exactly(full, factor);
        }
        break;
    case FORMAT_WEBP:
        /* libwebp scales colour without regard to alpha, and libvips only some animations. */
        if (may_reduce && !header->animated && !warp_has_alpha(full.channels) &&
            shrink > 1.5 * WEBP_MARGIN)
            return reduce_to_fit(full, MIN(shrink / WEBP_MARGIN, most));
        break;
    case FORMAT_SVG:
        return reduce_to_fit(full, CLAMP(shrink, least, most));
    case FORMAT_PDF:
        return reduce_exactly(full, CLAMP(shrink, least, most));
    default:
        break;
    }
    return reduce_exactly(full, 1);
}

/* Codec tables, colour transforms and libvips' objects. */
#define FIXED_BYTES (4 << 20)

/* libvips' line cache, and the strips between the steps after it. */
#define CACHED_ROWS 256

/* Bytes for each pixel that a codec holds at once: upper bounds on measured peaks. */
static double frame_bytes(const decoder *dec, reduction size)
{
    warp_shape shape = dec->header.shape;
    double full = (double)shape.width * shape.height, reduced = (double)size.width * size.height;
    int pixel = dec->loader_pixel_bytes;
    switch (dec->header.format) {
    case FORMAT_WEBP:
        return (dec->header.animated ? 21 : 8.5) * reduced;
    case FORMAT_GIF:
        return 8.5 * full;
    case FORMAT_AVIF:
    case FORMAT_HEIC:
        return 16e6 + 5.0 * pixel * full;
    case FORMAT_JXL:
        return 16e6 + (pixel + 6.0 * shape.channels) * full;
    case FORMAT_SVG:
    case FORMAT_PDF:
        /* A parsed document is many times its text; groups and filters take further surfaces. */
        return 32e6 + 32.0 * dec->file.size +
               (dec->header.format == FORMAT_SVG ? 36 : 12) * reduced;
    default:
        return 0;
    }
}

size_t decoder_scratch_bytes(const decoder *dec, double shrink)
{
    if (dec->reader != &libvips_reader)
        return dec->held_bytes;
    reduction size = reduction_choose(dec, shrink);
    double rows = (double)CACHED_ROWS * size.width * dec->loader_pixel_bytes;
    return FIXED_BYTES + dec->held_bytes + (size_t)(rows + frame_bytes(dec, size));
}
