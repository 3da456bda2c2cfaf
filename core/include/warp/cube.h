/* Colour look-up tables in the .cube format of Adobe and DaVinci Resolve. */
#ifndef WARP_CUBE_H
#define WARP_CUBE_H

#include <warp/image.h>

WARP_BEGIN_DECLS

#define WARP_CUBE_MAX_SIZE 256
#define WARP_CUBE_MAX_1D_SIZE 65536

typedef struct warp_cube_table {
    int size;               /* entries along an axis; 0 if the file has no such table */
    double low[3], high[3]; /* the inputs that the first and the last entry stand for */
    float (*entries)[3];    /* 0 is black and 1 white; in three dimensions red runs fastest */
} warp_cube_table;

/* A file has one table or both. The 1-D one comes first. */
typedef struct warp_cube {
    warp_cube_table curves, grid;
} warp_cube;

typedef struct warp_cube_error {
    size_t line;       /* from 1 */
    char problem[160]; /* a phrase in ASCII, which quotes no text of the file */
} warp_cube_error;

/* Reads a file's bytes, which need no terminator: UTF-8 or any code page, or UTF-16 with a
 * byte-order mark, and any line ends. Allocates little more than twice `size`. With WARP_SYNTAX,
 * `error` says why. On failure the cube is zeroed. */
warp_status warp_cube_parse(warp_cube *cube, const uint8_t *bytes, size_t size,
                            warp_cube_error *error, const warp_exec *exec);

/* Accepts a zeroed cube, and zeroes it. */
void warp_cube_free(warp_cube *cube);

/* Interpolates linearly along each axis; inputs outside a table's domain take its edge. The images
 * are related as <warp/tone.h> says. */
warp_status warp_cube_apply(const warp_image *dst, const warp_image *src, const warp_cube *cube,
                            const warp_exec *exec);

WARP_END_DECLS

#endif
