/* What a GIF's blocks say. No pixel is decoded. */
#ifndef API_CODEC_READ_GIF_BLOCKS_H
#define API_CODEC_READ_GIF_BLOCKS_H

#include "api/codec/read/compositor.h"

/* Lists the frames, each `at` its image descriptor, and sets `truncated` and header.plays. */
bool gif_list_frames(frame_canvas *canvas, decoder *dec, api_error *error);

#endif
