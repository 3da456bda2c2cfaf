/* What the encoder asks of each format's writer. Pixels arrive in the settings' shape.
 * WARP_SOURCE_FAILED means that a codec gave up. */
#ifndef API_CODEC_WRITE_FORMATS_WRITERS_H
#define API_CODEC_WRITE_FORMATS_WRITERS_H

#include "api/codec/write/common/color_table.h"
#include "api/codec/write/metadata/metadata.h"

/* The most that a writer holds of a picture's rows, unless one row is larger. */
#define WRITER_HELD_BYTES (16 << 20)

/* Outlives the writer's use of it. */
typedef struct write_target {
    file_buffer *file;
    const write_settings *settings;
    const metadata *meta;
    const int *delays; /* of an animation's frames, in milliseconds */
    int plays;         /* 0 for no end */
} write_target;

/* A format that takes its rows from the top, a few at a time. */
typedef struct row_writer {
    size_t state_size; /* the state is zeroed at first */
    /* Starts the picture, or a TIFF's next page. With a layout, the rows hold one index a pixel. */
    warp_status (*begin)(void *state, const write_target *target, const index_layout *layout);
    warp_status (*write)(void *state, const warp_image *rows);
    /* After the picture's last row. Optional. */
    warp_status (*end)(void *state);
    /* Also called after a failure. Optional. */
    void (*close)(void *state);
} row_writer;

extern const row_writer jpeg_writer, png_writer, tiff_writer, raw_writer;

/* Formats that need all of the picture. */
warp_status write_whole_png(const write_target *target, const picture *pic);
warp_status write_webp(const write_target *target, const picture *pic);
warp_status write_gif(const write_target *target, const picture *pic);
warp_status write_avif(const write_target *target, const picture *pic);
warp_status write_jxl(const write_target *target, const picture *pic);
warp_status write_ico(const write_target *target, const picture *pic);

#endif
