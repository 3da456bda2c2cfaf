/* Decoding with one of libvips' loaders: the parts that a format's reader is built from. */
#ifndef API_CODEC_READ_LOADER_H
#define API_CODEC_READ_LOADER_H

#include "api/codec/read/patched.h"
#include "api/codec/read/reader.h"

/* Zeros give the decoder's own file and format. */
typedef struct loader_params {
    patched_file input;  /* what the loader is fed; its bytes are borrowed until loader_close */
    image_format format; /* of `input`, such as a PNG inside an icon */
    bool one_page;       /* `input` holds just the page wanted; the caller sets header.frames */
    bool spare_samples;  /* the first sample after the colours is not declared as alpha */
    bool lenient;        /* give what there is of a truncated file */
    /* Optional: called in place of libvips' loader, for a sequential image; NULL on failure. */
    VipsImage *(*make)(const decoder *dec);
    /* Optional: sets further properties of the load operation. */
    void (*configure)(VipsOperation *op, const decoder *dec);
    /* Optional: replaces each image that is loaded, before its samples are looked at. It releases
     * `loaded`, and returns NULL on failure. */
    VipsImage *(*correct)(VipsImage *loaded, const decoder *dec);
} loader_params;

/* Reads the header, metadata and profile into the decoder. Refuses at once if `dec->truncated` is
 * set and that is not allowed. */
bool loader_open(decoder *dec, const loader_params *params, api_error *error);

/* Feeds the loader other bytes, of the same picture, from the next loader_start on. */
void loader_set_input(decoder *dec, const patched_file *input);

/* A reader's functions of the same names. */
bool loader_start(decoder *dec, int frame, api_error *error);
warp_status loader_read(decoder *dec, const warp_image *rows, int x, int y);
void loader_close(decoder *dec);
/* What libvips holds. A reader adds what its codec does. */
double loader_scratch_bytes(const decoder *dec, reduction size);

#define LOADER_FUNCTIONS .start = loader_start, .read = loader_read, .close = loader_close

#endif
