/* The distinct colours of an 8-bit picture, for formats that store indices. */
#ifndef API_CODEC_WRITE_COMMON_COLOR_TABLE_H
#define API_CODEC_WRITE_COMMON_COLOR_TABLE_H

#include "api/codec/write/plan.h"

/* Starts zeroed. */
typedef struct color_table {
    int count;
    uint32_t colors[PICTURE_MAX_PALETTE]; /* red in the low byte, alpha in the high one */
    uint16_t slots[2048];                 /* a hash table of index + 1 */
    bool binary_alpha;                    /* alpha is rounded to none or all, and clear is 0 */
} color_table;

/* Adds the rows' colours, and writes their indices unless that is NULL. WARP_TOO_LARGE when the
 * table is full. */
warp_status color_table_index(color_table *table, uint8_t *indices, const warp_image *rows,
                              const warp_exec *exec);

/* Fills one row of pixels from its indices. */
void color_table_expand(const warp_image *row, const color_table *table, const uint8_t *indices);

/* How a PNG or a TIFF stores those indices. */
typedef struct index_layout {
    const color_table *table;
    int bits;
    bool grey; /* the values are levels of grey, and no palette is written */
    uint8_t values[PICTURE_MAX_PALETTE]; /* stored for each index */
} index_layout;

/* False if plain pixels suit these colours and this plan better. */
bool index_layout_choose(index_layout *layout, const color_table *table, const encode_plan *plan);

size_t index_layout_row_bytes(const index_layout *layout, int width);
/* Packs a row's values, the first into the highest bits. */
void index_layout_pack(uint8_t *packed, const index_layout *layout, const uint8_t *indices,
                       int width);

#endif
