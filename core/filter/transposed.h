/* Filters work along rows, and pay for a margin at both ends of each. On a picture that is much
 * narrower than that margin they run on a transposed copy instead:
 *
 *     warp_status status = warp_transposed_begin(&copy, src);
 *     if (status == WARP_OK)
 *         status = filter(&copy.dst, &copy.src);
 *     return warp_transposed_end(&copy, dst, status);
 */
#ifndef CORE_FILTER_TRANSPOSED_H
#define CORE_FILTER_TRANSPOSED_H

#include <warp/image.h>

typedef struct warp_transposed {
    warp_image dst, src;
} warp_transposed;

/* `margin` is what the filter reaches on both sides together. Never true of the transposed. */
bool warp_is_narrow(warp_shape shape, int margin);

/* Changes `shape` to the one that the filter will see, and gives the bytes of any copies. */
size_t warp_transposed_bytes(warp_shape *shape, int margin);

warp_status warp_transposed_begin(warp_transposed *copy, const warp_image *src);
/* Writes `dst` if the status is WARP_OK, frees the copies, and returns the status. */
warp_status warp_transposed_end(warp_transposed *copy, const warp_image *dst, warp_status status);

#endif
