/* A tile_scorer named SCORE_TILE, for vectors of VECTOR_BYTES. Rows pass through from the top, and
 * each scale keeps only those that its blur needs. */
#include "core/base/numbers.h"
#include "core/metric/xyb.h"

#define TAPS (2 * BLUR_RADIUS + 1)
/* NOLINTNEXTLINE(bugprone-macro-parentheses): `index` is declared here. */
#define EACH(index, count) _Pragma("GCC unroll 9") for (int index = 0; index < (count); index++)

/* What is blurred, for a reference a and a difference d = a - b. Working with d avoids subtracting
 * nearly equal floats, and makes the errors exactly 0 where the pictures are equal. */
enum {
    TERM_A,
    TERM_D,
    TERM_SQUARES,
    TERM_D_SQUARED,
    TERMS
};

typedef struct channel_row {
    float a[TILE_SIDE], d[TILE_SIDE];
    float across[TERMS][TILE_SIDE]; /* blurred along the row */
    float skew[16];                 /* keeps a column's rows out of one cache set */
} channel_row;

typedef struct channel_state {
    channel_row rows[TAPS];            /* by y % TAPS */
    float sums[ERROR_SUMS][TILE_SIDE]; /* down each column, so that lanes stay apart */
} channel_state;

typedef struct tile_scratch {
    color_row linear[TILE_SCALES + 1][2][2]; /* by scale, y % 2 and picture */
    color_row xyb[2];
    float terms[TERMS][ROW];
    channel_state channels[TILE_SCALES][XYB_CHANNELS];
    channel_row outside; /* stays zero, as the metric takes all that is outside the picture */
} tile_scratch;

_Static_assert(sizeof(tile_scratch) <= TILE_SCRATCH_BYTES, "the scratch is large enough");

/* The tile at one scale. Index `margin` of a row is the pixel at box.x, and those from `first` up
 * to `end` lie inside the picture. */
typedef struct scaled_tile {
    warp_box box;
    int picture_height, margin, first, end;
    unsigned channels;
} scaled_tile;

static scaled_tile scale_tile(const tile_params *params, int scale)
{
    warp_box box = {params->box.x >> scale, params->box.y >> scale,
                    halved(params->box.width, scale), halved(params->box.height, scale)};
    int margin = params->is_equal ? 0 : TILE_MARGIN >> scale;
    int to_right = halved(params->pictures->width, scale) - box.x;
    return (scaled_tile){box,
                         halved(params->pictures->height, scale),
                         margin,
                         box.x ? 0 : margin,
                         margin + min_int(box.width + margin, to_right),
                         params->is_equal || scale == TILE_SCALES ? 0 : params->channels[scale]};
}

/* The impulse response of the reference's recursive Gaussian, of sigma 1.5. */
static inline floats blur(const floats v[TAPS])
{
    return ((v[0] + v[8]) * 0.009414368f + (v[1] + v[7]) * 0.036011115f) +
           ((v[2] + v[6]) * 0.109335373f + (v[3] + v[5]) * 0.212928592f) + v[4] * 0.264621105f;
}

static void blur_across(channel_row *restrict dst, float (*restrict terms)[ROW], const float *row_a,
                        const float *row_b, const scaled_tile *tile)
{
    int first = tile->first, end = tile->end, margin = tile->margin, width = tile->box.width;
    ints lane;
    for (int i = 0; i < LANES; i++)
        lane[i] = i;
    for (int i = 0; i < width + margin + BLUR_RADIUS; i += LANES) {
        ints inside = (lane + i >= first) & (lane + i < end);
        floats a = keep_where(inside, AT(row_a + i)), b = keep_where(inside, AT(row_b + i));
        AT(terms[TERM_A] + i) = a;
        AT(terms[TERM_D] + i) = a - b;
        AT(terms[TERM_SQUARES] + i) = a * a + b * b;
        AT(terms[TERM_D_SQUARED] + i) = (a - b) * (a - b);
    }
    for (int x = 0; x < width; x += LANES) {
        AT(dst->a + x) = AT(terms[TERM_A] + margin + x);
        AT(dst->d + x) = AT(terms[TERM_D] + margin + x);
        EACH(term, TERMS)
        {
            floats taps[TAPS];
            EACH(tap, TAPS)
            taps[tap] = AT(terms[term] + margin - BLUR_RADIUS + x + tap);
            AT(dst->across[term] + x) = blur(taps);
        }
    }
}

static inline floats magnitude(floats value)
{
    return (floats)((ints)value & INT32_MAX);
}

/* Adds the errors of the middle one of `rows`. */
static void add_errors(float (*restrict sums)[TILE_SIDE], const channel_row *const *rows, int width)
{
    for (int x = 0; x < width; x += LANES) {
        floats means[TERMS];
        EACH(term, TERMS)
        {
            floats taps[TAPS];
            EACH(tap, TAPS)
            taps[tap] = AT(rows[tap]->across[term] + x);
            means[term] = blur(taps);
        }
        floats a = means[TERM_A], d = means[TERM_D], b = a - d, shift = d * d;
        floats unlike =
            (means[TERM_D_SQUARED] - shift) / (means[TERM_SQUARES] - (a * a + b * b) + 0.0009f);
        floats detail_a = AT(rows[BLUR_RADIUS]->a + x) - a;
        floats detail_b = detail_a - (AT(rows[BLUR_RADIUS]->d + x) - d);
        floats edges = (magnitude(detail_b) - magnitude(detail_a)) / (1 + magnitude(detail_a));
        const floats maps[ERROR_MAPS] = {shift + unlike * (1 - shift), edges, -edges};
        EACH(map, ERROR_MAPS)
        {
            /* Not 0, since a smaller error's fourth power is denormal, and slow. */
            floats error = keep_where(maps[map] > 1e-9f, maps[map]), square = error * error;
            AT(sums[map] + x) += error;
            AT(sums[ERROR_MAPS + map] + x) += square * square;
        }
    }
}

