#include <warp/cube.h>

#include <float.h>
#include <string.h>

#include "core/base/numbers.h"
#include "core/tone/spans.h"

typedef struct table_places {
    int before[3][SPAN_PIXELS];
    float fraction[3][SPAN_PIXELS];
} table_places;

static void locate(table_places *restrict places, const color_span *restrict span,
                   const warp_cube_table *table)
{
    const int size = table->size, count = span->count;
    for (int c = 0; c < 3; c++) {
        float low = (float)table->low[c];
        float scale = (float)min_double(1 / (table->high[c] - table->low[c]), FLT_MAX);
        for (int i = 0; i < count; i++)
            places->before[c][i] =
                table_step(&places->fraction[c][i], (span->rgb[c][i] - low) * scale, size);
    }
}

static void apply_curves(color_span *span, const table_places *places, const warp_cube_table *table)
{
    for (int c = 0; c < 3; c++) {
        for (int i = 0; i < span->count; i++) {
            int before = places->before[c][i];
            span->rgb[c][i] = blend_float(table->entries[before][c], table->entries[before + 1][c],
                                          places->fraction[c][i]);
        }
    }
}

/* Red, green, blue, and a fourth lane that is not used. */
typedef float color_lanes __attribute__((vector_size(16)));

/* Between an entry and the next along red. Neither load leaves those two. */
static inline color_lanes along_red(const float *entry, float fraction)
{
    color_lanes from, to;
    memcpy(&from, entry, sizeof from);
    memcpy(&to, entry + 2, sizeof to);
    return from + ((color_lanes){to[1], to[2], to[3], to[0]} - from) * fraction;
}

static inline color_lanes along_green(const float *entry, int step, float red, float green)
{
    color_lanes from = along_red(entry, red);
    return from + (along_red(entry + step, red) - from) * green;
}

static void apply_grid(color_span *span, const table_places *places, const warp_cube_table *table)
{
    const int green_step = 3 * table->size, blue_step = green_step * table->size;
    for (int i = 0; i < span->count; i++) {
        const float *entry = (const float *)table->entries + 3 * places->before[0][i] +
                             green_step * places->before[1][i] + blue_step * places->before[2][i];
        float red = places->fraction[0][i], green = places->fraction[1][i];
        color_lanes from = along_green(entry, green_step, red, green);
        color_lanes to = along_green(entry + blue_step, green_step, red, green);
        color_lanes color = from + (to - from) * places->fraction[2][i];
        for (int c = 0; c < 3; c++)
            span->rgb[c][i] = color[c];
    }
}

static void apply_cube(color_span *span, const void *params)
{
    const warp_cube *cube = params;
    table_places places;
    if (cube->curves.size) {
        locate(&places, span, &cube->curves);
        apply_curves(span, &places, &cube->curves);
    }
    if (cube->grid.size) {
        locate(&places, span, &cube->grid);
        apply_grid(span, &places, &cube->grid);
    }
}

warp_status warp_cube_apply(const warp_image *dst, const warp_image *src, const warp_cube *cube,
                            const warp_exec *exec)
{
    return warp_spans_run(dst, src, apply_cube, cube, exec);
}
