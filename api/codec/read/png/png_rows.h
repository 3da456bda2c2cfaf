/* A PNG's rows, from its compressed data to 8 or 16 bits a sample: the same numbers that libvips
 * gives. */
#ifndef API_CODEC_READ_PNG_PNG_ROWS_H
#define API_CODEC_READ_PNG_PNG_ROWS_H

#include <warp/image.h>

#include "api/codec/read/png/structure.h"

typedef struct png_rows png_rows;

/* For a file whose header has been checked. `shape` has its size, depth and colours, and alpha if
 * that is wanted. NULL if memory runs out. */
png_rows *png_rows_new(const png_structure *png, warp_shape shape);
void png_rows_free(png_rows *in);
size_t png_rows_memory(const png_structure *png);

/* The size of one row in the stream, with its filter's number. */
size_t png_rows_coded_bytes(const png_structure *png, int64_t width);

/* Starts on the IDAT or fdAT chunks at `at`. */
void png_rows_start(png_rows *in, byte_span file, size_t at);
/* Starts on the rows of a picture, or of one interlacing pass, no wider than the file. */
void png_rows_begin(png_rows *in, int width);

/* False if the data ends or is damaged. */
bool png_rows_next(png_rows *in);
/* To ask after the last row: whether a checksum was wrong. */
bool png_rows_are_corrupt(const png_rows *in);
/* `count` pixels of that row, from `x` on. */
void png_rows_expand(uint8_t *out, const png_rows *in, int x, int count);

/* One pass of Adam7 interlacing, or the whole of a picture that is not interlaced. */
typedef struct png_pass {
    int x, y, step_x, step_y;
    int width, height; /* both 0 if it has no pixels */
} png_pass;

/* False once `index` is past the last. */
bool png_pass_at(png_pass *pass, const png_structure *png, warp_box box, int index);

#endif
