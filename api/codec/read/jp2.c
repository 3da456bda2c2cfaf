/* JPEG 2000, through libvips. */
#include "api/codec/chunks.h"
#include "api/codec/read/loader.h"

/* OpenJPEG allocates for each tile, and each of its components, while it reads the header. */
#define MAX_TILES 4096
#define MAX_COMPONENTS 8
#define BYTES_PER_TILE (16 << 10)

static byte_span codestream_of(byte_span file)
{
    if (SPAN_HAS(file, 0, "\xff\x4f"))
        return file;
    for (chunk box = {0}; chunk_next_box(&box, file);) {
        if (box.type == CHUNK_TYPE("jp2c"))
            return box.body;
    }
    return (byte_span){0};
}

/* Along x (0) or y (1), from the SIZ segment. */
static uint64_t count_tiles(byte_span stream, size_t axis)
{
    uint64_t end = span_big(stream, 8 + 4 * axis, 4), tile = span_big(stream, 24 + 4 * axis, 4);
    uint64_t origin = span_big(stream, 32 + 4 * axis, 4);
    return tile && origin < end ? MIN((end - origin + tile - 1) / tile, MAX_TILES + 1) : 1;
}

static bool open_jp2(decoder *dec, api_error *error)
{
    byte_span stream = codestream_of(dec->file);
    /* No coded byte after 0xff is above 0x8f, so the end marker cannot occur by chance there. */
    size_t tail = MIN(stream.size, 4096);
    dec->truncated = !tail || !memmem(stream.data + stream.size - tail, tail, "\xff\xd9", 2);
    uint64_t tiles = count_tiles(stream, 0) * count_tiles(stream, 1);
    uint64_t components = span_big(stream, 40, 2);
    if (tiles > MAX_TILES)
        return decoder_fail_feature(dec, "more than " G_STRINGIFY(MAX_TILES) " tiles", error);
    if (components > MAX_COMPONENTS)
        return decoder_fail_feature(dec, "more than " G_STRINGIFY(MAX_COMPONENTS) " components",
                                    error);
    /* libvips' pages are the picture's smaller resolutions. */
    if (!loader_open(dec, &(loader_params){.one_page = true}, error))
        return false;
    /* Samples are held as 32 bits by OpenJPEG, as coefficients and decoded, and then by libvips. */
    warp_shape shape = dec->header.shape;
    double rows = MIN((double)shape.height, 3.0 * (double)MAX(span_big(stream, 28, 4), 512));
    double held = (12.0 * (double)components + dec->loader_pixel_bytes) * shape.width * rows;
    dec->held_bytes = (size_t)held + tiles * BYTES_PER_TILE + 2 * stream.size;
    return true;
}

const reader jp2_reader = {
    .open = open_jp2, LOADER_FUNCTIONS, .scratch_bytes = loader_scratch_bytes};
