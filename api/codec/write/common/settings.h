/* What `output` comes to for one picture, with the format's defaults and the input's habits. */
#ifndef API_CODEC_WRITE_COMMON_SETTINGS_H
#define API_CODEC_WRITE_COMMON_SETTINGS_H

#include "api/codec/encoder.h"

typedef enum metadata_level {
    METADATA_STRIP,
    METADATA_ICC,
    METADATA_KEEP,
    METADATA_COPYRIGHT,
} metadata_level;

typedef enum subsampling {
    SUBSAMPLE_BY_QUALITY,
    SUBSAMPLE_ON,
    SUBSAMPLE_OFF,
} subsampling;

typedef struct write_settings {
    image_format format;
    warp_shape shape; /* as it is written */
    int quality;      /* 0 if the format, or `lossless`, has no use for one */
    int effort;       /* 0 to 9 */
    bool lossless, progressive;
    subsampling subsample;
    bool quantize;      /* the colours are first cut down to a palette */
    bool try_palette;   /* a palette is written if the colours fit one */
    bool try_low_depth; /* grey is written with 1, 2 or 4 bits if that loses nothing */
    metadata_level metadata;
    byte_span profile;   /* to embed */
    bool to_srgb;        /* the pixels are in a profile that is not embedded */
    double dpi_x, dpi_y; /* 0 if unknown */
    int orientation;     /* what a viewer has still to apply */
    size_t max_bytes;
    encoder_params params;
} write_settings;

write_settings settings_resolve(const encoder_params *params, warp_shape shape, bool has_palette);

/* Whether a JPEG or an AVIF keeps its colour at half the resolution. */
bool settings_subsampled(const write_settings *settings);
/* Whether a JPEG is coded in two passes over all of its coefficients. */
bool settings_two_pass_jpeg(const write_settings *settings);
/* A bound on the size of one frame in the file. */
double settings_file_bytes(const write_settings *settings);
/* The same for any ordinary picture. Only noise makes a JPEG larger. */
double settings_usual_file_bytes(const write_settings *settings);

/* The longest side that a format holds. */
int settings_max_side(image_format format);

/* Whether an input is a graphic, which lossy coding would both blur and enlarge. `file_size` may be
 * 0 if it is not known. */
bool settings_is_graphic(const image_header *header, size_t file_size, bool reduced);
/* Whether the request asks for lossy coding, or rules out lossless coding. */
bool settings_ask_for_loss(const json_t *output);

void settings_warn(const write_settings *settings, api_warning warning);

#endif
