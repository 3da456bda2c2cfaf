#include "api/spec/tables.h"

#include <string.h>

#include "api/ops/geometry/gravity.h"
#include "api/spec/spec.h"

#define WRITTEN_FORMATS "jpeg", "png", "webp", "avif", "gif", "tiff", "jxl", "ico"
#define FORMATS ARG_CHOICES(WRITTEN_FORMATS, "raw", "auto")
#define QUALITY_OF(format)                                                                         \
    {                                                                                              \
        format, ARG_INTEGER, "Its quality.", .min = 1, .max = 100                                  \
    }
#define QUALITIES                                                                                  \
    ARG_FIELDS({.type = ARG_INTEGER, .min = 1, .max = 100},                                        \
               {.type = ARG_CHOICE, .choices = ARG_CHOICES("auto")})
#define DEPTHS ARG_CHOICES("8", "16")

const arg_def spec_wide_fields[] = {
    {"interpolation", ARG_CHOICE,
     "How values between pixels are found. `fourier` applies only to `resize` and `scale`; other "
     "operations stay at `auto`.",
     .choices = ARG_CHOICES("auto", "nearest", "bilinear", "bicubic", "mitchell", "lagrange",
                            "spline", "lanczos", "area", "fourier")},
    {"antialias", ARG_BOOL,
     .help = "`false` turns off the filter that prevents moiré where the picture shrinks."},
    {"edge", ARG_CHOICE,
     "How geometric operations fill what lies outside the picture: with the `background` colour, "
     "the border pixels (`clamp`), a reflection (`mirror`) or tiles (`wrap`).",
     .choices = ARG_CHOICES("background", "clamp", "mirror", "wrap")},
    {"background", ARG_COLOR,
     .help = "The colour outside the picture, and the one that `flatten` uses. If the output "
             "format has no alpha, it also shows through transparent pixels."},
    {0},
};

const arg_def spec_fields[] = {
    {"ops", ARG_OPS, "The operations, in the order they are applied.", .preset = "[]"},
    {"linear", ARG_BOOL,
     "Mix pixels in linear light when resizing and warping, so that fine bright detail does not "
     "darken. Filters such as `blur` are not affected.",
     .preset = "false"},
    {"input", ARG_OBJECT, "How to read the image.", .preset = "{}", .fields = spec_input_fields},
    {"output", ARG_OBJECT, "How to write the result.", .preset = "{}",
     .fields = spec_output_fields},
    {"variants", ARG_LIST, "Several results from one image, such as its sizes for a `srcset`.",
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
     "The frame or page to read, counted from 0. `all` keeps every frame if the output is an "
     "animation, and every page if the output is a TIFF. Otherwise it takes the first.",
     .preset = "\"all\"",
     .fields = ARG_FIELDS({.type = ARG_CHOICE, .choices = ARG_CHOICES("all")},
                          {.type = ARG_INTEGER, .max = 1000000})},
    {"allow_truncated", ARG_BOOL,
     "Decode what there is of a file that is cut short, with the warning `truncated`. Otherwise "
     "such a file is a 422.",
     .preset = "false"},
    {"shrink_on_load", ARG_EITHER,
     "Let the JPEG and WebP decoders do the first part of a large reduction. `fast` leaves more of "
     "it to them, and can show moiré on fine patterns. `false` decodes every pixel.",
     .preset = "true",
     .fields =
         ARG_FIELDS({.type = ARG_BOOL}, {.type = ARG_CHOICE, .choices = ARG_CHOICES("fast")})},
    {"profile", ARG_BOOL,
     "Apply the file's colour profile, gamma or HDR curve. `false` takes the pixel values as the "
     "file stores them.",
     .preset = "true"},
    {"dpi", ARG_NUMBER,
     "The resolution that gives a PDF or an SVG its size in pixels: by default 72 for a PDF and 96 "
     "for an SVG. Other formats ignore it.",
     .min = 1, .max = 9600},
    {"raw", ARG_OBJECT,
     "Read the image as bare pixels with no header: row by row from the top, with each pixel's "
     "channels together. Its size in bytes must match these keys exactly.",
     .fields = raw_fields},
    {"max_frames", ARG_INTEGER, "Read at most this many frames.", .min = 1},
    {"max_pixels", ARG_INTEGER, "Refuse more pixels, in all frames read.", .min = 1},
    {"max_frame_pixels", ARG_INTEGER, "Replaces that for an animation, frame by frame.", .min = 1},
    {"max_bytes", ARG_INTEGER, "Refuse a larger file.", .min = 1},
    {"thumbnail", ARG_BOOL, .help = "Read a HEIC's or AVIF's thumbnail, if it has one."},
    {"passthrough", ARG_LIST,
     "Formats that a transform sends back byte for byte, GPS included, and without `ops`. Variants "
     "or another `output.format` prevent that.",
     .max = FORMAT_COUNT,
     .item = ARG_ITEM(.type = ARG_CHOICE, .choices = ARG_CHOICES(WRITTEN_FORMATS, "heic", "bmp"))},
    {0},
};

