/* The inside of a decoder, and what it asks of each format's reader. */
#ifndef API_CODEC_READ_READER_H
#define API_CODEC_READ_READER_H

#include <vips/vips.h>

#include "api/codec/decoder.h"
#include "api/codec/profile.h"

typedef struct reader {
    size_t state_size;
    /* Fills in the header, and whichever of the fields after it apply. */
    bool (*open)(decoder *dec, api_error *error);
    /* Optional. */
    bool (*start)(decoder *dec, int frame, api_error *error);
    /* As a warp_source reads. */
    warp_status (*read)(decoder *dec, const warp_image *rows, int x, int y);
    /* Optional; also called after a failed `open`. */
    void (*close)(decoder *dec);
} reader;

extern const reader libvips_reader, bmp_reader, pnm_reader, raw_reader;

/* A size at which a decoder can deliver the picture. */
typedef struct reduction {
    int width, height;
    double shrink_x, shrink_y;
    double scale; /* to ask of the loader */
} reduction;

struct decoder {
    const reader *reader;
    void *state; /* the reader's own, zeroed at first */
    byte_span file;
    const json_t *input;
    const warp_exec *exec;
    bool allow_truncated;
    int page; /* the one that `input.frames` picks, or -1 */

    image_header header;
    bool truncated;
    VipsImage *metadata;    /* owned, or NULL */
    byte_span profile;      /* as the file has it, if that is how the pixels are delivered */
    void *profile_copy;     /* owned, or NULL */
    size_t held_bytes;      /* what the file's layout makes the reader hold, at any reduction */
    int loader_pixel_bytes; /* the size of a pixel on its way through libvips */

    profile_kind profile_kind;
    profile_converter converter;
    reduction size;    /* of the frame that has been started */
    api_error failure; /* status 0 unless a reader has more to say than "damaged" */
};

reduction reduction_choose(const decoder *dec, double shrink);

/* Both return false. The first says "truncated" if the file is known to be. */
bool decoder_fail_unreadable(const decoder *dec, api_error *error);
bool decoder_fail_side(const decoder *dec, int limit, api_error *error);

/* Checks the sides that a header gives, and stores the shape. */
bool decoder_set_shape(decoder *dec, int64_t width, int64_t height, int channels, int depth,
                       api_error *error);

/* False, with an error, if the file has no page of the number that `input.frames` gives. */
bool decoder_check_page(const decoder *dec, api_error *error);

#endif
