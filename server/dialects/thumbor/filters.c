/* Filters. Each gets the groups of its pattern, and returns false if it has to be skipped. */
#include <math.h>
#include <string.h>
#include <warp/filter.h>

#include "api/spec/color.h"
#include "api/spec/spec.h"
#include "core/base/numbers.h"
#include "server/dialects/thumbor/translator.h"

#define MAX_BLUR_RADIUS 150
#define FILL_BLUR_RADIUS 50

static double number_within(const char *text, double low, double high)
{
    return clamp_double(thumbor_number(text), low, high);
}

static bool is_true(const char *text)
{
    return *text && strchr("Tt1", *text);
}

/* A name, or hex without its "#". */
static json_t *color_of(const char *text)
{
    return json_sprintf("%s%s", color_is_hex(text) ? "#" : "", text);
}

static void add_flatten(thumbor_translator *self, json_t *color)
{
    thumbor_add(self, "flatten", json_pack("{s:o}", "background", color));
}

/* thumbor lowers the box to the size of the original, and the spec can only lower it to that of the
 * manual crop. So a box that lies between the crop's size and its far corner is left alone. */
static bool no_upscale(thumbor_translator *self, char **args)
{
    (void)args;
    warp_rect crop = self->crop;
    self->no_upscale =
        self->width > crop.right || self->height > crop.bottom ||
        (self->width <= crop.right - crop.left && self->height <= crop.bottom - crop.top);
    return true;
}

/* imagor's, in milliseconds since 1970. */
static bool expire(thumbor_translator *self, char **args)
{
    self->result->expires = (int64_t)clamp_double(g_ascii_strtod(args[0], NULL) / 1000, 1, 1e15);
    return true;
}

static bool stretch(thumbor_translator *self, char **args)
{
    (void)args;
    return self->stretch = true;
}

/* It counts from the original's corner, and not at all if the manual crop leaves its centre out. */
static bool focal(thumbor_translator *self, char **args)
{
    double left = thumbor_number(args[0]), width = thumbor_number(args[2]) - left;
    double top = thumbor_number(args[1]), height = thumbor_number(args[3]) - top;
    double x = left + floor(width / 2), y = top + floor(height / 2), area = fabs(width * height);
    warp_rect crop = self->crop;
    if (area > 0 &&
        (!crop.right || (x >= crop.left && x <= crop.right && y >= crop.top && y <= crop.bottom))) {
        self->focal_area += area;
        self->focus.x += (x - crop.left - self->focus.x) * area / self->focal_area;
        self->focus.y += (y - crop.top - self->focus.y) * area / self->focal_area;
    }
    return area > 0;
}

static bool format(thumbor_translator *self, char **args)
{
    image_format named = format_named(args[0]);
    format_set usual = FORMAT_BIT(FORMAT_JPEG) | FORMAT_BIT(FORMAT_PNG) | FORMAT_BIT(FORMAT_GIF) |
                       FORMAT_BIT(FORMAT_WEBP) | FORMAT_BIT(FORMAT_AVIF) | FORMAT_BIT(FORMAT_TIFF) |
                       FORMAT_BIT(FORMAT_JXL);
    if (!(usual & FORMAT_BIT(named)))
        return false;
    thumbor_set(self, self->output, "format", json_string(format_describe(named)->name));
    return true;
}

static bool quality(thumbor_translator *self, char **args)
{
    thumbor_set(self, self->output, "quality", json_real(number_within(args[0], 1, 100)));
    return true;
}

static bool max_bytes(thumbor_translator *self, char **args)
{
    thumbor_set(self, self->output, "max_bytes", json_real(fmax(thumbor_number(args[0]), 1)));
    thumbor_set(self, self->output, "best_effort", json_true());
    return true;
}

static bool cover(thumbor_translator *self, char **args)
{
    (void)args;
    thumbor_set(self, self->output, "animate", json_false());
    return true;
}

/* Like thumbor, it enlarges only into a box with both sides. */
static bool upscale(thumbor_translator *self, char **args)
{
    (void)args;
    if (self->fit_in && !self->full && !self->no_upscale && !self->is_padded && self->width > 0 &&
        self->height > 0)
        thumbor_add_resize(self, "inside", true);
    return true;
}

/* thumbor's runs from 0 to 1. imagor reads more than that as a percentage. */
static bool proportion(thumbor_translator *self, char **args)
{
    double given = number_within(args[0], 0, 100), factor = given > 1 ? given / 100 : given;
    return factor > 0 && thumbor_add(self, "scale", json_pack("{s:f}", "factor", factor));
}

