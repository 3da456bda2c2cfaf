/* Something drawn over a picture, and the arguments that place it. */
#ifndef API_OPS_COMPOSITION_LAYER_H
#define API_OPS_COMPOSITION_LAYER_H

#include "api/ops/composition/blend.h"
#include "api/ops/op.h"

typedef struct layer {
    warp_image image; /* borrowed; of any channels and depth */
    /* If set, `image` has one channel, which says how much of each pixel this colour covers. */
    const warp_color *ink;
    int x, y;         /* of its top left corner, which may lie outside the picture */
    warp_box tiled;   /* the area that copies of it fill; zeroed for a single one */
    int gap_x, gap_y; /* between those */
    float opacity;
    blend_mode mode;
} layer;

/* x, y, gravity, opacity, blend, and those of tiling. */
extern const arg_def layer_args[];

/* An op_def.check for those. */
bool layer_check(json_t *args, api_error *error);

/* Places `image` as those arguments say. `body` is the part of it that is lined up. */
layer layer_place(const warp_image *image, warp_box body, const op_call *call);

/* `dst` must have colour if the layer has. */
warp_status layer_draw(const warp_image *dst, const layer *top, const warp_exec *exec);

/* Draws on every frame, after bringing the picture to that many channels. If the picture has a
 * profile, an image without `ink` is converted to that in place. */
bool layer_draw_frames(picture *pic, int channels, const layer *top, const warp_exec *exec,
                       api_error *error);

/* Readies a picture to be drawn on: that many channels, and no palette. */
bool layer_prepare(picture *pic, int channels, api_error *error);

/* The channels that a picture needs to take grey, or colour. */
int channels_under(int channels, bool colored);
bool is_colored(warp_color color);

/* An op_def.output_channels for operations that draw in their `color`. */
int channels_under_ink(const op_call *call);

#endif
