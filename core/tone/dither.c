#include <warp/dither.h>

#include <stdlib.h>
#include <string.h>

#include "core/base/numbers.h"
#include "core/tone/nearest_color.h"
#include "core/tone/spans.h"

/* Colours are worked on in 256ths of an 8-bit level. */
#define FINE 256
#define FINE_MAX (255 * FINE)
/* No colour that the palette can mix leaves a larger error. Others would pile it up, and smear. */
#define MAX_ERROR (128 * FINE)

#define PATTERN_PIXELS 64
/* Mixtures are kept for a lattice of colours, which holds the web's 216. */
#define LATTICE_STEPS 30
#define LATTICE_NODES ((LATTICE_STEPS + 1) * (LATTICE_STEPS + 1) * (LATTICE_STEPS + 1))
#define FIXED_SCRATCH_BYTES (4 << 20)

typedef struct mixture {
    bool is_made;
    uint8_t indices[PATTERN_PIXELS]; /* from dark to light */
} mixture;

typedef struct ditherer {
    nearest_finder finder;
    uint8_t nearest_gray[256];
    int low[3], high[3]; /* the box around the palette */
    int (*errors)[3];    /* for the next row, with a spare pixel at each end */
    mixture *mixtures;
} ditherer;

_Static_assert(sizeof(ditherer) + LATTICE_NODES * sizeof(mixture) < FIXED_SCRATCH_BYTES, "scratch");

size_t warp_dither_scratch_bytes(warp_shape shape)
{
    return FIXED_SCRATCH_BYTES + (shape.width + 2) * sizeof(int[3]);
}

PER_LAYOUT void read_color(int fine[3], const uint8_t *row, int x, int channels, int depth)
{
    for (int c = 0; c < warp_color_channels(channels); c++) {
        int level = warp_sample_get(row, x * channels + c, depth);
        fine[c] = depth == 8 ? level * FINE : (level * FINE + 128) / 257;
    }
}

PER_LAYOUT void write_color(uint8_t *row, int x, const uint8_t color[3], int channels, int depth)
{
    for (int c = 0; c < warp_color_channels(channels); c++)
        warp_sample_set(row, x * channels + c, depth, color[c] * (depth == 8 ? 1 : 257));
}

PER_LAYOUT int nearest(ditherer *state, const int fine[3], int colors)
{
    int levels[3] = {0};
    for (int c = 0; c < colors; c++)
        levels[c] = (clamp_int(fine[c], 0, FINE_MAX) + FINE / 2) / FINE;
    return colors == 1 ? state->nearest_gray[levels[0]] : nearest_index(&state->finder, levels);
}

/* The colour for `fine` plus `error`, which becomes what is then left over. */
PER_LAYOUT int settle(ditherer *state, const int fine[3], int error[3], int colors)
{
    int target[3] = {0};
    for (int c = 0; c < colors; c++)
        target[c] = clamp_int(fine[c], state->low[c], state->high[c]) + error[c];
    int index = nearest(state, target, colors);
    const uint8_t *color = state->finder.palette->colors[index];
    for (int c = 0; c < colors; c++)
        error[c] = clamp_int(target[c] - color[c] * FINE, -MAX_ERROR, MAX_ERROR);
    return index;
}

PER_LAYOUT void diffuse_row(ditherer *state, uint8_t *row, int width, int y, int channels,
                            int depth)
{
    const int colors = warp_color_channels(channels), step = y % 2 ? -1 : 1;
    const warp_palette *palette = state->finder.palette;
    int(*errors)[3] = state->errors + 1;
    /* Sixteenths of the errors so far, on their way ahead, below, and below and ahead. */
    int ahead[3] = {0}, below[3] = {0}, beyond[3] = {0};
    int x = step > 0 ? 0 : width - 1;
    for (; x >= 0 && x < width; x += step) {
        int fine[3], error[3];
        read_color(fine, row, x, channels, depth);
        for (int c = 0; c < colors; c++)
            error[c] = (ahead[c] + errors[x][c] + 8) >> 4;
        write_color(row, x, palette->colors[settle(state, fine, error, colors)], channels, depth);
        for (int c = 0; c < colors; c++) {
            int passed = is_visible(row, x, channels, depth) ? error[c] : 0;
            errors[x - step][c] = below[c] + 3 * passed;
            below[c] = beyond[c] + 5 * passed;
            beyond[c] = passed;
            ahead[c] = 7 * passed;
        }
    }
    memcpy(errors[x - step], below, sizeof below);
}

