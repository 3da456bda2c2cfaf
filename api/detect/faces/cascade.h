/* Boosted cascades of decision stumps (Viola and Jones), as OpenCV's trainer writes them. */
#ifndef API_DETECT_FACES_CASCADE_H
#define API_DETECT_FACES_CASCADE_H

#include <stddef.h>
#include <stdint.h>

#include "api/base/error.h"

#define CASCADE_MIN_SIDE 16
#define CASCADE_MAX_SIDE 48
#define CASCADE_LANES 8

typedef enum cascade_kind {
    CASCADE_HAAR,
    CASCADE_LBP
} cascade_kind;

typedef struct cascade_rect {
    uint8_t x, y, width, height;
    float weight;
} cascade_rect;

typedef struct cascade_stump {
    /* Haar: two or three rectangles, the rest of weight 0. LBP: the first of 3×3 equal cells. */
    cascade_rect rects[3];
    union {
        float threshold;    /* Haar: a feature below it takes the first leaf */
        uint32_t subset[8]; /* LBP: a bit for each pattern that takes the first leaf */
    };
    float leaves[2];
    int feature; /* where the file lists the rectangles */
} cascade_stump;

typedef struct cascade_stage {
    int end;         /* one past its last stump */
    float threshold; /* a window passes if its leaves add up to this */
} cascade_stage;

typedef struct cascade {
    cascade_kind kind;
    int width, height; /* of the window; every rectangle lies inside it */
    int stage_count;
    cascade_stage stages[32];
    cascade_stump *stumps;
} cascade;

/* Entry (x, y) is the sum of the pixels above and to the left of that point, modulo 2³². */
typedef struct integral_image {
    uint32_t *sums, *squares; /* for Haar cascades */
    /* Instead, for LBP cascades: the sums modulo 2¹⁶, which a cell's sum is below, with a row's
     * even columns in the first half of its stride and the odd ones in the second. */
    uint16_t *packed;
    ptrdiff_t stride;
} integral_image;

/* Reads `folder`/`name`, which must hold a cascade of that kind. */
bool cascade_read(cascade *model, cascade_kind kind, const char *folder, const char *name,
                  api_error *error);
void cascade_free(cascade *model);

/* How many stages are passed by the windows whose top left is (x, y), (x + 1, y) and so on. */
void cascade_haar_depths(int depths[CASCADE_LANES], const cascade *model,
                         const integral_image *image, int x, int y);

/* The depths of `count` windows two pixels apart. `windows` is the first one's packed top left.
 * It reads, and ignores, up to CASCADE_LANES entries past the last window. */
void cascade_lbp_depths(int *depths, int count, const cascade *model, const uint16_t *windows,
                        ptrdiff_t stride);

#endif