/* Takes in row y, and scores the tile's rows that have been waiting for it. */
static void score_row(tile_scratch *work, const scaled_tile *tile, int scale, int y)
{
    int top = tile->box.y, bottom = top + tile->box.height;
    if (!tile->channels || y < top - BLUR_RADIUS || y >= bottom + BLUR_RADIUS)
        return;
    for (int p = 0; p < 2; p++)
        to_xyb(&work->xyb[p], &work->linear[scale][y % 2][p], tile->end, tile->channels & 1 << 2);
    int last = y + 1 == tile->picture_height ? bottom - 1 : y - BLUR_RADIUS;
    for (int c = 0; c < XYB_CHANNELS; c++) {
        if (!(tile->channels & 1U << c))
            continue;
        channel_state *channel = &work->channels[scale][c];
        blur_across(&channel->rows[y % TAPS], work->terms, work->xyb[0].planes[c],
                    work->xyb[1].planes[c], tile);
        for (int middle = max_int(y - BLUR_RADIUS, top); middle <= last; middle++) {
            const channel_row *rows[TAPS];
            for (int tap = 0, at = middle - BLUR_RADIUS; tap < TAPS; tap++, at++)
                rows[tap] = at < 0 || at > y ? &work->outside : &channel->rows[at % TAPS];
            add_errors(channel->sums, rows, tile->box.width);
        }
    }
}

/* A last column without a partner is taken twice. */
static void halve_rows(color_row *restrict dst, color_row *upper, color_row *lower, int end)
{
    for (int c = 0; c < 3; c++) {
        float *a = upper->planes[c], *b = lower->planes[c];
        if (end % 2) {
            a[end] = a[end - 1];
            b[end] = b[end - 1];
        }
        for (ptrdiff_t x = 0; x < ((halved(end, 1) + LANES - 1) & -LANES); x++)
            dst->planes[c][x] = ((a[2 * x] + b[2 * x]) + (a[2 * x + 1] + b[2 * x + 1])) * 0.25f;
    }
}

static void store_row(const warp_image *dst, const color_row *src, const scaled_tile *tile, int y)
{
    if (y < tile->box.y || y >= tile->box.y + tile->box.height)
        return;
    float *restrict pixels = (float *)warp_image_pixel(dst, tile->box.x, y);
    for (ptrdiff_t x = 0; x < tile->box.width; x++)
        for (int c = 0; c < 3; c++)
            pixels[3 * x + c] = src->planes[c][tile->margin + x];
}

/* Passes a row that has been loaded down the scales, as far as it completes a pair of rows. */
static void add_row(tile_scratch *work, const tile_params *params, const scaled_tile *tiles, int y)
{
    for (int scale = 0; scale < TILE_SCALES; scale++, y /= 2) {
        score_row(work, &tiles[scale], scale, y);
        if (y % 2 == 0 && y + 1 < tiles[scale].picture_height)
            return;
        for (int p = 0; p < 2 - params->is_equal; p++)
            halve_rows(&work->linear[scale + 1][y / 2 % 2][p], &work->linear[scale][0][p],
                       &work->linear[scale][y % 2][p], tiles[scale].end);
    }
    for (int p = 0; params->reduced && p < 2; p++)
        store_row(&params->reduced[p], &work->linear[TILE_SCALES][y % 2][params->is_equal ? 0 : p],
                  &tiles[TILE_SCALES], y);
}

/* Leaves the columns' sums at zero for the next tile. */
static void take_sums(double *sums, channel_state *channel, int width)
{
    for (int x = 0; x < width; x++)
        for (int i = 0; i < ERROR_SUMS; i++)
            sums[i] += channel->sums[i][x];
    memset(channel->sums, 0, sizeof channel->sums);
}

void SCORE_TILE(tile_errors *errors, const tile_params *params, void *scratch)
{
    tile_scratch *work = scratch;
    scaled_tile tiles[TILE_SCALES + 1];
    for (int scale = 0; scale <= TILE_SCALES; scale++)
        tiles[scale] = scale_tile(params, scale);
    const scaled_tile *full = tiles;
    int bottom = min_int(full->box.y + full->box.height + full->margin, full->picture_height);
    for (int y = max_int(full->box.y - full->margin, 0); y < bottom; y++) {
        for (int p = 0; p < 2 - params->is_equal; p++)
            errors->has_transparency |=
                load_row(&work->linear[0][y % 2][p], full->first, &params->pictures[p],
                         full->box.x - full->margin + full->first, y, full->end - full->first,
                         params->background);
        add_row(work, params, tiles, y);
    }
    for (int scale = 0; scale < TILE_SCALES; scale++)
        for (int c = 0; c < XYB_CHANNELS; c++)
            if (tiles[scale].channels & 1U << c)
                take_sums(errors->sums[scale][c], &work->channels[scale][c],
                          tiles[scale].box.width);
}
