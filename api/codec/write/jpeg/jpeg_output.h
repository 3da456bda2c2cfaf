/* A libjpeg compressor that writes into a file_buffer, can be cancelled, and fails by longjmp. */
#ifndef API_CODEC_WRITE_JPEG_JPEG_OUTPUT_H
#define API_CODEC_WRITE_JPEG_JPEG_OUTPUT_H

#include <setjmp.h>
#include <stdio.h>

#include <jpeglib.h>

#include "api/codec/write/writer.h"

/* Starts zeroed, and must not move. Each function that calls libjpeg first sets `on_failure`, and
 * returns `failure` if it is jumped to. */
typedef struct jpeg_output {
    struct jpeg_compress_struct codec;
    struct jpeg_error_mgr errors;
    struct jpeg_destination_mgr destination;
    struct jpeg_progress_mgr progress;
    jmp_buf on_failure;
    warp_status failure;
    file_buffer *file;
    const warp_exec *exec;
} jpeg_output;

/* Released with jpeg_destroy_compress, which also accepts a zeroed codec. A decompressor shares the
 * handling of failures if it is given the codec's `err`, `progress` and `client_data`. */
void jpeg_output_create(jpeg_output *output, file_buffer *file, const warp_exec *exec);

/* Before the compressor starts. */
void jpeg_output_set_resolution(jpeg_output *output, const encode_plan *plan);
/* Right after it has started: EXIF, XMP, IPTC and the plan's profile. */
void jpeg_output_write_metadata(jpeg_output *output, const write_target *target);

/* `table` comes in as the standard's, which has a code for every symbol, and keeps one for each.
 * The new codes suit a mixture of the two tables' statistics, the standard's being `share` of it.
 */
void jpeg_huffman_adapt(JHUFF_TBL *table, const JHUFF_TBL *sampled, double share);

#endif
