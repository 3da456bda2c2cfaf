/* Animated PNG, of which libvips reads only the default image. */
#ifndef API_CODEC_READ_PNG_APNG_H
#define API_CODEC_READ_PNG_APNG_H

#include "api/codec/read/compositor.h"
#include "api/codec/read/png/png_rows.h"

/* Lists the frames that have data, up to the first that is invalid. Fewer than the file announces
 * give a warning or, if it has no end, set `truncated`. */
bool apng_list_frames(frame_canvas *canvas, decoder *dec, const png_structure *png,
                      api_error *error);

/* Draws one frame, interlaced or not. WARP_SOURCE_FAILED if its data gives out. `rows` delivers the
 * canvas's layout. */
warp_status apng_draw(const frame_canvas *canvas, const canvas_frame *frame, png_rows *rows,
                      const png_structure *png, const decoder *dec);

#endif
