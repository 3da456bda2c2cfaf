#include "api/spec/tables.h"

#include <string.h>

#include "api/ops/geometry/gravity.h"
#include "api/spec/spec.h"

#define FORMATS                                                                                    \
    ARG_CHOICES("jpeg", "png", "webp", "avif", "gif", "tiff", "jxl", "ico", "raw", "auto")
#define DEPTHS ARG_CHOICES("8", "16")

const arg_def spec_wide_fields[] = {
    {"interpolation", ARG_CHOICE, "The default for every operation that offers this interpolation.",
     .choices = ARG_CHOICES("auto", "nearest", "bilinear", "bicubic", "mitchell", "lagrange",
                            "spline", "lanczos", "area", "fourier")},
    {"antialias", ARG_BOOL, .help = "The default for the geometric operations."},
    {"edge", ARG_CHOICE, "The default for the geometric operations.",
     .choices = ARG_CHOICES("background", "clamp", "mirror", "wrap")},
    {"background", ARG_COLOR,
     .help = "The default for the operations, and what shows through transparent pixels if the "
             "format has no alpha."},
    {0},
};

const arg_def spec_fields[] = {
    {"ops", ARG_OPS, "The operations, in the order they are applied.", .preset = "[]"},
    {"linear", ARG_BOOL, "Resample in linear light.", .preset = "false"},
    {"input", ARG_OBJECT, "How to read the image.", .preset = "{}", .fields = spec_input_fields},
    {"output", ARG_OBJECT, "How to write the result.", .preset = "{}",
     .fields = spec_output_fields},
    {"variants", ARG_LIST,
     "Several results from one decoding, each continuing from `ops`. The answer is "
     "multipart/form-data, or a zip if that is accepted.",
     .max = SPEC_MAX_VARIANTS, .item = ARG_ITEM(.type = ARG_OBJECT, .fields = spec_variant_fields)},
    {"$schema", ARG_TEXT, .help = "Where an editor finds the JSON Schema. It is never fetched."},
    {0},
};

static const arg_def raw_fields[] = {
    {"width", ARG_INTEGER, "Pixels in a row.", .required = true, .min = 1, .max = WARP_MAX_SIDE},
    {"height", ARG_INTEGER, "Rows.", .required = true, .min = 1, .max = WARP_MAX_SIDE},
    {"channels", ARG_INTEGER, "1 is grey, 2 grey and alpha, 3 RGB and 4 RGBA.", .preset = "1",
     .min = 1, .max = 4},
    {"depth", ARG_INTEGER, "Bits in a sample; 16 is little-endian.", .preset = "8",
     .choices = DEPTHS},
    {0},
};

const arg_def spec_input_fields[] = {
    {"auto_orient", ARG_BOOL, "Turn the image upright, as its EXIF orientation says.",
     .preset = "true"},
    {"frames", ARG_EITHER,
     "A frame or page, counted from 0. `all` keeps an animation if the output format animates, and "
     "otherwise takes the first frame.",
     .preset = "\"all\"",
     .fields = ARG_FIELDS({.type = ARG_CHOICE, .choices = ARG_CHOICES("all")},
                          {.type = ARG_INTEGER, .max = 1000000})},
    {"allow_truncated", ARG_BOOL, "Accept a file that ends too soon.", .preset = "false"},
    {"shrink_on_load", ARG_EITHER,
     "Let the JPEG and WebP decoders do the first part of a large reduction. `fast` leaves more of "
     "it to them, and can show moiré on fine patterns. `false` decodes every pixel.",
     .preset = "true",
     .fields =
         ARG_FIELDS({.type = ARG_BOOL}, {.type = ARG_CHOICE, .choices = ARG_CHOICES("fast")})},
    {"profile", ARG_BOOL,
     "Apply the file's colour profile, gamma or HDR curve. `false` gives the stored numbers.",
     .preset = "true"},
    {"raw", ARG_OBJECT, "The image is bare pixels of this shape, row by row.",
     .fields = raw_fields},
    {0},
};

