/* From imgproxy's options to a spec, with the operations in the order of its pipeline. */
#include "server/dialects/imgproxy/options.h"

#include <math.h>

#include "api/args/arg.h"

/* imgproxy trims transparency when it is told to trim this colour. */
#define MAGENTA 0xff00ff
/* Its default DSSIM stands for our default score, and half of it for this many points more. */
#define USUAL_DSSIM 0.02
#define USUAL_SCORE 75
#define POINTS_A_HALVING 8
#define TEXT_SIZE 16

/* These two take over the value, and leave out one that is NULL. */
static void put(json_t *object, const char *key, json_t *value)
{
    if (value)
        json_object_set_new(object, key, value);
}

static json_t *add(json_t *ops, const char *name, const char *key, json_t *value)
{
    json_t *op = json_pack("{ss}", "op", name);
    put(op, key, value);
    return json_array_append_new(ops, op) == 0 ? op : NULL;
}

static json_t *positive(double number)
{
    return number > 0 ? json_real(number) : NULL;
}

static json_t *color(double rgb)
{
    return rgb < 0 ? NULL : json_sprintf("#%06x", (unsigned)rgb);
}

static json_t *percent(double share)
{
    return json_sprintf("%.8f%%", 100 * share);
}

static json_t *length(double value, double dpr)
{
    return value && fabs(value) < 1 ? percent(value) : json_real(value * dpr);
}

static bool is(const imgproxy_gravity *gravity, const char *word)
{
    return g_strcmp0(gravity->word, word) == 0;
}

static void put_gravity(json_t *op, const char *key, const char *offset_key,
                        const imgproxy_gravity *gravity)
{
    if (is(gravity, "point")) {
        put(op, key, json_pack("[oo]", percent(gravity->x), percent(gravity->y)));
        return;
    }
    put(op, key, json_string(gravity->word));
    if (gravity->x || gravity->y)
        put(op, offset_key, json_pack("[oo]", length(gravity->x, 1), length(gravity->y, 1)));
}

static json_t *axes(bool horizontal, bool vertical)
{
    return json_string(horizontal && vertical ? "both"
                       : horizontal           ? "horizontal"
                       : vertical             ? "vertical"
                                              : NULL);
}

static json_t *crop_side(double side)
{
    return side ? length(side < 1 ? side : floor(side), 1) : NULL;
}

/* A crop and its gravity refer to the picture as it is after turning. */
static void add_framing(json_t *ops, const processing_options *asked)
{
    if (asked->trim >= 0) {
        json_t *trim = add(ops, "trim", "threshold", json_real(fmin(asked->trim, 255)));
        put(trim, "color",
            asked->trim_color == MAGENTA ? json_string("transparent") : color(asked->trim_color));
        put(trim, "symmetric", axes(asked->trim_horizontal, asked->trim_vertical));
    }
    if (fmod(asked->rotate, 360) != 0)
        add(ops, "rotate", "angle", json_real(fmod(asked->rotate, 360)));
    if (asked->flip_horizontal || asked->flip_vertical)
        add(ops, "flip", "direction", axes(asked->flip_horizontal, asked->flip_vertical));
    if (asked->crop_width || asked->crop_height) {
        json_t *crop = add(ops, "crop", "clip", json_true());
        put(crop, "width", crop_side(asked->crop_width));
        put(crop, "height", crop_side(asked->crop_height));
        put_gravity(crop, "gravity", "offset",
                    asked->crop_gravity.word ? &asked->crop_gravity : &asked->gravity);
    }
}

static bool has_padding(const processing_options *asked)
{
    return asked->padding[0] || asked->padding[1] || asked->padding[2] || asked->padding[3];
}

static bool has_margins(const processing_options *asked)
{
    return has_padding(asked) || asked->extend || asked->extend_aspect;
}

static bool has_size(const processing_options *asked)
{
    return asked->width || asked->height || asked->min_width || asked->min_height ||
           asked->zoom[0] != 1 || asked->zoom[1] != 1;
}

static json_t *add_resize(json_t *ops, const processing_options *asked)
{
    if (!has_size(asked) && asked->dpr == 1 && !has_padding(asked) && asked->max_side <= 0)
        return NULL;
    json_t *resize = add(ops, "resize", "fit", json_string(asked->fit));
    put(resize, "enlarge", json_boolean(asked->enlarge));
    put(resize, "width", positive(asked->width));
    put(resize, "height", positive(asked->height));
    put(resize, "min_width", positive(asked->min_width));
    put(resize, "min_height", positive(asked->min_height));
    put(resize, "zoom", json_pack("[ff]", asked->zoom[0], asked->zoom[1]));
    put(resize, "dpr", json_real(asked->dpr));
    put_gravity(resize, "gravity", "offset", &asked->gravity);
    put(resize, "max_side", positive(fmin(asked->max_side, ARG_MAX_LENGTH)));
    if (asked->extend || asked->extend_aspect) {
        put(resize, "extend", json_string(asked->extend ? "box" : "aspect"));
        put_gravity(resize, "position", "position_offset",
                    asked->extend ? &asked->extend_gravity : &asked->aspect_gravity);
    }
    const double *sides = asked->padding;
    if (has_padding(asked))
        put(resize, "padding", json_pack("[ffff]", sides[0], sides[1], sides[2], sides[3]));
    return resize;
}

