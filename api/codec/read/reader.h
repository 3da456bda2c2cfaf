/* The inside of a decoder, and what it asks of each format's reader. */
#ifndef API_CODEC_READ_READER_H
#define API_CODEC_READ_READER_H

#include <vips/vips.h>

#include "api/codec/color/tone_map.h"
#include "api/codec/decoder.h"
#include "api/codec/profile.h"
#include "api/codec/read/reduction.h"

typedef struct reader {
    size_t state_size;
    /* Fills in the header, and whichever of the fields after it apply. This runs before the job is
     * admitted, so it must take little memory and time, whatever the file holds. */
    bool (*open)(decoder *dec, api_error *error);
    /* Optional. `dec->size` is the size to deliver. */
    bool (*start)(decoder *dec, int frame, api_error *error);
    /* As a warp_source reads. */
    warp_status (*read)(decoder *dec, const warp_image *rows, int x, int y);
    /* Optional; also called after a failed `open`. */
    void (*close)(decoder *dec);
    /* Optional: the size to deliver when the plan shrinks by `shrink`, if not always the full. */
    reduction (*reduce)(const decoder *dec, double shrink);
    /* Optional: a bound on the memory that delivering that size takes, beside `held_bytes`. */
    double (*scratch_bytes)(const decoder *dec, reduction size);
} reader;

/* A container's reader may hand the picture inside it to one of these. */
extern const reader jpeg_reader, png_reader, gif_reader, webp_reader, svg_reader, jp2_reader,
    bmp_reader, pnm_reader, raw_reader;

typedef enum shrink_mode {
    SHRINK_NEVER,
    SHRINK_CLEAN, /* the default: only as far as it does not alias */
    SHRINK_FAST,
} shrink_mode;

struct decoder {
    const reader *reader;
    void *state;           /* the reader's own, zeroed at first */
    struct loader *loader; /* see loader.h; or NULL */
    byte_span whole_file;
    byte_span file; /* the same, or the picture inside it that a reader has picked */
    const json_t *input;
    const warp_exec *exec;
    bool allow_truncated;
    bool ignore_profile; /* deliver the stored numbers: no profile, and no tone mapping */
    shrink_mode shrink_on_load;
    int page;               /* the one that `input.frames` picks, or -1 */
    uint32_t item;          /* as in decoder_params */
    const decoder *sibling; /* during decoder_open_page, one that has checked the whole file */

    image_header header;
    bool truncated;
    VipsImage *metadata;    /* owned, or NULL */
    int *delays;            /* of each frame, in milliseconds; from g_malloc, or NULL */
    byte_span profile;      /* as the file has it, if that is how the pixels are delivered */
    void *profile_copy;     /* from g_malloc, or NULL */
    color_space space;      /* what the file names instead; a profile wins, unless this is HDR */
    size_t held_bytes;      /* what the file's layout makes the reader hold, at any reduction */
    int loader_pixel_bytes; /* the size of a pixel on its way through libvips */

    profile_kind profile_kind;
    color_profile converter;
    tone_map *tones;        /* of an HDR file, once it is started */
    uint8_t (*levels)[256]; /* NULL, or what each channel's levels are delivered as */
    reduction size;         /* of the frame that has been started */
    api_error failure;      /* status 0 unless a reader has more to say than "damaged" */
};

/* Makes `next` the decoder's reader, and opens it. A reader's `open` may end with this to hand the
 * file over: that reader is closed first, and its state is freed. */
bool reader_open(decoder *dec, const reader *next, api_error *error);
void reader_close(decoder *dec);

/* These return false. The first says "truncated" if the file is known to be, else "damaged". */
bool decoder_fail_unreadable(const decoder *dec, api_error *error);
bool decoder_fail_side(const decoder *dec, int limit, api_error *error);
/* For a sound file. `feature` follows "the PNG file uses". */
bool decoder_fail_feature(const decoder *dec, const char *feature, api_error *error);

/* As api_check, but WARP_SOURCE_FAILED is the file's fault. */
bool decoder_check(const decoder *dec, warp_status status, api_error *error);

/* Checks the sides that a header gives, and stores the shape. */
bool decoder_set_shape(decoder *dec, int64_t width, int64_t height, int channels, int depth,
                       api_error *error);

/* The same for an SVG or a PDF, whose size is in units of 1/`units_an_inch`, at `input.dpi`. */
bool decoder_set_drawing(decoder *dec, warp_point size, double units_an_inch, api_error *error);

/* Takes over `profile`, which is from g_malloc or NULL, in place of any earlier one. */
void decoder_set_profile(decoder *dec, void *profile, size_t size);

/* Copies a block such as VIPS_META_EXIF_NAME into the metadata, unless it is empty. */
void decoder_set_blob(decoder *dec, const char *name, byte_span block);

/* The metadata's EXIF; empty if there is none. */
byte_span decoder_exif(const decoder *dec);

/* False, with an error, if the file has no page of the number that `input.frames` gives. */
bool decoder_check_page(const decoder *dec, api_error *error);

#endif