const arg_def spec_output_fields[] = {
    {"format", ARG_CHOICE,
     "By default the input's if that is JPEG, PNG, WebP, GIF or AVIF; JPEG for HEIC without alpha; "
     "else PNG. `auto` goes by the Accept header.",
     .choices = FORMATS},
    {"quality", ARG_INTEGER,
     "Higher looks better and gives a larger file. The default is 80, or 58 for AVIF, which looks "
     "about the same. It is lower for a JPEG input of lower quality, unless the picture is scaled "
     "down.",
     .min = 1, .max = 100},
    {"lossless", ARG_BOOL,
     .help = "Write WebP, AVIF or JPEG XL without loss. Graphics in WebP and JPEG XL are lossless "
             "by default. For a JPEG, it turns, flips or crops without compressing again. For a "
             "TIFF, `false` allows JPEG compression."},
    {"palette", ARG_BOOL,
     .help = "Cut a PNG down to 256 colours. `false` never writes a palette. By default one is "
             "written if the input had one and the result fits it."},
    {"animate", ARG_BOOL,
     .help = "Keep an animation in GIF, WebP, PNG and AVIF. That is the default, except that a GIF "
             "or WebP written as `png` or `avif` gives a still. `false` takes the first frame."},
    {"progressive", ARG_BOOL, "A progressive JPEG, or an interlaced PNG.", .preset = "false"},
    {"effort", ARG_INTEGER,
     "More takes longer and gives a smaller file. The default depends on the format.", .max = 9},
    {"subsample", ARG_BOOL,
     .help = "Keep colour at half the resolution (4:2:0) in JPEG and AVIF. By default that is done "
             "below quality 90."},
    {"depth", ARG_INTEGER,
     "Bits in a sample. By default the input's for PNG, TIFF and raw, else 8.", .choices = DEPTHS},
    {"max_bytes", ARG_INTEGER,
     "The largest file size, in bytes. The quality is lowered until the file fits.", .min = 1},
    {"metadata", ARG_CHOICE,
     "`strip` converts to sRGB and drops EXIF, GPS and XMP; `icc` keeps the colour profile; `keep` "
     "keeps everything; `copyright` keeps only the author and the rights.",
     .preset = "\"strip\"", .choices = ARG_CHOICES("strip", "icc", "keep", "copyright")},
    {"dpi", ARG_PAIR,
     "The resolution to record, in pixels to an inch. It changes no pixel. By default the input's.",
     .min = 1, .max = 65535},
    {"sizes", ARG_LIST,
     "The sides of the squares in an ICO. By default 16, 32, 48, 64, 128 and 256, up to the "
     "picture's own size.",
     .min = 1, .max = 16, .item = ARG_ITEM(.type = ARG_INTEGER, .min = 1, .max = 256)},
    {0},
};

const arg_def spec_variant_fields[] = {
    {"name", ARG_TEXT,
     "The name of its part and its file, of letters, digits and `-_.@+`. By default its place in "
     "the list, from 0.",
     .min = 1, .max = 100},
    {"ops", ARG_OPS, "Operations that follow the common ones.", .preset = "[]"},
    {"output", ARG_OBJECT, "What differs from the common `output`.", .fields = spec_output_fields},
    {0},
};

