/* SVG, through libvips. */
#include "api/codec/read/loader.h"

/* Parsing takes many times a document's size in memory. Of a larger one than this, only the root's
 * start tag is parsed before the job is admitted. */
#define MAX_PARSED_BYTES (256 << 10)

static bool is_cut(byte_span file)
{
    while (file.size && g_ascii_isspace(file.data[file.size - 1]))
        file.size--;
    /* Only a root element with nothing in it can do without an end tag. */
    bool may_be_empty = file.size < 512 && SPAN_HAS(file, file.size - 2, "/>");
    return !may_be_empty && !SPAN_HAS(file, file.size - 4, "svg>") &&
           !memmem(file.data, file.size, "</svg", 5);
}

/* What the root's start tag says. */
typedef struct svg_root {
    size_t end;         /* where its ">" is */
    double sides[2];    /* in their own units; 0 if absent, or a percentage */
    double view_box[2]; /* the width and height; 0 if absent */
} svg_root;

static void read_attribute(svg_root *root, byte_span name, byte_span value)
{
    char text[128] = "", *rest = text;
    memcpy(text, value.data, MIN(value.size, sizeof text - 1));
    bool is_width = name.size == 5 && SPAN_HAS(name, 0, "width");
    if ((is_width || (name.size == 6 && SPAN_HAS(name, 0, "height"))) && !strchr(text, '%'))
        root->sides[!is_width] = g_ascii_strtod(text, NULL);
    for (int i = 0; name.size == 7 && SPAN_HAS(name, 0, "viewBox") && i < 4; i++)
        root->view_box[i % 2] = g_ascii_strtod(rest + strspn(rest, ", \t\r\n"), &rest);
}

static svg_root read_root(byte_span file)
{
    svg_root root = {0};
    byte_span name = {0};
    size_t at = file.size - format_root_element(file).size;
    for (bool in_name = false; at < file.size && file.data[at] != '>'; at++) {
        const uint8_t *here = file.data + at;
        bool is_quote = *here == '"' || *here == '\'';
        bool is_letter = !is_quote && *here != '=' && !g_ascii_isspace(*here);
        if (is_letter)
            name = (byte_span){in_name ? name.data : here, in_name ? name.size + 1 : 1};
        in_name = is_letter;
        const uint8_t *close = is_quote ? memchr(here + 1, *here, file.size - at - 1) : NULL;
        if (is_quote && !close)
            return (svg_root){0};
        if (close) {
            read_attribute(&root, name, (byte_span){here + 1, close - here - 1});
            at = close - file.data;
        }
    }
    root.end = at;
    return root;
}

static bool open_svg(decoder *dec, api_error *error)
{
    byte_span file = dec->file;
    dec->truncated = is_cut(file);
    dec->header.lossless = true;
    svg_root root = read_root(file);
    const double *sides = root.sides[0] > 0 || root.sides[1] > 0 ? root.sides : root.view_box;
    /* libvips gives a side that is beyond its range as 1. No unit is less than a pixel. */
    if (MAX(sides[0], sides[1]) > WARP_MAX_SIDE)
        return decoder_fail_side(dec, WARP_MAX_SIDE, error);
    /* Without a stated size, a drawing is as large as its contents. */
    bool states_size =
        MIN(root.sides[0], root.sides[1]) > 0 || MIN(root.view_box[0], root.view_box[1]) > 0;
    bool root_only = file.size > MAX_PARSED_BYTES && states_size && root.end < file.size &&
                     file.data[root.end - 1] != '/';
    loader_params params = {0};
    if (root_only)
        params.input =
            (patched_file){{file.data, root.end}, {{root.end, {(const uint8_t *)"/>", 2}}}};
    if (!loader_open(dec, &params, error))
        return false;
    if (root_only)
        loader_set_input(dec, &(patched_file){.file = file});
    return true;
}

static reduction reduce_svg(const decoder *dec, double shrink)
{
    return reduction_fitted(dec->header.shape, reduction_for_drawing(dec->header.shape, shrink));
}

/* A parsed document is many times its text; groups and filters take further surfaces. */
static double scratch_of_svg(const decoder *dec, reduction size)
{
    return loader_scratch_bytes(dec, size) + 32e6 + 32.0 * (double)dec->file.size +
           36.0 * size.width * size.height;
}

const reader svg_reader = {
    .open = open_svg, LOADER_FUNCTIONS, .reduce = reduce_svg, .scratch_bytes = scratch_of_svg};
