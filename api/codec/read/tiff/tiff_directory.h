/* One page of a TIFF, opened with libtiff. */
#ifndef API_CODEC_READ_TIFF_TIFF_DIRECTORY_H
#define API_CODEC_READ_TIFF_TIFF_DIRECTORY_H

#include <tiffio.h>
#include <warp/base.h>

#include "api/codec/read/patched.h"

typedef struct tiff_directory {
    TIFF *tiff;
    patched_file file;
    const warp_exec *exec;
    uint64_t position;
    bool overran; /* libtiff has wanted bytes beyond the file's end */

    uint32_t width, height;
    uint16_t samples, bits, sample_format, photometric, compression;
    bool planar, tiled;
    uint32_t piece_width, piece_height; /* of a tile or a strip */
    int first_extra; /* the EXTRASAMPLE_ kind of the first sample after the colours, or -1 */
} tiff_directory;

/* Reads the file's first page. The struct must stay where it is until it is closed, which is due
 * after a failure too. Reading fails once `exec` is cancelled. */
bool tiff_directory_open(tiff_directory *page, const patched_file *file, const warp_exec *exec);
void tiff_directory_close(tiff_directory *page);

/* The size of one tile or strip, unpacked; of one plane if it has several. */
double tiff_piece_bytes(const tiff_directory *page);

/* Gives an image the fields that libvips' loader would. */
void tiff_copy_metadata(VipsImage *image, const tiff_directory *page);

#endif
