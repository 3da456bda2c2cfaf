/* JPEG without EXIF or XMP, straight from our rows on the calling thread. libvips would hand each
 * strip to two further threads, and the waiting leaves cores idle on a busy server. */
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>

#include <jpeglib.h>

#include "api/codec/write/writer.h"

#define FIRST_CAPACITY (64 << 10)
/* As in libvips: from this quality on, colour keeps its resolution unless told otherwise. */
#define FULL_CHROMA_QUALITY 90

typedef struct jpeg_writer {
    struct jpeg_compress_struct codec; /* first, so that callbacks can find the rest */
    struct jpeg_error_mgr errors;
    struct jpeg_destination_mgr destination;
    struct jpeg_progress_mgr progress;
    jmp_buf way_out;
    warp_status failure;
    api_bytes buffer; /* its size is the capacity */
    const warp_exec *exec;
} jpeg_writer;

_Noreturn static void give_up(jpeg_writer *writer, warp_status status)
{
    writer->failure = status;
    longjmp(writer->way_out, 1);
}

/* The settings have been checked, so only memory can fail. */
static void on_error(j_common_ptr codec)
{
    give_up((jpeg_writer *)codec, WARP_NO_MEMORY);
}

static void on_progress(j_common_ptr codec)
{
    jpeg_writer *writer = (jpeg_writer *)codec;
    if (warp_exec_cancelled(writer->exec))
        give_up(writer, WARP_CANCELLED);
}

static boolean grow(j_compress_ptr codec)
{
    jpeg_writer *writer = (jpeg_writer *)codec;
    size_t used = writer->buffer.size, capacity = used ? 2 * used : FIRST_CAPACITY;
    uint8_t *data = realloc(writer->buffer.data, capacity);
    if (!data)
        give_up(writer, WARP_NO_MEMORY);
    writer->buffer = (api_bytes){data, capacity};
    writer->destination.next_output_byte = data + used;
    writer->destination.free_in_buffer = capacity - used;
    return TRUE;
}

static void begin(j_compress_ptr codec)
{
    grow(codec);
}

/* The cache counts a result by its size, so it must hold no more. */
static void trim(j_compress_ptr codec)
{
    jpeg_writer *writer = (jpeg_writer *)codec;
    writer->buffer.size -= writer->destination.free_in_buffer;
    uint8_t *data = realloc(writer->buffer.data, writer->buffer.size);
    if (data)
        writer->buffer.data = data;
}

bool jpeg_is_subsampled(const write_settings *settings)
{
    return settings->subsample == VIPS_FOREIGN_SUBSAMPLE_AUTO
               ? settings->quality < FULL_CHROMA_QUALITY
               : settings->subsample == VIPS_FOREIGN_SUBSAMPLE_ON;
}

static void configure(j_compress_ptr codec, const warp_image *image, const write_settings *settings)
{
    codec->image_width = image->width;
    codec->image_height = image->height;
    codec->input_components = image->channels;
    codec->in_color_space = image->channels == 1 ? JCS_GRAYSCALE : JCS_RGB;
    jpeg_set_defaults(codec);
    jpeg_set_quality(codec, settings->quality, TRUE);
    codec->optimize_coding = settings->effort > 0;
    codec->write_JFIF_header = FALSE;
    if (!jpeg_is_subsampled(settings))
        codec->comp_info[0].h_samp_factor = codec->comp_info[0].v_samp_factor = 1;
    if (settings->progressive)
        jpeg_simple_progression(codec);
}

static warp_status compress(jpeg_writer *writer, const warp_image *image,
                            const write_settings *settings)
{
    j_compress_ptr codec = &writer->codec;
    if (setjmp(writer->way_out))
        return writer->failure;
    jpeg_create_compress(codec);
    codec->dest = &writer->destination;
    codec->progress = &writer->progress;
    configure(codec, image, settings);
    jpeg_start_compress(codec, TRUE);
    if (settings->profile.size)
        jpeg_write_icc_profile(codec, settings->profile.data, (unsigned)settings->profile.size);
    while (codec->next_scanline < codec->image_height)
        jpeg_write_scanlines(codec, &(JSAMPROW){warp_image_row(image, (int)codec->next_scanline)},
                             1);
    jpeg_finish_compress(codec);
    return WARP_OK;
}

warp_status write_plain_jpeg(api_bytes *bytes, const warp_image *image,
                             const write_settings *settings)
{
    jpeg_writer writer = {
        .destination = {.init_destination = begin,
                        .empty_output_buffer = grow,
                        .term_destination = trim},
        .progress.progress_monitor = on_progress,
        .exec = settings->exec,
    };
    writer.codec.err = jpeg_std_error(&writer.errors);
    writer.errors.error_exit = on_error;
    warp_status status = compress(&writer, image, settings);
    jpeg_destroy_compress(&writer.codec);
    if (status == WARP_OK)
        *bytes = writer.buffer;
    else
        free(writer.buffer.data);
    return status;
}