/* Each pick makes up for the error of those before it, so their mean tends to the colour. */
static void mix(mixture *made, ditherer *state, const int fine[3], int colors)
{
    int error[3] = {0}, keys[PATTERN_PIXELS];
    for (int i = 0; i < PATTERN_PIXELS; i++) {
        int index = settle(state, fine, error, colors), place = i;
        const uint8_t *color = state->finder.palette->colors[index];
        int key = (2 * color[0] + 7 * color[1] + color[2]) << 8 | index;
        for (; place > 0 && keys[place - 1] > key; place--)
            keys[place] = keys[place - 1];
        keys[place] = key;
    }
    for (int i = 0; i < PATTERN_PIXELS; i++)
        made->indices[i] = (uint8_t)keys[i];
    made->is_made = true;
}

/* A colour between nodes takes each in its share of pixels, by a sequence unrelated to Bayer's. */
PER_LAYOUT const mixture *mixture_at(ditherer *state, const int fine[3], int x, int y, int colors)
{
    const int steps = colors == 1 ? 255 : LATTICE_STEPS;
    int jitter = (int)((((uint32_t)x * 3242174889U + (uint32_t)y * 2447445414U) >> 24) * 255);
    int node = 0, at_node[3] = {0};
    for (int c = 0; c < colors; c++) {
        int place = (fine[c] * steps + jitter) / FINE_MAX;
        node = node * (steps + 1) + place;
        at_node[c] = place * (FINE_MAX / steps);
    }
    if (!state->mixtures[node].is_made)
        mix(&state->mixtures[node], state, at_node, colors);
    return &state->mixtures[node];
}

static int bayer(int x, int y)
{
    static const uint8_t quarter[2][2] = {{0, 2}, {3, 1}};
    return 16 * quarter[y & 1][x & 1] + 4 * quarter[y >> 1 & 1][x >> 1 & 1] +
           quarter[y >> 2 & 1][x >> 2 & 1];
}

PER_LAYOUT void choose_row(ditherer *state, uint8_t *row, int width, int y, int channels, int depth)
{
    const int colors = warp_color_channels(channels);
    const warp_palette *palette = state->finder.palette;
    for (int x = 0; x < width; x++) {
        int fine[3];
        read_color(fine, row, x, channels, depth);
        int index = nearest(state, fine, colors);
        bool is_exact = true;
        for (int c = 0; c < colors; c++)
            is_exact &= fine[c] == palette->colors[index][c] * FINE;
        if (state->mixtures && !is_exact)
            index = mixture_at(state, fine, x, y, colors)->indices[bayer(x, y)];
        write_color(row, x, palette->colors[index], channels, depth);
    }
}

static warp_status dither_frame(ditherer *state, const warp_image *frame, const warp_exec *exec)
{
    if (state->errors)
        memset(state->errors, 0, (frame->width + 2) * sizeof *state->errors);
    for (int y = 0; y < frame->height; y++) {
        if (warp_exec_cancelled(exec))
            return WARP_CANCELLED;
        if (state->errors)
            FOR_LAYOUT(frame, diffuse_row, state, warp_image_row(frame, y), frame->width, y);
        else
            FOR_LAYOUT(frame, choose_row, state, warp_image_row(frame, y), frame->width, y);
    }
    return WARP_OK;
}

static void study_palette(ditherer *state, const warp_palette *palette)
{
    state->finder.palette = palette;
    for (int c = 0; c < 3; c++) {
        state->low[c] = FINE_MAX;
        for (int i = 0; i < palette->size; i++) {
            state->low[c] = min_int(state->low[c], palette->colors[i][c] * FINE);
            state->high[c] = max_int(state->high[c], palette->colors[i][c] * FINE);
        }
    }
    for (int level = 0; level < 256; level++)
        state->nearest_gray[level] =
            (uint8_t)nearest_index(&state->finder, (const int[3]){level, level, level});
}

warp_status warp_dither(const warp_image *frames, int frame_count, const warp_palette *palette,
                        warp_dither_method method, const warp_exec *exec)
{
    if (palette->size < 1 || palette->size > WARP_PALETTE_MAX_SIZE)
        return WARP_INVALID;
    ditherer *state = calloc(1, sizeof *state);
    if (!state)
        return WARP_NO_MEMORY;
    study_palette(state, palette);
    if (method == WARP_DITHER_FLOYD_STEINBERG)
        state->errors = malloc((frames->width + 2) * sizeof *state->errors);
    else if (method == WARP_DITHER_ORDERED)
        state->mixtures = calloc(LATTICE_NODES, sizeof *state->mixtures);
    bool is_ready = method == WARP_DITHER_NONE || state->errors || state->mixtures;
    warp_status status = is_ready ? WARP_OK : WARP_NO_MEMORY;
    for (int i = 0; status == WARP_OK && i < frame_count; i++)
        status = dither_frame(state, &frames[i], exec);
    free(state->errors);
    free(state->mixtures);
    free(state);
    return status;
}
