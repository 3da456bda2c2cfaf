/* A list of the entries of the kernel table, so that tests can treat them all alike. */
#ifndef TESTS_CORE_RESAMPLE_KERNEL_ENTRIES_H
#define TESTS_CORE_RESAMPLE_KERNEL_ENTRIES_H

#include <string.h>

#include "core/resample/kernels.h"

typedef enum kernel_kind {
    AFFINE,
    PROJECTIVE,
    CUBIC_ROWS,
    SAMPLE,
    SAMPLE_STORED,
    LOAD,
    STORE,
    MIX_ROWS,
    MIX_STORED_ROWS,
    ADD_ROW,
    MIX_COLUMNS,
} kernel_kind;

typedef struct kernel_entry {
    const char *name;
    size_t offset; /* in warp_kernels */
    kernel_kind kind;
    int channels;
    int in_size, out_size; /* bytes a sample; 4 is a float, or a coordinate */
    int taps;              /* of a sampler */
} kernel_entry;

#define ENTRY(field, ...)                                                                          \
    {                                                                                              \
#field, offsetof(warp_kernels, field), __VA_ARGS__                                         \
    }

/* NOLINTBEGIN(bugprone-macro-parentheses): `field` is a member's name. */
#define GREY_AND_RGB(field, kind, ...)                                                             \
    ENTRY(field[1], kind, 1, __VA_ARGS__), ENTRY(field[3], kind, 3, __VA_ARGS__)
#define ALL_CHANNELS(field, kind, ...)                                                             \
    GREY_AND_RGB(field, kind, __VA_ARGS__), ENTRY(field[2], kind, 2, __VA_ARGS__),                 \
        ENTRY(field[4], kind, 4, __VA_ARGS__)
/* NOLINTEND(bugprone-macro-parentheses) */

static const kernel_entry kernel_entries[] = {
    ENTRY(coords_affine, AFFINE, 1, 4, 4, 0),
    ENTRY(coords_projective, PROJECTIVE, 1, 4, 4, 0),
    ENTRY(coords_cubic, CUBIC_ROWS, 1, 4, 4, 0),
    ALL_CHANNELS(nearest, SAMPLE, 1, 1, 1),
    ENTRY(nearest[6], SAMPLE, 6, 1, 1, 1),
    ENTRY(nearest[8], SAMPLE, 8, 1, 1, 1),
    GREY_AND_RGB(sample_u8[0], SAMPLE, 1, 1, 2),
    GREY_AND_RGB(sample_u8[1], SAMPLE, 1, 1, 4),
    GREY_AND_RGB(sample_u8[2], SAMPLE, 1, 1, 6),
    ALL_CHANNELS(sample_f32[0], SAMPLE, 4, 4, 2),
    ALL_CHANNELS(sample_f32[1], SAMPLE, 4, 4, 4),
    ALL_CHANNELS(sample_f32[2], SAMPLE, 4, 4, 6),
    ENTRY(sample_stored[0][0][2], SAMPLE_STORED, 2, 1, 1, 2),
    ENTRY(sample_stored[0][0][4], SAMPLE_STORED, 4, 1, 1, 2),
    ENTRY(sample_stored[1][0][2], SAMPLE_STORED, 2, 1, 1, 4),
    ALL_CHANNELS(sample_stored[0][1], SAMPLE_STORED, 2, 2, 2),
    ENTRY(sample_stored[1][1][1], SAMPLE_STORED, 1, 2, 2, 4),
    ENTRY(sample_stored[1][1][2], SAMPLE_STORED, 2, 2, 2, 4),
    ALL_CHANNELS(load[0], LOAD, 1, 4, 0),
    ALL_CHANNELS(load[1], LOAD, 2, 4, 0),
    ALL_CHANNELS(store[0], STORE, 4, 1, 0),
    ALL_CHANNELS(store[1], STORE, 4, 2, 0),
    ENTRY(mix_rows_u8, MIX_ROWS, 1, 1, 2, 0),
    ALL_CHANNELS(mix_rows_stored[0], MIX_STORED_ROWS, 1, 4, 0),
    ALL_CHANNELS(mix_rows_stored[1], MIX_STORED_ROWS, 2, 4, 0),
    ENTRY(add_row_f32, ADD_ROW, 1, 4, 4, 0),
    GREY_AND_RGB(mix_columns_u8, MIX_COLUMNS, 2, 1, 0),
    ALL_CHANNELS(mix_columns_f32, MIX_COLUMNS, 4, 4, 0),
    {0},
};

typedef void any_function(void);

static inline any_function *function_at(const warp_kernels *kernels, size_t offset)
{
    any_function *function;
    memcpy(&function, (const char *)kernels + offset, sizeof function);
    return function;
}

#endif
