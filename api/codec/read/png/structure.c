#include "api/codec/read/png/structure.h"

#include <glib.h>

/* The chunks about colour, each empty if it is absent. */
typedef struct color_chunks {
    byte_span gamma, primaries, srgb, code_points, content_light, mastering;
} color_chunks;

static void read_point(double xy[2], byte_span body, size_t at)
{
    xy[0] = (double)span_big(body, at, 4) / 1e5;
    xy[1] = (double)span_big(body, at + 4, 4) / 1e5;
}

/* As in browsers, cICP overrules sRGB, that overrules gAMA, and cHRM counts only beside gAMA. */
static void read_space(png_structure *png, const color_chunks *found)
{
    color_space *space = &png->space;
    /* The samples must be RGB, and of full range. An unspecified colour space overrules nothing. */
    png->has_code_points =
        SPAN_HAS(found->code_points, 2, "\0\1") &&
        color_space_knows_cicp(found->code_points.data[0], found->code_points.data[1]);
    if (png->has_code_points) {
        *space = color_space_from_cicp(found->code_points.data[0], found->code_points.data[1]);
        uint64_t peak = span_big(found->content_light, 0, 4);
        space->peak_nits = (double)(peak ? peak : span_big(found->mastering, 16, 4)) / 1e4;
    } else if (!found->srgb.size && found->gamma.size == 4 && span_big(found->gamma, 0, 4)) {
        space->transfer = TRANSFER_GAMMA;
        space->gamma = 1e5 / (double)span_big(found->gamma, 0, 4);
        if (found->primaries.size == 32) {
            read_point(space->primaries.white, found->primaries, 0);
            read_point(space->primaries.red, found->primaries, 8);
            read_point(space->primaries.green, found->primaries, 16);
            read_point(space->primaries.blue, found->primaries, 24);
        }
    }
}

png_structure png_structure_of(byte_span file)
{
    png_structure png = {
        .width = (int64_t)span_big(file, 16, 4),
        .height = (int64_t)span_big(file, 20, 4),
        .bits = (int)span_big(file, 24, 1),
        .type = (png_type)span_big(file, 25, 1),
        .interlaced = span_big(file, 28, 1),
    };
    color_chunks colors = {0};
    byte_span animation = {0};
    bool has_late_text = false;
    const struct {
        const char *type;
        byte_span *body;
    } wanted[] = {
        {"PLTE", &png.palette},          {"tRNS", &png.transparency},
        {"pHYs", &png.resolution},       {"acTL", &animation},
        {"gAMA", &colors.gamma},         {"cHRM", &colors.primaries},
        {"sRGB", &colors.srgb},          {"cICP", &colors.code_points},
        {"cLLI", &colors.content_light}, {"cLLi", &colors.content_light},
        {"mDCV", &colors.mastering},     {"mDCv", &colors.mastering},
    };
    for (chunk piece = {.end = PNG_FIRST_CHUNK}; !png.has_end && chunk_next_png(&piece, file);) {
        bool is_data = piece.type == CHUNK_TYPE("IDAT");
        if (is_data && !png.data_at)
            png.data_at = piece.start;
        /* Zeros, as in a download that stopped, are no chunk. */
        if (g_ascii_isalpha(piece.type >> 24))
            png.data_ends = png.data_at && !is_data && piece.type != CHUNK_TYPE("fdAT");
        png.has_end = piece.type == CHUNK_TYPE("IEND");
        has_late_text |=
            png.data_at && (piece.type == CHUNK_TYPE("zTXt") || piece.type == CHUNK_TYPE("iTXt"));
        png.is_tidy = png.has_end && piece.end <= file.size && !has_late_text;
        for (size_t i = 0; !png.data_at && i < G_N_ELEMENTS(wanted); i++) {
            if (span_matches(file, piece.start + 4, wanted[i].type, 4) && !wanted[i].body->size)
                *wanted[i].body = piece.body;
        }
    }
    png.frames = (int)MIN(span_big(animation, 0, 4), G_MAXINT);
    png.plays = (int)MIN(span_big(animation, 4, 4), G_MAXINT);
    read_space(&png, &colors);
    return png;
}

int png_structure_samples(const png_structure *png)
{
    bool has_alpha = png->type == PNG_TYPE_GREY_ALPHA || png->type == PNG_TYPE_RGBA;
    return (png->type == PNG_TYPE_RGB || png->type == PNG_TYPE_RGBA ? 3 : 1) + has_alpha;
}