const arg_def spec_output_fields[] = {
    {"format", ARG_CHOICE,
     "By default a JPEG, PNG, WebP, GIF or AVIF keeps its format, a HEIC without alpha becomes a "
     "JPEG, and anything else a PNG. On the command line, the output's extension sets the default. "
     "`auto` picks the best format that the `Accept` header names.",
     .choices = FORMATS},
    {"formats", ARG_LIST,
     "Without `format`, the first of these that suits the picture: with alpha if it has that, and "
     "GIF or WebP if it moves. `input` is its own, if that is listed too.",
     .min = 1, .max = OUTPUT_MAX_FORMATS,
     .item = ARG_ITEM(.type = ARG_CHOICE, .choices = ARG_CHOICES(WRITTEN_FORMATS, "input"))},
    {"quality", ARG_EITHER,
     "Higher looks better and gives a larger file. The default is 80, or 58 for AVIF, which looks "
     "about the same. If the input is a JPEG of lower quality and is not scaled down, the default "
     "is lowered to match. `auto` finds the lowest quality that scores `target`.",
     .fields = QUALITIES},
    {"qualities", ARG_OBJECT, "Without `quality`, one for each format.",
     .fields =
         ARG_FIELDS(QUALITY_OF("jpeg"), QUALITY_OF("webp"), QUALITY_OF("avif"), QUALITY_OF("jxl"))},
    {"target", ARG_NUMBER,
     "The SSIMULACRA2 score for `quality: \"auto\"`, which it implies: 50 is fair, 70 good, and 90 "
     "cannot be told from the original. The default is 75.",
     .min = 30, .max = 95},
    {"lossless", ARG_BOOL,
     .help = "Write WebP, AVIF or JPEG XL without loss. That is the default in WebP and JPEG XL "
             "for graphics, such as screenshots. From JPEG to JPEG, `true` turns, flips or crops "
             "without compressing again. For a TIFF, `false` allows JPEG compression."},
    {"palette", ARG_BOOL,
     .help = "Reduce a PNG to at most 256 colours. `false` never writes a palette. By default one "
             "is written if the input had one and the result has at most 256 colours."},
    {"animate", ARG_BOOL,
     .help = "Keep an animation in GIF, WebP, PNG and AVIF. That is the default, except that a GIF "
             "or WebP written as `png` or `avif` gives a still. `false` takes the first frame."},
    {"progressive", ARG_BOOL, "Write a progressive JPEG, or an interlaced PNG or GIF.",
     .preset = "false"},
    {"effort", ARG_INTEGER,
     "More takes longer and gives a smaller file. The default depends on the format.", .max = 9},
    {"subsample", ARG_BOOL,
     .help = "Keep colour at half the resolution (4:2:0) in JPEG and AVIF. By default that is done "
             "below quality 90, except in an AVIF still of up to 4 megapixels."},
    {"depth", ARG_INTEGER,
     "Bits in a sample. Only PNG, TIFF, raw and JPEG XL can have 16. By default the first three "
     "keep the input's depth, and the others have 8. So has a PNG under `auto`, or of an HDR "
     "input.",
     .choices = DEPTHS},
    {"keep_depth", ARG_BOOL, .help = "`false` makes 8 the default `depth`."},
    {"max_bytes", ARG_INTEGER,
     "The largest file size, in bytes. The quality is lowered until the file fits. If it cannot "
     "fit, the request fails with a 422.",
     .min = 1},
    {"best_effort", ARG_BOOL, .help = "If `max_bytes` cannot be met, use quality 10 and warn."},
    {"metadata", ARG_CHOICE,
     "`strip` converts to sRGB and drops EXIF, GPS and XMP; `icc` keeps the colour profile; `keep` "
     "keeps everything; `copyright` keeps only the author and the rights.",
     .preset = "\"strip\"", .choices = ARG_CHOICES("strip", "icc", "keep", "copyright")},
    {"keep_profile", ARG_BOOL,
     .help = "Whether to keep the colour profile, whatever `metadata` says."},
    {"hdr", ARG_BOOL,
     .help = "Keep a photo's HDR gain map, and its colour profile, in a JPEG. `auto` then picks "
             "JPEG if the input has a map. It is on by default for a JPEG with `lossless` or "
             "`metadata: \"keep\"`."},
    {"dpi", ARG_PAIR,
     "The resolution to record, in pixels to an inch. It changes no pixel. By default JPEG, PNG "
     "and TIFF keep the input's.",
     .min = 1, .max = 65535},
    {"sizes", ARG_LIST,
     "The sides of the squares in an ICO. By default those of 16, 32, 48, 64 and 128 that are "
     "smaller than the picture, and the picture's own size up to 256.",
     .min = 1, .max = OUTPUT_MAX_ICON_SIZES,
     .item = ARG_ITEM(.type = ARG_INTEGER, .min = 1, .max = 256)},
    {0},
};