static bool rotate(thumbor_translator *self, char **args)
{
    double counterclockwise = thumbor_number(args[0]);
    return fmod(counterclockwise, 90) == 0 &&
           thumbor_add(self, "rotate", json_pack("{s:f}", "angle", -counterclockwise));
}

/* A Gaussian that is cut off at the radius. One too wide for `convolve` becomes a whole Gaussian of
 * the same variance. */
static void add_blur(thumbor_translator *self, int radius, double sigma)
{
    json_t *row = json_array(), *column = json_array();
    double sum = 0, moment = 0;
    for (int i = -radius; i <= radius; i++) {
        double weight = exp(-i * i / (2 * sigma * sigma));
        sum += weight;
        moment += weight * i * i;
        if (json_array_append_new(row, json_real(weight)) != 0 ||
            json_array_append_new(column, json_pack("[f]", weight)) != 0)
            self->failed = !api_fail_memory(self->error);
    }
    if (2 * radius + 1 > WARP_MAX_KERNEL_SIZE) {
        thumbor_add(self, "blur", json_pack("{s:f}", "sigma", sqrt(moment / sum)));
    } else {
        thumbor_add(self, "convolve", json_pack("{s:[O]}", "kernel", row));
        thumbor_add(self, "convolve", json_pack("{s:O}", "kernel", column));
    }
    json_decref(row);
    json_decref(column);
}

static bool blur(thumbor_translator *self, char **args)
{
    double radius = thumbor_number(args[0]), sigma = fabs(thumbor_number(args[1]));
    if (radius > 0)
        add_blur(self, (int)fmin(radius, MAX_BLUR_RADIUS), sigma ? fmax(sigma, 0.1) : radius);
    return true;
}

/* thumbor raises wavelet level n by amount · exp(-(n - radius)² / 1.5). This is the unsharp mask
 * that comes nearest to that, by least squares over a 1/f spectrum. */
static bool sharpen(thumbor_translator *self, char **args)
{
    double radius = number_within(args[1], 0, 3);
    double amount = number_within(args[0], 0, 100) * (0.92 - 0.22 * radius);
    return thumbor_add(
        self, "sharpen",
        json_pack("{s:f, s:f}", "sigma", 1.25 * pow(2.75, radius), "amount", amount));
}

static bool grayscale(thumbor_translator *self, char **args)
{
    (void)args;
    return thumbor_add(self, "grayscale", json_pack("{s:s}", "luma", "rec601"));
}

static bool equalize(thumbor_translator *self, char **args)
{
    (void)args;
    return thumbor_add(self, "equalize", json_pack("{s:s}", "channels", "each"));
}

/* thumbor adds a whole number of levels. The ink that does the same is in percent. */
static double ink_for(const char *percent)
{
    return -trunc(number_within(percent, -100, 100) * 255 / 100) * 100 / 255;
}

static bool brightness(thumbor_translator *self, char **args)
{
    return thumbor_add(self, "balance", json_pack("{s:f}", "black", ink_for(args[0])));
}

static bool rgb(thumbor_translator *self, char **args)
{
    return thumbor_add(self, "balance",
                       json_pack("{s:f, s:f, s:f}", "cyan", ink_for(args[0]), "magenta",
                                 ink_for(args[1]), "yellow", ink_for(args[2])));
}

static bool contrast(thumbor_translator *self, char **args)
{
    double percent = floor(pow(thumbor_number(args[0]) + 100, 2) / 100);
    return thumbor_add(self, "adjust", json_pack("{s:f}", "contrast", fmin(percent / 100, 100)));
}

/* thumbor's is a factor. What makes no sense as one is imagor's change in percent. */
static bool saturation(thumbor_translator *self, char **args)
{
    double given = number_within(args[0], -100, 1000);
    double factor = given < 0 || given >= 10 ? 1 + given / 100 : given;
    return thumbor_add(self, "adjust", json_pack("{s:f}", "saturation", factor));
}

static bool background_color(thumbor_translator *self, char **args)
{
    if (strcmp(args[0], "transparent") != 0)
        add_flatten(self, color_of(args[0]));
    return true;
}

static bool round_corner(thumbor_translator *self, char **args)
{
    double across = thumbor_number(args[0]), down = *args[1] ? thumbor_number(args[1]) : across;
    json_t *color = json_pack("[f, f, f]", number_within(args[2], 0, 255),
                              number_within(args[3], 0, 255), number_within(args[4], 0, 255));
    /* A circle that cuts away as much as the ellipse. */
    thumbor_add(self, "mask", json_pack("{s:f}", "radius", sqrt(across * down)));
    if (is_true(args[5]))
        json_decref(color);
    else
        add_flatten(self, color);
    return true;
}

