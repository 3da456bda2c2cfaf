/* Between the core's images and libvips'. libvips' error buffer is shared by all threads, so no
 * failure here is explained from it. */
#ifndef API_CODEC_VIPS_BRIDGE_H
#define API_CODEC_VIPS_BRIDGE_H

#include <vips/vips.h>
#include <warp/image.h>

/* From 8.16 libvips defines this as a macro, which breaks libjpeg's field of the same name. */
#undef error_exit

/* sRGB, RGB16, B_W or GREY16: only these make libvips take a second or fourth band as alpha. */
VipsInterpretation bridge_interpretation(int channels, int depth);

/* A new reference that borrows the pixels, which may be a view; NULL on failure. */
VipsImage *bridge_wrap(const warp_image *image);

/* The same for frames of one shape, stacked from top to bottom. `frames` is borrowed too. */
VipsImage *bridge_wrap_frames(const warp_image *frames, int count);

/* Computes the part of the region's image whose top left is (x, y) on the calling thread, in strips
 * from the top. `dst` has its bands and its depth, else WARP_INVALID. WARP_SOURCE_FAILED if libvips
 * gives up. */
warp_status bridge_pull_region(const warp_image *dst, VipsRegion *region, int x, int y,
                               const warp_exec *exec);

/* Makes a sink (a saver, vips_avg, vips_smartcrop) on `image`, or on what is derived from it later,
 * fail once `exec` is cancelled; ask warp_exec_cancelled whether that was why. `exec` may be NULL,
 * and must outlive the sink. */
void bridge_watch(VipsImage *image, const warp_exec *exec);

#endif
