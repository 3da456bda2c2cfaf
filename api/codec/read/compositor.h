/* The canvas on which the frames of a GIF, APNG or WebP are drawn, one over another. */
#ifndef API_CODEC_READ_COMPOSITOR_H
#define API_CODEC_READ_COMPOSITOR_H

#include "api/codec/read/reader.h"

/* What becomes of a frame's box before the next frame is drawn. */
typedef enum disposal {
    DISPOSE_KEEP,
    DISPOSE_CLEAR, /* to transparent, as browsers do whatever background the file names */
    DISPOSE_RESTORE,
} disposal;

typedef struct canvas_frame {
    size_t at;    /* where its data starts in the file */
    warp_box box; /* may reach beyond the canvas, but not above it or to its left */
    int delay;    /* in milliseconds */
    int key;      /* a GIF's transparent index */
    disposal disposal;
    bool blends; /* is laid over the canvas, and does not replace it */
    bool has_alpha;
} canvas_frame;

/* Starts zeroed. */
typedef struct frame_canvas {
    GArray *frames;
    int drawn;         /* how many of them */
    warp_image pixels; /* always with alpha */
    warp_image saved;  /* from before a frame that is to be undone */
} frame_canvas;

bool canvas_add(frame_canvas *canvas, const canvas_frame *frame, api_error *error);
int canvas_count(const frame_canvas *canvas);
void canvas_free(frame_canvas *canvas);

/* Sets the decoder's shape, frames and delays, and adds the canvas to its `held_bytes`. `shape`
 * gains alpha if any frame leaves a pixel transparent. */
bool canvas_describe(decoder *dec, const frame_canvas *canvas, warp_shape shape, api_error *error);

/* Decodes a frame, and gives its rows to canvas_put. */
typedef warp_status canvas_draw(decoder *dec, const canvas_frame *frame);

/* Draws the frames up to and including `index`. */
bool canvas_seek(frame_canvas *canvas, decoder *dec, int index, canvas_draw *draw,
                 api_error *error);

/* Pixels of one row of a frame, in its own coordinates, in the canvas's layout. */
typedef struct canvas_run {
    const uint8_t *samples;
    int x, y, count;
    int step; /* from one's column to the next */
} canvas_run;
void canvas_put(const frame_canvas *canvas, const canvas_frame *frame, canvas_run run);

/* As a warp_source reads. */
warp_status canvas_read(const frame_canvas *canvas, const warp_image *rows, int x, int y,
                        const warp_exec *exec);

#endif