static void add_effects(json_t *ops, const processing_options *asked)
{
    double shift = asked->brightness, low = fmax(-shift, 0), high = fmin(255 - shift, 255);
    if (shift && low < high)
        add(ops, "curves", "points", json_pack("[[ff][ff]]", low, low + shift, high, high + shift));
    else if (shift)
        add(ops, "curves", "points",
            json_pack("[[if][if]]", 0, fmax(shift, 0), 255, fmax(shift, 0)));
    if (asked->contrast != 1 || asked->saturation != 1)
        put(add(ops, "adjust", "contrast", json_real(asked->contrast)), "saturation",
            json_real(asked->saturation));
    if (asked->monochrome)
        add(ops, "pseudocolor", "colors",
            json_pack("[sos]", "black", color(asked->monochrome_color), "white"));
    if (asked->duotone)
        add(ops, "pseudocolor", "colors",
            json_pack("[oo]", color(asked->dark_color), color(asked->light_color)));
    if (asked->blur)
        add(ops, "blur", "sigma", json_real(asked->blur));
    if (asked->sharpen)
        add(ops, "sharpen", "sigma", json_real(asked->sharpen));
    if (asked->pixelate > 1)
        add(ops, "pixelate", "size", json_real(fmin(asked->pixelate, WARP_MAX_SIDE)));
}

static void add_watermark(json_t *ops, const processing_options *asked,
                          const imgproxy_settings *settings)
{
    if (!asked->mark_opacity || (!asked->mark_text && !settings->mark_part))
        return;
    /* Text is scaled to its box whole, so its spaces must not break lines. */
    g_autoptr(GString) text = g_string_new(asked->mark_text);
    g_string_replace(text, " ", "\u00a0", 0);
    json_t *mark = asked->mark_text
                       ? add(ops, "text", "text", json_string(text->str))
                       : add(ops, "composite", "image", json_string(settings->mark_part));
    put(mark, "opacity", json_real(asked->mark_opacity * settings->mark_opacity));
    if (asked->mark_scale) {
        put(mark, "width", percent(asked->mark_scale));
        put(mark, "height", percent(asked->mark_scale));
    }
    if (asked->mark_text)
        put(mark, "size", asked->mark_scale ? percent(asked->mark_scale) : json_real(TEXT_SIZE));
    const imgproxy_gravity *gravity = &asked->mark_gravity;
    double dpr = asked->enlarge || has_size(asked) ? asked->dpr : fmin(asked->dpr, 1);
    if (is(gravity, "tile")) {
        put(mark, "tile", json_true());
        put(mark, "gap_x", length(fmax(gravity->x, 0), dpr));
        put(mark, "gap_y", length(fmax(gravity->y, 0), dpr));
    } else {
        put(mark, "gravity", json_string(gravity->word ? gravity->word : "center"));
        put(mark, "x", length(gravity->x, dpr));
        put(mark, "y", length(gravity->y, dpr));
    }
}

static void add_format(json_t *list, image_format format)
{
    json_array_append_new(list, json_string(format_describe(format)->name));
}

static json_t *passed_through(format_set formats)
{
    json_t *list = json_array();
    formats &= IMGPROXY_WRITTEN | FORMAT_BIT(FORMAT_HEIC) | FORMAT_BIT(FORMAT_BMP);
    for (image_format format = 0; format < FORMAT_COUNT; format++)
        if (formats & FORMAT_BIT(format))
            add_format(list, format);
    return list;
}

static bool animates(const processing_options *asked)
{
    return asked->max_frames > 1 && !asked->no_animation && !asked->page &&
           (!asked->format || asked->format == FORMAT_GIF || asked->format == FORMAT_WEBP);
}