const arg_def spec_variant_fields[] = {
    {"name", ARG_TEXT,
     "The name of its file, without the extension. It may have letters, digits, spaces and "
     "`-_.@+`, and must be unique. By default it is the variant's position in the list, counted "
     "from 0.",
     .min = 1, .max = 100},
    {"ops", ARG_OPS, "Operations to apply after the top-level `ops`.", .preset = "[]"},
    {"output", ARG_OBJECT,
     "Keys that replace those of the top-level `output`. The others are inherited.",
     .fields = spec_output_fields},
    {0},
};

const arg_def spec_query_fields[] = {
    {"spec", ARG_TEXT, .help = "A whole spec, as JSON. Give this or `preset`, not both."},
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
     "How the image meets `w` and `h`, as for `resize`. The last four are imgix's words: `clip` "
     "means `inside`, and `crop` means `cover`. `max` and `min` mean the same two, with "
     "`enlarge=false`.",
     .choices = ARG_CHOICES("inside", "cover", "contain", "fill", "outside", "clip", "crop", "max",
                            "min")},
    {"enlarge", ARG_BOOL,
     .help = "`false` never makes the image larger. `fit=cover` still gives the aspect ratio of "
             "`w` and `h`. Without `w` and `h`, it applies to the spec's final `resize`."},
    {"gravity", ARG_EITHER, "What `fit=cover` keeps, or where `fit=contain` puts the image.",
     .fields = ARG_FIELDS({.type = ARG_CHOICE, .choices = ARG_CHOICES(GRAVITY_WORDS)},
                          {.type = ARG_POINT})},
    {"head_share", ARG_NUMBER,
     "With `gravity=face`, zooms in until the head takes this share of the result.", .min = 0.05,
     .max = 1},
    {"dpr", ARG_NUMBER,
     "The device pixel ratio. It multiplies `w` and `h` or, without them, the size of the spec's "
     "final `resize`.",
     .max = 16, .above_min = true},
    {"blur", ARG_NUMBER,
     "The sigma of a Gaussian blur, in pixels; 0 for none. `dpr` multiplies it.", .max = 1000},
    {"sharpen", ARG_NUMBER, "The sigma of an unsharp mask, in pixels; 0 for none. Try 0.5 to 1.",
     .max = 1000},
    {"radius", ARG_EITHER,
     "Rounds the corners, with this radius in pixels. `dpr` multiplies it. `max` gives an ellipse, "
     "or a circle on a square.",
     .fields = ARG_FIELDS({.type = ARG_NUMBER, .max = 1000000},
                          {.type = ARG_CHOICE, .choices = ARG_CHOICES("max")})},
    {"bg", ARG_COLOR, .help = "Sets the spec's top-level `background`. A hex colour needs no `#`."},
    {"format", ARG_CHOICE, "The output format.", .choices = FORMATS},
    {"q", ARG_EITHER, "The output quality.", .fields = QUALITIES},
    {"target", ARG_NUMBER, "The score for `q=auto`, which it implies.", .min = 30, .max = 95},
    {"hdr", ARG_BOOL, .help = "Keep a photo's HDR gain map, as `output.hdr` does."},
    {"width", ARG_LENGTH_X, "The same as `w`.", .min = 1},
    {"height", ARG_LENGTH_Y, "The same as `h`.", .min = 1},
    {"quality", ARG_EITHER, "The same as `q`.", .fields = QUALITIES},
    {"fm", ARG_CHOICE, "The same as `format`.", .choices = FORMATS},
    {"auto", ARG_TEXT,
     .help = "For imgix's URLs. `auto=format` means `format=auto`, unless a format is named. "
             "`auto=compress` changes nothing. Join the two with a comma."},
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
