/* The table of writers. */
#include "api/codec/write/writer.h"

static const writer *const writers[] = {
    &jpeg_writer, &png_writer, &webp_writer, &gif_writer, &tiff_writer,
    &avif_writer, &jxl_writer, &ico_writer,  &raw_writer, NULL,
};

const writer *writer_for(image_format format)
{
    const writer *const *each = writers;
    while (*each && (*each)->format != format)
        each++;
    return *each;
}

bool format_can_write(image_format format)
{
    const writer *found = writer_for(format);
    return found && (!found->is_installed || found->is_installed());
}

bool writer_check(api_error *error, warp_status status, const writer *format)
{
    if (status == WARP_SOURCE_FAILED)
        return api_fail(error, 500, "encoder_failed", "the %s encoder failed; try another format",
                        format_describe(format->format)->title);
    return api_check(error, status);
}