const arg_def spec_query_fields[] = {
    {"spec", ARG_TEXT,
     .help = "A whole spec, as JSON. The shorthand is applied after its operations."},
    {"preset", ARG_TEXT, .help = "The name of a spec in the server's presets file."},
    {"ops", ARG_TEXT,
     .help = "A list of operations, as JSON, for a spec that has none of its own."},
    {"rotate", ARG_NUMBER, .help = "Degrees, clockwise."},
    {"flip", ARG_CHOICE, "Mirrors the image.",
     .choices = ARG_CHOICES("horizontal", "vertical", "both")},
    {"crop", ARG_RECT, .help = "The part to keep, as x,y,width,height."},
    {"w", ARG_LENGTH_X, "The width to resize to.", .min = 1},
    {"h", ARG_LENGTH_Y, "The height to resize to.", .min = 1},
    {"ar", ARG_RATIO,
     "The aspect ratio, such as 16:9. With `w` or `h`, it sets the other and makes `cover` the "
     "default fit. With neither, it crops to that shape.",
     .min = 0.001, .max = 1000},
    {"fit", ARG_CHOICE,
     "How the image meets `w` and `h`, as for `resize`. imgix's `clip` and `crop` are `inside` and "
     "`cover`; `max` and `min` are the same without enlarging.",
     .choices = ARG_CHOICES("inside", "cover", "contain", "fill", "outside", "clip", "crop", "max",
                            "min")},
    {"enlarge", ARG_BOOL,
     .help = "`false` never makes the image larger, and `cover` then keeps the box's aspect. "
             "Without `w` and `h`, it applies to the spec's final `resize`."},
    {"gravity", ARG_EITHER, "What `fit=cover` keeps, or where `fit=contain` puts the image.",
     .fields =
         ARG_FIELDS({.type = ARG_CHOICE,
                     .choices = ARG_CHOICES(GRAVITY_COMPASS_WORDS, "face", "attention", "entropy")},
                    {.type = ARG_POINT})},
    {"dpr", ARG_NUMBER,
     "The device pixel ratio. It multiplies `w` and `h` or, without them, the size of the spec's "
     "final `resize`.",
     .max = 16, .above_min = true},
    {"blur", ARG_NUMBER, "A Gaussian's sigma, in pixels times `dpr`; 0 for none.", .max = 1000},
    {"sharpen", ARG_NUMBER, "The sigma of an unsharp mask, in pixels; 0 for none. Try 0.5 to 1.",
     .max = 1000},
    {"radius", ARG_EITHER,
     "Rounds the corners, by pixels times `dpr`. `max` gives an ellipse, or a circle on a square.",
     .fields = ARG_FIELDS({.type = ARG_NUMBER, .max = 1000000},
                          {.type = ARG_CHOICE, .choices = ARG_CHOICES("max")})},
    {"bg", ARG_COLOR, .help = "The spec-wide `background`. Hex needs no `#`."},
    {"format", ARG_CHOICE, "The output format.", .choices = FORMATS},
    {"q", ARG_INTEGER, "The output quality.", .min = 1, .max = 100},
    {"width", ARG_LENGTH_X, "The same as `w`.", .min = 1},
    {"height", ARG_LENGTH_Y, "The same as `h`.", .min = 1},
    {"quality", ARG_INTEGER, "The same as `q`.", .min = 1, .max = 100},
    {"fm", ARG_CHOICE, "The same as `format`.", .choices = FORMATS},
    {"auto", ARG_TEXT,
     .help = "`format`, `compress`, or both with a comma. `format` stands for `format=auto` unless "
             "a format is named. `compress` changes nothing."},
    {"ixlib", ARG_TEXT, .help = "Ignored. imgix's libraries add it."},
    {0},
};

const arg_def spec_point_fields[] = {
    {.name = "x", .type = ARG_LENGTH_X, .required = true},
    {.name = "y", .type = ARG_LENGTH_Y, .required = true},
    {0},
};

const arg_def spec_rect_fields[] = {
    {.name = "x", .type = ARG_LENGTH_X, .preset = "0"},
    {.name = "y", .type = ARG_LENGTH_Y, .preset = "0"},
    {.name = "width", .type = ARG_LENGTH_X, .required = true, .above_min = true},
    {.name = "height", .type = ARG_LENGTH_Y, .required = true, .above_min = true},
    {0},
};

const arg_def *spec_field_named(const arg_def *fields, const char *name)
{
    while (strcmp(fields->name, name) != 0)
        fields++;
    return fields;
}
