#include "api/codec/write/jpeg/jpeg_output.h"

#include <jerror.h>
#include <math.h>

#include "api/codec/write/metadata/exif_block.h"
#include "api/codec/xmp.h"

#define GROWTH_BYTES 4096

_Noreturn static void fail(jpeg_output *output, warp_status status)
{
    output->failure = status;
    longjmp(output->on_failure, 1);
}

static void on_error(j_common_ptr codec)
{
    fail(codec->client_data,
         codec->err->msg_code == JERR_OUT_OF_MEMORY ? WARP_NO_MEMORY : WARP_SOURCE_FAILED);
}

static void ignore_message(j_common_ptr codec)
{
    (void)codec;
}

static void on_progress(j_common_ptr codec)
{
    jpeg_output *output = codec->client_data;
    if (warp_exec_cancelled(output->exec))
        fail(output, WARP_CANCELLED);
}

static void offer_space(j_compress_ptr codec)
{
    jpeg_output *output = codec->client_data;
    codec->dest->next_output_byte = file_buffer_reserve(output->file, GROWTH_BYTES);
    if (!codec->dest->next_output_byte)
        fail(output, WARP_NO_MEMORY);
    codec->dest->free_in_buffer = output->file->capacity - output->file->size;
}

static boolean on_full(j_compress_ptr codec)
{
    jpeg_output *output = codec->client_data;
    output->file->size = output->file->capacity;
    offer_space(codec);
    return TRUE;
}

static void on_end(j_compress_ptr codec)
{
    jpeg_output *output = codec->client_data;
    output->file->size = output->file->capacity - codec->dest->free_in_buffer;
}

void jpeg_output_create(jpeg_output *output, file_buffer *file, const warp_exec *exec)
{
    output->file = file;
    output->exec = exec;
    output->codec.err = jpeg_std_error(&output->errors);
    output->codec.client_data = output;
    output->errors.error_exit = on_error;
    output->errors.output_message = ignore_message;
    jpeg_create_compress(&output->codec);
    output->destination = (struct jpeg_destination_mgr){.init_destination = offer_space,
                                                        .empty_output_buffer = on_full,
                                                        .term_destination = on_end};
    output->progress.progress_monitor = on_progress;
    output->codec.dest = &output->destination;
    output->codec.progress = &output->progress;
}

void jpeg_output_set_resolution(jpeg_output *output, const encode_plan *plan)
{
    j_compress_ptr codec = &output->codec;
    /* A JFIF segment also declares the colours to be YCbCr or grey. */
    codec->write_JFIF_header = plan->dpi_x && (codec->jpeg_color_space == JCS_YCbCr ||
                                               codec->jpeg_color_space == JCS_GRAYSCALE);
    codec->density_unit = 1;
    codec->X_density = (UINT16)lround(plan->dpi_x);
    codec->Y_density = (UINT16)lround(plan->dpi_y);
}

static void write_segment(j_compress_ptr codec, int marker, const char *prefix, size_t prefix_size,
                          const file_buffer *body)
{
    if (!body->size)
        return;
    jpeg_write_m_header(codec, marker, (unsigned)(prefix_size + body->size));
    for (size_t i = 0; i < prefix_size; i++)
        jpeg_write_m_byte(codec, prefix[i]);
    for (size_t i = 0; i < body->size; i++)
        jpeg_write_m_byte(codec, body->data[i]);
}

void jpeg_output_write_metadata(jpeg_output *output, const write_target *target)
{
    j_compress_ptr codec = &output->codec;
    byte_span profile = target->plan->profile;
    write_segment(codec, JPEG_APP0 + 1, EXIF_PREFIX, EXIF_PREFIX_SIZE, &target->meta->exif);
    write_segment(codec, JPEG_APP0 + 1, XMP_PREFIX, sizeof XMP_PREFIX, &target->meta->xmp);
    if (profile.size)
        jpeg_write_icc_profile(codec, profile.data, (unsigned)profile.size);
    write_segment(codec, JPEG_APP0 + 13, "", 0, &target->meta->iptc);
}
