/* Scaled, turned and mirrored views of a picture, as the integral images that cascades read. */
#ifndef API_DETECT_FACES_VIEWS_H
#define API_DETECT_FACES_VIEWS_H

#include <warp/image.h>
#include <warp/matrix.h>

#include "api/detect/faces/cascade.h"

#define FACE_PYRAMID_LEVELS 8

/* A picture in grey, and its halvings. */
typedef struct face_pyramid {
    warp_image levels[FACE_PYRAMID_LEVELS];
    int count;
} face_pyramid;

typedef struct face_view {
    warp_point center; /* in the picture */
    warp_point x_axis; /* the step in the picture for one pixel to the right in the view */
    warp_point y_axis; /* and for one down */
    int width, height;
} face_view;

warp_status face_pyramid_create(face_pyramid *pyramid, const warp_image *image);
void face_pyramid_free(face_pyramid *pyramid);

/* A pixel of the view is `scale` of the picture's. What leans clockwise by `degrees` is upright. */
face_view face_view_at(warp_point center, double scale, double degrees, bool mirrored, int width,
                       int height);
warp_point face_view_to_picture(const face_view *view, double x, double y);

/* Fills width + 1 by height + 1 entries. The picture's border pixels repeat outside it. */
warp_status face_view_integrate(const integral_image *integral, const face_view *view,
                                const face_pyramid *pyramid);

#endif
