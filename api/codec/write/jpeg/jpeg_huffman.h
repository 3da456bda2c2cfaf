/* Huffman tables for a whole picture, from those that are optimal for a sample of it. */
#ifndef API_CODEC_WRITE_JPEG_JPEG_HUFFMAN_H
#define API_CODEC_WRITE_JPEG_JPEG_HUFFMAN_H

#include <stdio.h>

#include <jpeglib.h>

/* `table` comes in as the standard's, which has a code for every symbol, and keeps one for each.
 * The new codes suit a mixture of the two tables' statistics, the standard's being `share` of it.
 */
void jpeg_huffman_adapt(JHUFF_TBL *table, const JHUFF_TBL *sampled, double share);

#endif
