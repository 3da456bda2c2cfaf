/* SIFT features of a picture, seen at a chosen resolution and slant. */
#ifndef API_DETECT_MATCH_FEATURES_H
#define API_DETECT_MATCH_FEATURES_H

#include <warp/image.h>
#include <warp/matrix.h>

#define DESCRIPTOR_SIZE 128

/* Both `at` and `axes` are in the picture's pixels, whatever the view. */
typedef struct feature {
    int16_t descriptor[DESCRIPTOR_SIZE]; /* RootSIFT, of length 512 */
    warp_point at;
    warp_point axes[2]; /* its own x and y directions, as long as its scale */
} feature;

typedef struct feature_set {
    feature *items;
    int count;
} feature_set;

/* SIFT bears a slant of about 40°. Squeezing the picture first makes up for more, as in ASIFT. */
typedef struct feature_view {
    double pixels;  /* the picture is scaled to this many, but enlarged at most twice */
    double tilt;    /* how many times it is squeezed; 1 for none */
    double degrees; /* the direction of the squeeze */
} feature_view;

/* The caller frees set->items, also after a failure. */
warp_status features_find(feature_set *set, const warp_image *image, feature_view view,
                          const warp_exec *exec);

/* The most features that a view of so many pixels gives. */
int features_limit(double pixels);
/* A bound on what features_find allocates, apart from the features. */
size_t features_scratch_bytes(warp_shape shape);

#endif
