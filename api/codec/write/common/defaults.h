/* The rules that several writers' `resolve` and `memory` share. */
#ifndef API_CODEC_WRITE_COMMON_DEFAULTS_H
#define API_CODEC_WRITE_COMMON_DEFAULTS_H

#include "api/codec/write/writer.h"

/* From this quality on, colour keeps its resolution unless the request says otherwise. */
#define FULL_CHROMA_QUALITY 90

/* Whether the options ask for lossy coding, or rule out lossless coding. */
bool options_ask_for_loss(const output_options *options);

/* Sets `lossless` or `quality`. Where the options say neither, `prefers_lossless` decides. */
void plan_choose_quality(encode_plan *plan, bool prefers_lossless);
/* The same, for a format in which a graphic is smaller without loss. */
void plan_keep_graphics_lossless(encode_plan *plan);

/* Sets `try_palette` and `try_low_depth` so that the file follows its origin. */
void plan_follow_palette(encode_plan *plan);

/* Whether colour is kept at half the resolution, at the plan's quality. */
bool plan_subsamples(const encode_plan *plan);

/* Whether a frame is too large for better chroma, which takes half as much memory again, to be the
 * default. */
static inline bool plan_is_large(const encode_plan *plan)
{
    return (int64_t)plan->shape.width * plan->shape.height > 1 << 22;
}

/* For a codec that holds so many bytes for each pixel of a frame, and whose file is at worst about
 * as large as the pixels. */
encode_memory plan_memory(const encode_plan *plan, double bytes_per_pixel);
/* A bound on one frame in the file, if it takes so many bytes for each pixel. */
double plan_file_bytes(const encode_plan *plan, double bytes_per_pixel);
/* What a writer holds of the rows, up to WRITER_HELD_BYTES. */
double plan_held_bytes(const encode_plan *plan);

#endif
