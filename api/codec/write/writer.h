/* The inside of the encoder. */
#ifndef API_CODEC_WRITE_WRITER_H
#define API_CODEC_WRITE_WRITER_H

#include <vips/vips.h>

#include "api/codec/bytes.h"
#include "api/codec/encoder.h"

typedef enum metadata_level {
    METADATA_STRIP,
    METADATA_ICC,
    METADATA_KEEP
} metadata_level;

/* `output`, with the format's defaults filled in, for one picture. */
typedef struct write_settings {
    image_format format;
    warp_shape shape; /* as it is written */
    int quality;      /* 0 if the format, or `lossless`, has no use for one */
    int effort;       /* 0 to 9 */
    bool lossless, progressive;
    VipsForeignSubsample subsample;
    metadata_level metadata;
    byte_span profile; /* to embed */
    bool to_srgb;      /* the pixels are in a profile that is not embedded */
    const decoder *origin;
    bool upright;
    const warp_exec *exec;
} write_settings;

write_settings settings_resolve(const encoder_params *params, warp_shape shape, bool has_palette);

/* Of the origin's animation: a frame's time in milliseconds, and the plays, 0 for no end. */
int metadata_delay(const write_settings *settings, int frame);
int metadata_plays(const write_settings *settings);

/* Gives a new image the fields that are to be written, and no others. */
void metadata_attach(VipsImage *image, const write_settings *settings, int frames);

/* Takes out the EXIF block that libvips makes up for a file that was to have none. */
void metadata_drop_exif(api_bytes *bytes, image_format format);

/* The picture has the settings' shape. WARP_SOURCE_FAILED means that the codec gave up. */
warp_status write_with_libvips(api_bytes *bytes, const picture *pic,
                               const write_settings *settings);

/* Whether a JPEG keeps its colour at half the resolution. */
bool jpeg_is_subsampled(const write_settings *settings);

/* For any metadata level but KEEP. */
warp_status write_plain_jpeg(api_bytes *bytes, const warp_image *image,
                             const write_settings *settings);

/* Keeps every colour. WARP_TOO_LARGE if there are more than a GIF holds. */
warp_status write_exact_gif(api_bytes *bytes, const picture *pic, const write_settings *settings);

typedef struct png_packing {
    VipsForeignPngFilter filter;
    int level; /* zlib's */
} png_packing;

png_packing png_packing_choose(const warp_image *frame, bool indexed, int effort);

/* The distinct colours of an 8-bit picture, in a hash table. */
typedef struct color_table {
    int count;
    uint32_t colors[PICTURE_MAX_PALETTE]; /* red in the low byte; all transparent pixels are 0 */
    uint16_t slots[2048];                 /* an index + 1 */
    bool binary_alpha;                    /* alpha is first rounded to none or all */
} color_table;

/* Adds a frame's colours, and writes their indices unless that is NULL. WARP_TOO_LARGE when full.
 */
warp_status color_table_index(color_table *table, uint8_t *indices, const warp_image *frame,
                              const warp_exec *exec);

#endif
