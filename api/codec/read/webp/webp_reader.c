/* WebP, through libvips. */
#include "api/codec/chunks.h"
#include "api/codec/read/loader.h"
#include "api/codec/read/webp/webp_frames.h"

/* The least shrinking that is left to the resampler, since libwebp reduces by averaging. */
#define CLEAN_MARGIN 4.0
#define FAST_MARGIN 2.0

/* A smaller reduction saves no time. */
#define LEAST_REDUCTION 1.5

/* With more, libvips is slow to read the header. */
#define MAX_LOADER_CHUNKS 1000

typedef struct webp_layout {
    size_t chunks;
    bool has_pixels;  /* all of them, even if the file is shorter than it says */
    bool lossy;       /* in some frame */
    bool holds_whole; /* lossless data, which alpha is too, is unpacked whole and at full size */
} webp_layout;

static webp_layout probe(byte_span file)
{
    webp_layout found = {0};
    bool in_frames = false;
    for (chunk piece = {.end = RIFF_FIRST_CHUNK}; chunk_next_riff(&piece, file); found.chunks++) {
        bool is_frame = piece.type == CHUNK_TYPE("ANMF");
        bool is_still = piece.type == CHUNK_TYPE("VP8 ") || piece.type == CHUNK_TYPE("VP8L");
        found.has_pixels |= is_still && piece.body.size == span_little(file, piece.start + 4, 4);
        found.has_pixels |=
            in_frames && (piece.type == CHUNK_TYPE("EXIF") || piece.type == CHUNK_TYPE("XMP "));
        found.lossy |=
            piece.type == CHUNK_TYPE("VP8 ") ||
            (is_frame && (SPAN_HAS(piece.body, 16, "VP8 ") || SPAN_HAS(piece.body, 16, "ALPH")));
        found.holds_whole |=
            is_frame || piece.type == CHUNK_TYPE("VP8L") || piece.type == CHUNK_TYPE("ALPH");
        in_frames = is_frame;
    }
    return found;
}

static bool open_webp(decoder *dec, api_error *error)
{
    size_t stated = (size_t)span_little(dec->file, 4, 4) + 8;
    bool is_cut = stated > dec->file.size;
    dec->file.size = MIN(dec->file.size, stated);
    webp_layout found = probe(dec->file);
    dec->truncated = is_cut && !found.has_pixels;
    dec->header.lossless = !found.lossy;
    if (is_cut && found.has_pixels && stated > dec->file.size + 1)
        dec->header.warnings |= WARNING_BIT(WARNING_METADATA_DROPPED);
    if (is_cut || found.chunks > MAX_LOADER_CHUNKS)
        return reader_open(dec, &webp_frames_reader, error);
    if (!loader_open(dec, &(loader_params){0}, error))
        return false;
    if (found.holds_whole)
        dec->held_bytes = (size_t)5 * dec->header.shape.width * dec->header.shape.height;
    return true;
}

static reduction reduce_webp(const decoder *dec, double shrink)
{
    warp_shape full = dec->header.shape;
    shrink /= dec->shrink_on_load == SHRINK_FAST ? FAST_MARGIN : CLEAN_MARGIN;
    /* libwebp scales colour without regard to alpha, and libvips only some animations. */
    if (dec->shrink_on_load == SHRINK_NEVER || dec->header.animated ||
        warp_has_alpha(full.channels) || shrink <= LEAST_REDUCTION)
        return reduction_none(full);
    shrink = MIN(shrink, reduction_limit(full));
    if (dec->shrink_on_load == SHRINK_FAST)
        return reduction_fitted(full, shrink);
    /* libwebp fits the picture to whole pixels. Only a power of two that divides both sides keeps
     * the edges of a crop between them, as warp_plan_shrink expects. */
    int factor = 1;
    while (2 * factor <= shrink && (full.width | full.height) % (2 * factor) == 0)
        factor *= 2;
    return reduction_fitted(full, factor);
}

/* Upper bounds on measured peaks. */
static double scratch_of_webp(const decoder *dec, reduction size)
{
    return loader_scratch_bytes(dec, size) +
           (dec->header.animated ? 21 : 8.5) * size.width * size.height;
}

const reader webp_reader = {
    .open = open_webp, LOADER_FUNCTIONS, .reduce = reduce_webp, .scratch_bytes = scratch_of_webp};
