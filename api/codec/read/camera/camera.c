#include "api/codec/read/camera/camera.h"

#include "api/codec/read/camera/raw_file.h"

/* A smaller preview is a thumbnail, and no stand-in for the photo. */
#define MIN_PREVIEW_SIDE 1000

static bool camera_open(decoder *dec, api_error *error)
{
    camera_preview preview = camera_find_preview(dec->file);
    if (MAX(preview.width, preview.height) < MIN_PREVIEW_SIDE)
        return api_fail(error, 415, "unsupported_format",
                        "the image is a camera's raw file (%s), whose sensor data cannot be "
                        "developed here, and it holds no JPEG preview of %d pixels or more; export "
                        "it as JPEG or TIFF",
                        camera_name(dec->file), MIN_PREVIEW_SIDE);
    int orientation = camera_orientation(dec->file);
    /* From here on the input is that JPEG, for messages and for the default output too. */
    dec->whole_file = dec->file = preview.jpeg;
    dec->header.format = FORMAT_JPEG;
    if (!reader_open(dec, &jpeg_reader, error))
        return false;
    if (dec->header.orientation == 1)
        dec->header.orientation = orientation;
    dec->header.warnings |= WARNING_BIT(WARNING_EMBEDDED_PREVIEW);
    return true;
}

const reader camera_reader = {.open = camera_open};
