#include "api/codec/read/avif/framing.h"

#include "api/codec/read/heif/properties.h"

int avif_orientation(const avifImage *image)
{
#if AVIF_VERSION_MAJOR >= 1
    int axis = image->imir.axis;
#else
    int axis = image->imir.mode;
#endif
    return heif_orientation(image->transformFlags & AVIF_TRANSFORM_IROT ? image->irot.angle : 0,
                            image->transformFlags & AVIF_TRANSFORM_IMIR ? axis : -1);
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
