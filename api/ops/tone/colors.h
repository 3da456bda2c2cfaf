/* Channels, lists of colours and palettes, for the operations of this group. */
#ifndef API_OPS_TONE_COLORS_H
#define API_OPS_TONE_COLORS_H

#include <warp/dither.h>

#include "api/ops/op.h"

#define COLOR_LIST                                                                                 \
    .type = ARG_LIST, .min = 2, .max = WARP_PALETTE_MAX_SIZE, .item = ARG_ITEM(.type = ARG_COLOR)

typedef warp_status recolor_frame(const warp_image *dst, const warp_image *src, const void *params,
                                  const warp_exec *exec);

/* Changes every frame: in place, unless it is to have other channels. */
bool recolor(picture *pic, int channels, recolor_frame *change, const void *params,
             const warp_exec *exec, api_error *error);

/* From grey to colour or back. Alpha must stay as it is. */
bool set_channels(picture *pic, int channels, const warp_exec *exec, api_error *error);

/* Colour or grey, with the input's alpha. */
int channels_for(const op_call *call, bool colored);

/* If the argument is a COLOR_LIST, none of its colours is transparent. */
bool check_opaque(const json_t *args, const char *name, api_error *error);

warp_palette palette_of_list(const json_t *list);
/* Every mixture of that many evenly spaced levels, or only the greys. */
warp_palette palette_of_steps(int steps, bool colored);
bool palette_is_colored(const warp_palette *palette);

/* Tells the encoders that the picture has only these colours. */
void palette_declare(picture *pic, const warp_palette *palette);

/* An op_def.scratch_bytes for users of <warp/dither.h>. */
size_t palette_scratch_bytes(const op_call *call);

#endif