/* Pads a fit-in picture to its box. A resize that has just run does that itself, since `orig` is
 * a percentage of what came before it. */
static void add_padding(thumbor_translator *self, json_t *color)
{
    json_t *resize = json_array_get(self->ops, json_array_size(self->ops) - 1);
    if (!arg_is(resize, "op", "resize"))
        resize = thumbor_add_resize(self, "inside", false);
    thumbor_set(self, resize, "extend", json_string("box"));
    thumbor_set(self, resize, "background", color);
    self->is_padded = true;
}

/* The `composite` that lays the picture so far behind itself: blurred, or as one pixel of its mean
 * colour. Overlays are left out, so that the spec cannot double with each use. */
static json_t *backdrop_of(thumbor_translator *self, bool blurs)
{
    json_t *so_far = self->ops, *op;
    size_t i;
    self->ops = json_array();
    json_array_foreach (so_far, i, op) {
        if (!arg_is(op, "op", "composite"))
            thumbor_add(self, arg_text(op, "op"), json_copy(op));
    }
    if (blurs)
        add_blur(self, FILL_BLUR_RADIUS, FILL_BLUR_RADIUS);
    else
        thumbor_add(self, "resize",
                    json_pack("{s:i, s:i, s:s, s:s}", "width", 1, "height", 1, "fit", "fill",
                              "interpolation", "area"));
    json_t *backdrop =
        blurs ? json_pack("{s:s, s:s, s:s}", "width", "100%", "height", "100%", "fit", "fill")
              : json_pack("{s:b}", "tile", true);
    thumbor_set(self, backdrop, "image", json_string("@image"));
    thumbor_set(self, backdrop, "ops", self->ops);
    thumbor_set(self, backdrop, "blend", json_string("behind"));
    self->ops = so_far;
    return backdrop;
}

static bool fill(thumbor_translator *self, char **args)
{
    bool pads = self->fit_in && !self->full && (self->width || self->height) && !self->is_padded;
    bool shows_through = is_true(args[1]);
    bool blurs = strcmp(args[0], "blur") == 0, averages = strcmp(args[0], "auto") == 0;
    if (!pads && !shows_through)
        return true;
    json_t *backdrop = blurs || averages ? backdrop_of(self, blurs) : NULL;
    if (pads)
        add_padding(self, color_of(blurs || averages ? "transparent" : args[0]));
    if (blurs || averages)
        thumbor_add(self, "composite", backdrop);
    if (averages)
        add_flatten(self, color_of("white"));
    return blurs || averages || !shows_through || background_color(self, args);
}

/* "@0" and so on. The same image is fetched once. */
static json_t *part_for(thumbor_translator *self, const char *image)
{
    char *original = thumbor_original(image), **parts = self->result->parts;
    for (int i = 0; i < TRANSLATION_MAX_PARTS; i++) {
        if (!parts[i] || strcmp(parts[i], original) == 0) {
            g_free(parts[i]);
            parts[i] = original;
            return json_sprintf("@%d", i);
        }
    }
    g_free(original);
    self->failed =
        !api_fail(self->error, 400, "too_many_parts",
                  "a URL may have at most %d different watermarks", TRANSLATION_MAX_PARTS);
    return NULL;
}

/* Sets the distance from the edge, and gives the alignment that names the edge. */
static double place(thumbor_translator *self, json_t *composite, const char *axis, const char *text)
{
    double distance = fabs(thumbor_number(text));
    thumbor_set(self, composite, axis,
                strchr(text, 'p') && distance ? json_sprintf("%.0f%%", distance)
                                              : json_real(distance));
    bool is_far = *text == '-' || strcmp(text, "right") == 0 || strcmp(text, "bottom") == 0;
    return is_far ? 1 : strcmp(text, "center") == 0 ? 0.5 : 0;
}

static bool watermark(thumbor_translator *self, char **args)
{
    json_t *part = part_for(self, *args[0] ? args[0] : args[1]);
    if (self->failed)
        return true;
    json_t *composite = thumbor_add(self, "composite",
                                    json_pack("{s:o, s:f}", "image", part, "opacity",
                                              1 - number_within(args[4], 0, 100) / 100));
    warp_point alignment = {place(self, composite, "x", args[2]),
                            place(self, composite, "y", args[3])};
    thumbor_set(self, composite, "gravity", json_string(thumbor_gravity(alignment)));
    bool across = strcmp(args[2], "repeat") == 0, down = strcmp(args[3], "repeat") == 0;
    if (across || down) {
        thumbor_set(self, composite, "tile",
                    across && down ? json_true() : json_string(across ? "horizontal" : "vertical"));
        thumbor_set(self, composite, "spread", json_true());
    }
    for (int i = 0; i < 2; i++) {
        double percent = thumbor_number(args[5 + i]);
        if (percent > 0)
            thumbor_set(self, composite, i ? "height" : "width", json_sprintf("%.0f%%", percent));
    }
    return true;
}

