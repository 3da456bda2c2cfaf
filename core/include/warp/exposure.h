/* Corrections of uneven light and of noise, from further exposures or from the picture itself. */
#ifndef WARP_EXPOSURE_H
#define WARP_EXPOSURE_H

#include <warp/image.h>

WARP_BEGIN_DECLS

typedef struct warp_flatfield_params {
    /* An exposure of a blank field, of the picture's size and any channels and depth. If NULL, the
     * background is estimated: what is left when dark marks narrower than `size` are filled in. */
    const warp_image *flat;
    double size;  /* in pixels */
    double level; /* what the background becomes, out of 255; 0 for its own mean in each channel */
} warp_flatfield_params;

/* in · level / background, for each colour channel. Alpha stays. `dst` has the shape of `src`. */
warp_status warp_flatfield(const warp_image *dst, const warp_image *src,
                           const warp_flatfield_params *params, const warp_exec *exec);
size_t warp_flatfield_scratch_bytes(warp_shape shape, const warp_flatfield_params *params);

/* So many 16-bit levels sum exactly in a float. */
#define WARP_MAX_EXPOSURES 256

/* A sum of exposures, added one at a time so that only one need be in memory. */
typedef struct warp_stack warp_stack;

/* The mean will have `shape`. What is added has its size, and any channels and depth. */
warp_status warp_stack_create(warp_stack **stack, warp_shape shape);
size_t warp_stack_bytes(warp_shape shape);
/* Accepts NULL. */
void warp_stack_free(warp_stack *stack);

/* After a failure the stack is only fit to be freed. */
warp_status warp_stack_add(warp_stack *stack, const warp_image *image, const warp_exec *exec);

/* The mean of the stack and `last`, with colour weighted by alpha. The stack does not change. */
warp_status warp_stack_mean(const warp_image *dst, const warp_image *last, const warp_stack *stack,
                            const warp_exec *exec);

WARP_END_DECLS

#endif
