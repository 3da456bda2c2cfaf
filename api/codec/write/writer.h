/* What the encoder asks of each format's writer. Pixels arrive in the plan's shape.
 * WARP_SOURCE_FAILED means that a codec gave up. */
#ifndef API_CODEC_WRITE_WRITER_H
#define API_CODEC_WRITE_WRITER_H

#include "api/codec/write/common/color_table.h"
#include "api/codec/write/metadata/metadata.h"

/* The most that a writer holds of a picture's rows, unless one row is larger. */
#define WRITER_HELD_BYTES (16 << 20)

/* Outlives the writer's use of it. */
typedef struct write_target {
    file_buffer *file;
    const encode_plan *plan;
    const metadata *meta;
    const int *delays; /* of an animation's frames, in milliseconds */
    int plays;         /* 0 for no end */
} write_target;

/* Takes a picture's rows from the top, a few at a time. */
typedef struct row_writer {
    size_t state_size; /* the state is zeroed at first */
    /* Starts the picture, or the next page. With a layout, the rows hold one index a pixel. */
    warp_status (*begin)(void *state, const write_target *target, const index_layout *layout);
    warp_status (*write)(void *state, const warp_image *rows);
    /* After the picture's last row. Optional. */
    warp_status (*end)(void *state);
    /* Also called after a failure. Optional. */
    void (*close)(void *state);
} row_writer;

typedef struct writer {
    image_format format;
    int max_side;
    bool has_alpha, animates, has_pages;
    bool rgb_only;       /* grey is written as colour */
    bool has_16_bits;    /* if asked for */
    bool keeps_16_bits;  /* also unasked, if the picture has them */
    unsigned holds;      /* HOLDS_ flags */
    int quality, effort; /* the defaults; 0 where it has no such setting */
    /* Why `lossless: true` is refused; NULL if it is not. */
    const char *no_lossless;
    /* Whether this installation has the codec. Optional. */
    bool (*is_installed)(void);

    /* Completes a plan that has what the traits above imply. Optional. */
    void (*resolve)(encode_plan *plan);
    /* Optional, for a codec that holds more than a few rows. */
    encode_memory (*memory)(const encode_plan *plan);
    /* Optional. With it a still `streams`, unless `resolve` says otherwise. */
    const row_writer *rows;
    warp_status (*write)(const write_target *target, const picture *pic);
} writer;

extern const writer jpeg_writer, png_writer, webp_writer, gif_writer, tiff_writer, avif_writer,
    jxl_writer, ico_writer, raw_writer;

/* NULL for a format that is only read. */
const writer *writer_for(image_format format);

/* As api_check, for what a writer returns. */
bool writer_check(api_error *error, warp_status status, const writer *format);

#endif
