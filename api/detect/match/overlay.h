/* Two pictures drawn in one frame, over the part that they share, and made equally sharp. */
#ifndef API_DETECT_MATCH_OVERLAY_H
#define API_DETECT_MATCH_OVERLAY_H

#include "api/detect/match/patch_fit.h"

typedef struct overlay {
    warp_image layers[2];
    warp_matrix to_picture[2];  /* from the frame */
    double scale;               /* the frame's pixels to one of the first picture's; at most 1 */
    double blur;                /* the sigma that the sharper layer was given */
    patch patches[MAX_PATCHES]; /* not yet tracked; each lies within both pictures */
    int count;
} overlay;

/* The bounds of the part of `first` that the matrix takes into `second`; may be empty. */
warp_rect overlay_bounds(const warp_image *first, const warp_image *second,
                         const warp_matrix *matrix);

/* The frame is that part of the first picture, reduced to at most `pixels`. `o` starts zeroed,
 * may be drawn again, and is freed with overlay_clear. It has no patches if the part is tiny. */
warp_status overlay_draw(overlay *o, const warp_image *const pictures[2], const warp_matrix *matrix,
                         double pixels, const warp_exec *exec);
void overlay_clear(overlay *o);

/* A bound on what drawing allocates, if neither picture is larger than this. */
size_t overlay_scratch_bytes(warp_shape shape);

#endif
