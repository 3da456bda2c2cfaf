/* ThumbHash (https://evanw.github.io/thumbhash/): a triangle of cosine terms for each of luminance,
 * yellow-blue, red-green and alpha. */
#include "api/analysis/placeholder.h"

#include <glib.h>
#include <math.h>
#include <warp/matrix.h>

#include "core/base/numbers.h"

#define MAX_TERMS 28 /* the triangle of a 7 × 7 square */
#define MAX_BYTES 32

enum {
    LUMINANCE,
    YELLOW_BLUE,
    RED_GREEN,
    ALPHA,
    PLANES
};

typedef struct plane_terms {
    double values[MAX_TERMS]; /* the mean comes first */
    int count;
    double scale; /* the largest magnitude among the others */
} plane_terms;

/* What transparent pixels are laid over: the mean colour, weighted by alpha. */
typedef struct backdrop {
    double color[3];
    bool is_used;
} backdrop;

static backdrop find_backdrop(const warp_image *preview)
{
    backdrop found = {0};
    double weight = 0;
    const uint8_t *end = warp_image_row(preview, preview->height);
    for (const uint8_t *pixel = preview->data; pixel < end; pixel += 4) {
        for (int c = 0; c < 3; c++)
            found.color[c] += pixel[c] * pixel[3];
        weight += pixel[3];
        found.is_used |= pixel[3] < 255;
    }
    for (int c = 0; weight > 0 && c < 3; c++)
        found.color[c] /= weight;
    return found;
}

static double plane_value(int plane, const uint8_t *pixel, const backdrop *behind)
{
    double alpha = pixel[3] / 255.0, rgb[3];
    for (int c = 0; c < 3; c++)
        rgb[c] = (behind->color[c] * (1 - alpha) + pixel[c] * alpha) / 255;
    const double values[PLANES] = {(rgb[0] + rgb[1] + rgb[2]) / 3, (rgb[0] + rgb[1]) / 2 - rgb[2],
                                   rgb[0] - rgb[1], alpha};
    return values[plane];
}

static double cosine_term(const warp_image *preview, const backdrop *behind, int plane, int across,
                          int down)
{
    double wave[PREVIEW_SIDE], sum = 0;
    for (int x = 0; x < preview->width; x++)
        wave[x] = cos(WARP_PI * across * (x + 0.5) / preview->width);
    for (int y = 0; y < preview->height; y++) {
        double row = 0;
        for (int x = 0; x < preview->width; x++)
            row += wave[x] * plane_value(plane, warp_image_pixel(preview, x, y), behind);
        sum += row * cos(WARP_PI * down * (y + 0.5) / preview->height);
    }
    return sum / (preview->width * preview->height);
}

static plane_terms transform(const warp_image *preview, const backdrop *behind, int plane,
                             int columns, int rows)
{
    plane_terms terms = {0};
    for (int down = 0; down < rows; down++)
        for (int across = 0; across * rows < columns * (rows - down); across++)
            terms.values[terms.count++] = cosine_term(preview, behind, plane, across, down);
    for (int i = 1; i < terms.count; i++)
        terms.scale = fmax(terms.scale, fabs(terms.values[i]));
    return terms;
}

/* Fields are packed from the lowest bit of the first byte. */
typedef struct bit_writer {
    uint8_t bytes[MAX_BYTES];
    int used;
} bit_writer;

static void put_bits(bit_writer *out, int value, int bits)
{
    for (int i = 0; i < bits; i++, out->used++)
        out->bytes[out->used / 8] |= (value >> i & 1) << out->used % 8;
}

static void put_share(bit_writer *out, double share, int bits)
{
    int max = (1 << bits) - 1;
    put_bits(out, round_level(share * max, max), bits);
}

json_t *placeholder_thumbhash(const warp_image *preview)
{
    backdrop behind = find_backdrop(preview);
    int detail = behind.is_used ? 5 : 7;
    double longer = max_int(preview->width, preview->height);
    int columns = max_int(1, round_level(detail * preview->width / longer, detail));
    int rows = max_int(1, round_level(detail * preview->height / longer, detail));
    const plane_terms planes[PLANES] = {
        transform(preview, &behind, LUMINANCE, max_int(3, columns), max_int(3, rows)),
        transform(preview, &behind, YELLOW_BLUE, 3, 3),
        transform(preview, &behind, RED_GREEN, 3, 3),
        behind.is_used ? transform(preview, &behind, ALPHA, 5, 5) : (plane_terms){.count = 0},
    };
    bool is_landscape = preview->width > preview->height;

    bit_writer out = {0};
    put_share(&out, planes[LUMINANCE].values[0], 6);
    put_share(&out, (1 + planes[YELLOW_BLUE].values[0]) / 2, 6);
    put_share(&out, (1 + planes[RED_GREEN].values[0]) / 2, 6);
    put_share(&out, planes[LUMINANCE].scale, 5);
    put_bits(&out, behind.is_used, 1);
    put_bits(&out, is_landscape ? rows : columns, 3);
    put_share(&out, planes[YELLOW_BLUE].scale, 6);
    put_share(&out, planes[RED_GREEN].scale, 6);
    put_bits(&out, is_landscape, 1);
    if (behind.is_used) {
        put_share(&out, planes[ALPHA].values[0], 4);
        put_share(&out, planes[ALPHA].scale, 4);
    }
    for (const plane_terms *plane = planes; plane < planes + PLANES; plane++)
        for (int i = 1; i < plane->count; i++)
            put_share(&out, plane->scale > 0 ? (1 + plane->values[i] / plane->scale) / 2 : 0, 4);

    char *text = g_base64_encode(out.bytes, divide_up(out.used, 8));
    json_t *hash = json_string(text);
    g_free(text);
    return hash;
}
