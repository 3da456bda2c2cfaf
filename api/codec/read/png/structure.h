/* What a PNG's chunks say. No pixel is decoded. */
#ifndef API_CODEC_READ_PNG_STRUCTURE_H
#define API_CODEC_READ_PNG_STRUCTURE_H

#include "api/codec/chunks.h"
#include "api/codec/color/space.h"

typedef enum png_type {
    PNG_TYPE_GREY = 0,
    PNG_TYPE_RGB = 2,
    PNG_TYPE_INDEXED = 3,
    PNG_TYPE_GREY_ALPHA = 4,
    PNG_TYPE_RGBA = 6,
} png_type;

/* As the file has them: libvips checks the header. */
typedef struct png_structure {
    int64_t width, height;
    int bits;
    png_type type;
    bool interlaced;
    byte_span palette, transparency;
    byte_span resolution; /* pHYs */

    color_space space;
    bool has_code_points; /* `space` is from cICP, which overrules a profile */

    int frames, plays; /* as an APNG announces them; else 0 */

    size_t data_at; /* the first IDAT chunk, or 0 */
    bool data_ends; /* another kind of chunk follows the last IDAT or fdAT */
    bool has_end;   /* IEND */
    bool is_tidy;   /* it has a whole IEND, and no compressed text after its pixels */
} png_structure;

png_structure png_structure_of(byte_span file);

/* Samples to a pixel, as stored. */
int png_structure_samples(const png_structure *png);

#endif
