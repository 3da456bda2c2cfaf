/* BlurHash (https://blurha.sh): a few cosine terms of the picture in linear light, in base 83. */
#include "api/analysis/placeholder.h"

#include <math.h>
#include <warp/matrix.h>

#include "core/base/numbers.h"
#include "core/base/srgb.h"

#define TERMS 12

static char *put_base83(char *text, int value, int digits)
{
    static const char alphabet[] = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
                                   "#$%*+,-.:;=?@[]^_{|}~";
    for (int i = digits - 1; i >= 0; i--, value /= 83)
        text[i] = alphabet[value % 83];
    return text + digits;
}

static void add_pixel(double terms[TERMS][3], int columns, const warp_image *preview, int x, int y)
{
    const uint8_t *pixel = warp_image_pixel(preview, x, y);
    double light[3];
    for (int c = 0; c < 3; c++)
        light[c] = srgb_to_linear(1 - (1 - pixel[c] / 255.0) * pixel[3] / 255);
    for (int term = 0; term < TERMS; term++) {
        int across = term % columns, down = term / columns;
        double weight = cos(WARP_PI * across * x / preview->width) *
                        cos(WARP_PI * down * y / preview->height) * (term ? 2 : 1) /
                        (preview->width * preview->height);
        for (int c = 0; c < 3; c++)
            terms[term][c] += weight * light[c];
    }
}

json_t *placeholder_blurhash(const warp_image *preview)
{
    int columns = preview->width >= preview->height ? 4 : 3, rows = TERMS / columns;
    double terms[TERMS][3] = {{0}};
    for (int y = 0; y < preview->height; y++)
        for (int x = 0; x < preview->width; x++)
            add_pixel(terms, columns, preview, x, y);

    double largest = 0;
    int mean = 0;
    for (int c = 0; c < 3; c++) {
        mean = mean << 8 | round_level(srgb_from_linear(terms[0][c]) * 255, 255);
        for (int term = 1; term < TERMS; term++)
            largest = fmax(largest, fabs(terms[term][c]));
    }
    int range = (int)clamp_double(largest * 166 - 0.5, 0, 82);

    char text[4 + 2 * TERMS];
    char *end = put_base83(text, (columns - 1) + (rows - 1) * 9, 1);
    end = put_base83(end, range, 1);
    end = put_base83(end, mean, 4);
    for (int term = 1; term < TERMS; term++) {
        int packed = 0;
        for (int c = 0; c < 3; c++) {
            double share = terms[term][c] * 166 / (range + 1);
            packed = packed * 19 + round_level(copysign(sqrt(fabs(share)), share) * 9 + 9, 18);
        }
        end = put_base83(end, packed, 2);
    }
    return json_stringn(text, sizeof text);
}