static json_t *input_keys(const processing_options *asked)
{
    json_t *input = json_pack("{sb sf}", "auto_orient", asked->auto_rotate != 0, "max_frames",
                              animates(asked) ? asked->max_frames : 1);
    if (asked->page || asked->format == FORMAT_TIFF)
        put(input, "frames", json_real(asked->page));
    put(input, "max_pixels", json_real(fmax(round(asked->max_megapixels * 1e6), 1)));
    put(input, "max_frame_pixels", positive(round(asked->max_frame_megapixels * 1e6)));
    put(input, "thumbnail", asked->thumbnail ? json_true() : NULL);
    put(input, "max_bytes", positive(asked->max_file_size));
    if (asked->skipped)
        put(input, "passthrough",
            passed_through(asked->format ? asked->skipped & FORMAT_BIT(asked->format)
                                         : asked->skipped));
    return input;
}

static json_t *format_list(const processing_options *asked, const image_format *preferred,
                           format_set offered)
{
    json_t *list = json_array();
    for (const image_format *format =
             (const image_format[]){FORMAT_JXL, FORMAT_AVIF, FORMAT_WEBP, 0};
         *format; format++)
        if (offered & FORMAT_BIT(*format))
            add_format(list, *format);
    if (asked->format) {
        add_format(list, asked->format);
        return list;
    }
    json_array_append_new(list, json_string("input"));
    /* Margins will be transparent, which the input cannot tell. So JPEG comes last. */
    bool needs_alpha = has_margins(asked) && asked->background < 0, has_jpeg = false;
    for (; *preferred; preferred++) {
        if (needs_alpha && *preferred == FORMAT_JPEG)
            has_jpeg = true;
        else
            add_format(list, *preferred);
    }
    if (has_jpeg)
        add_format(list, FORMAT_JPEG);
    return list;
}

static void put_quality(json_t *output, const processing_options *asked)
{
    json_t *qualities = json_object();
    for (const char *const *name = ARG_CHOICES("jpeg", "webp", "avif", "jxl"); *name; name++)
        put(qualities, *name, positive(asked->qualities[format_named(*name)]));
    put(output, "qualities", qualities);
    put(output, "quality", positive(asked->quality));
    double max_bytes = asked->max_bytes, target = asked->auto_target;
    const char *method = asked->quality ? NULL : asked->auto_method;
    if (g_strcmp0(method, "score") == 0) {
        double score = USUAL_SCORE - (target ? POINTS_A_HALVING * log2(target / USUAL_DSSIM) : 0);
        put(output, "target", json_real(CLAMP(round(score), 30, 95)));
    } else if (method && target >= 1) {
        max_bytes = fmin(floor(target), max_bytes ? max_bytes : INFINITY);
    }
    put(output, "max_bytes", positive(max_bytes));
    put(output, "best_effort", max_bytes ? json_true() : NULL);
}

static json_t *output_keys(const processing_options *asked, const imgproxy_settings *settings,
                           image_format hint, format_set offered)
{
    const char *metadata = !asked->strip_metadata  ? "keep"
                           : asked->keep_copyright ? "copyright"
                                                   : "strip";
    json_t *output = json_pack("{ss sb sb}", "metadata", metadata, "keep_profile",
                               !asked->strip_profile, "animate", animates(asked));
    if (asked->format && !offered)
        put(output, "format", json_string(format_describe(asked->format)->name));
    else
        put(output, "formats", format_list(asked, settings->preferred, offered));
    put_quality(output, asked);
    put(output, "hdr", json_boolean(asked->preserve_hdr));
    put(output, "keep_depth", asked->preserve_hdr ? NULL : json_false());
    image_format likely = asked->format ? asked->format : hint;
    bool progressive = likely == FORMAT_PNG ? settings->interlaced_png
                                            : likely != FORMAT_GIF && settings->progressive_jpeg;
    put(output, "progressive", json_boolean(progressive));
    put(output, "palette", settings->quantize_png ? json_true() : NULL);
    return output;
}

json_t *imgproxy_spec(const processing_options *options, const imgproxy_settings *settings,
                      image_format hint, format_set offered)
{
    if (options->raw)
        return json_pack("{s{so}}", "input", "passthrough", passed_through(~0U));
    processing_options asked = *options;
    asked.enlarge = asked.enlarge || hint == FORMAT_SVG || hint == FORMAT_PDF;
    json_t *ops = json_array();
    add_framing(ops, &asked);
    json_t *resize = add_resize(ops, &asked);
    size_t before = json_array_size(ops);
    add_effects(ops, &asked);
    if (resize)
        put(resize, "margins_after", positive((double)(json_array_size(ops) - before)));
    if (asked.background >= 0)
        add(ops, "flatten", "background", color(asked.background));
    add_watermark(ops, &asked, settings);
    return json_pack("{so so so so*}", "ops", ops, "input", input_keys(&asked), "output",
                     output_keys(&asked, settings, hint, offered), "background",
                     color(asked.background));
}
