#include "api/codec/read/avif/transform.h"

int avif_orientation(const avifImage *image)
{
    /* By anticlockwise quarter turns; then as it is, top for bottom, or left for right. */
    static const int orientations[4][3] = {{1, 4, 2}, {8, 5, 7}, {3, 2, 4}, {6, 7, 5}};
#if AVIF_VERSION_MAJOR >= 1
    int axis = image->imir.axis;
#else
    int axis = image->imir.mode;
#endif
    int turns = image->transformFlags & AVIF_TRANSFORM_IROT ? image->irot.angle & 3 : 0;
    return orientations[turns][image->transformFlags & AVIF_TRANSFORM_IMIR ? 1 + (axis & 1) : 0];
}

/* The crop's length along one side, or 0 unless it starts at 0. Both are fractions, and the offset
 * leads from the picture's centre to the crop's. */
static uint32_t length_from_start(uint32_t side, const uint32_t length[2], const uint32_t offset[2])
{
    if (!length[1] || !offset[1] || length[0] % length[1] || length[0] / length[1] > side)
        return 0;
    uint32_t whole = length[0] / length[1];
    return 2 * (int64_t)(int32_t)offset[0] == ((int64_t)whole - side) * offset[1] ? whole : 0;
}

void avif_cropped_size(uint32_t *width, uint32_t *height, const avifImage *image)
{
    const avifCleanApertureBox *crop = &image->clap;
    *width = length_from_start(image->width, (uint32_t[]){crop->widthN, crop->widthD},
                               (uint32_t[]){crop->horizOffN, crop->horizOffD});
    *height = length_from_start(image->height, (uint32_t[]){crop->heightN, crop->heightD},
                                (uint32_t[]){crop->vertOffN, crop->vertOffD});
    if (!(image->transformFlags & AVIF_TRANSFORM_CLAP) || !*width || !*height) {
        *width = image->width;
        *height = image->height;
    }
}
