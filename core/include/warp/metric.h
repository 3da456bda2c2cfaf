/* How alike two pictures look. */
#ifndef WARP_METRIC_H
#define WARP_METRIC_H

#include <warp/image.h>

WARP_BEGIN_DECLS

/* SSIMULACRA2 (version 2.1, by Jon Sneyers) of `distorted` against `reference`. The order matters:
 * an added edge and a lost one count differently.
 *
 *     100  equal                          50  fair
 *      90  cannot be told apart           30  poor
 *      70  good                       below 0  far apart
 *
 * Both are sRGB, and of one size (else WARP_INVALID); their channels and depths may differ. With
 * transparency, they are laid on dark grey and on light grey, and the lower score counts. The
 * metric's own program refuses a side under 8 pixels; here any size is scored.
 *
 * The score has the same bits on every machine. Between pictures of one shape, areas that are equal
 * in both take almost no time. */
warp_status warp_ssimulacra2(double *score, const warp_image *reference,
                             const warp_image *distorted, const warp_exec *exec);

/* A bound on what that allocates on one thread: about 1.6 bytes a pixel. Each thread that helps
 * takes 230 kB more. */
size_t warp_ssimulacra2_bytes(int width, int height);

WARP_END_DECLS

#endif
