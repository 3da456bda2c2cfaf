/* No one filter suits all pictures: text packs best with none, photographs with a difference. A few
 * rows are packed each way to find out. */
#include <zlib.h>

#include "api/codec/write/writer.h"

#define BANDS 4
#define BAND_ROWS 3
#define SAMPLE_ROW_BYTES 2048
#define SAMPLE_BYTES (BANDS * BAND_ROWS * SAMPLE_ROW_BYTES)

/* Packed bytes for each plain one, if each has the one `distance` before it taken away. */
static double packed_ratio(const warp_image *frame, ptrdiff_t distance)
{
    uint8_t sample[SAMPLE_BYTES], packed[SAMPLE_BYTES + 256];
    size_t size = 0, pixel = warp_image_pixel_bytes(frame);
    size_t inner = warp_image_row_bytes(frame) - pixel, count = MIN(inner, SAMPLE_ROW_BYTES);
    for (int i = 0; i < BANDS * BAND_ROWS; i++) {
        int band = i / BAND_ROWS, y = frame->height / (2 * BANDS) * (2 * band + 1) + i % BAND_ROWS;
        const uint8_t *at = warp_image_row(frame, y) + pixel + (inner - count) * band / (BANDS - 1);
        for (const uint8_t *end = at + count; at < end; at++)
            sample[size++] = distance ? *at - at[-distance] : *at;
    }
    uLongf packed_size = sizeof packed;
    return compress2(packed, &packed_size, sample, size, 1) == Z_OK ? (double)packed_size / size
                                                                    : 1;
}

png_packing png_packing_choose(const warp_image *frame, bool indexed, int effort)
{
    png_packing packing = {VIPS_FOREIGN_PNG_FILTER_NONE, MIN(effort + 2, 9)};
    if (indexed || frame->width < 2 || frame->height < 2 * BANDS * BAND_ROWS)
        return packing;
    double plain = packed_ratio(frame, 0);
    double across = packed_ratio(frame, warp_image_pixel_bytes(frame));
    double down = packed_ratio(frame, frame->stride), best = MIN(across, down);
    if (plain <= best)
        return packing;
    packing.filter = effort > 5      ? VIPS_FOREIGN_PNG_FILTER_ALL
                     : across < down ? VIPS_FOREIGN_PNG_FILTER_SUB
                                     : VIPS_FOREIGN_PNG_FILTER_UP;
    /* In a photograph's differences a longer search takes three times as long, and saves 2%. */
    if (best > 0.2)
        packing.level = MAX(effort, 1);
    return packing;
}