/* Patterns of arguments. */
#define NATURAL "(\\d+)"
#define INTEGER "(-?\\d+)"
#define DECIMAL "(-?(?:\\d+(?:\\.\\d*)?|\\.\\d+))"
#define BOOLEAN "([Tt]rue|[Ff]alse|1|0)"
#define WORD "(\\w+)"
#define POSITION "(-?\\d+p?|center|repeat|left|right|top|bottom)"
#define RATIO "(-?\\d+|none)"
#define AND "\\s*,\\s*"
#define MAYBE(argument) "(?:" AND argument ")?"

static const struct filter {
    const char *name, *arguments;
    bool (*apply)(thumbor_translator *self, char **args); /* NULL for what is always done */
    bool is_before_resize;
} known[] = {
    {"background_color", WORD, .apply = background_color},
    {"blur", NATURAL MAYBE(DECIMAL), .apply = blur},
    {"brightness", INTEGER, .apply = brightness},
    {"contrast", INTEGER, .apply = contrast},
    {"cover", "", .apply = cover},
    {"equalize", "", .apply = equalize},
    {"expire", NATURAL, expire, .is_before_resize = true},
    {"fill", WORD MAYBE(BOOLEAN), .apply = fill},
    {"focal", NATURAL "x" NATURAL ":" NATURAL "x" NATURAL, focal, .is_before_resize = true},
    {"format", "'?" WORD "'?", .apply = format},
    {"grayscale", "", .apply = grayscale},
    {"max_bytes", NATURAL, .apply = max_bytes},
    {"no_upscale", "", no_upscale, .is_before_resize = true},
    {"proportion", DECIMAL, .apply = proportion},
    {"quality", NATURAL, .apply = quality},
    {"rgb", INTEGER AND INTEGER AND INTEGER, .apply = rgb},
    {"rotate", INTEGER, .apply = rotate},
    {"round_corner",
     NATURAL "(?:\\|" NATURAL ")?" AND NATURAL AND NATURAL AND NATURAL MAYBE(BOOLEAN),
     .apply = round_corner},
    {"saturation", DECIMAL, .apply = saturation},
    {"sharpen", DECIMAL AND DECIMAL AND BOOLEAN, .apply = sharpen},
    {"stretch", "", stretch, .is_before_resize = true},
    {"strip_exif", "", .apply = NULL},
    {"strip_icc", "", .apply = NULL},
    {"strip_metadata", "", .apply = NULL},
    {"upscale", "", .apply = upscale},
    {"watermark",
     "(?:'(.+?)'|([^,]*[^,\\s]))" AND POSITION AND POSITION AND NATURAL MAYBE(RATIO) MAYBE(RATIO),
     .apply = watermark},
};

/* `call` is NAME(ARGUMENTS, without the closing bracket. False if it is skipped. */
static bool apply_filter(thumbor_translator *self, const char *call, bool before_resize)
{
    for (const struct filter *each = known; each < known + G_N_ELEMENTS(known); each++) {
        if (!g_str_has_prefix(call, each->name) || call[strlen(each->name)] != '(')
            continue;
        if (each->is_before_resize != before_resize)
            return true;
        g_autofree char *pattern = g_strconcat("\\w+\\(\\s*+", each->arguments, "\\s*", NULL);
        g_auto(GStrv) groups = thumbor_match(pattern, call);
        return groups && (!each->apply || each->apply(self, groups + 1));
    }
    return false;
}

void thumbor_apply_filters(thumbor_translator *self, bool before_resize)
{
    g_autofree char *list =
        g_strndup(self->filters, strlen(self->filters) - g_str_has_suffix(self->filters, ")"));
    g_auto(GStrv) calls = g_strsplit(list, "):", 0);
    if (g_strv_length(calls) > SPEC_MAX_OPS)
        self->failed = !api_fail(self->error, 400, "too_many_operations",
                                 "a URL may have at most %d filters", SPEC_MAX_OPS);
    for (char **call = calls; *call && !self->failed; call++)
        if (!apply_filter(self, *call, before_resize))
            self->result->warnings |= WARNING_BIT(WARNING_FILTER_SKIPPED);
}
