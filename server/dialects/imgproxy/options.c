#include "server/dialects/imgproxy/options.h"

#include <math.h>
#include <stddef.h>
#include <string.h>

#include "api/args/arg.h"
#include "api/ops/geometry/gravity.h"

typedef enum value_kind {
    FLAG = 1,
    COLOR,
    SWITCH, /* an intensity, of which only none and all can be done */
    INTEGER,
    COUNT,
    NONZERO_COUNT,
    PERCENT,
    LEVEL,
    NUMBER,
    AMOUNT,
    FACTOR,
    SHARE,
    FIT,
    METHOD,
    /* Each takes a word and two offsets. */
    CROP_GRAVITY,
    EXTEND_GRAVITY,
    MARK_GRAVITY,
} value_kind;

static const struct number_range {
    double min, max;
    bool is_whole;
    const char *words;
} ranges[] = {
    [SWITCH] = {0, 1, true, "0 or 1 (intensities between them are not supported)"},
    [INTEGER] = {-1e15, 1e15, true, "a whole number"},
    [COUNT] = {0, 1e15, true, "a whole number, 0 or more"},
    [NONZERO_COUNT] = {1, 1e15, true, "a whole number above 0"},
    [PERCENT] = {0, 100, true, "a whole number from 0 to 100"},
    [LEVEL] = {-255, 255, true, "a whole number from -255 to 255"},
    [NUMBER] = {-1e8, 1e8, false, "a number"},
    [AMOUNT] = {0, 1e8, false, "a number, 0 or more"},
    [FACTOR] = {1e-6, 1e6, false, "a number above 0"},
    [SHARE] = {0, 1, false, "a number from 0 to 1"},
};

typedef struct preset_chain {
    const char *name;
    const struct preset_chain *outer;
} preset_chain;

/* One option as it is being read. */
typedef struct reading {
    processing_options *options;
    const imgproxy_settings *settings;
    const preset_chain *inside;
    const char *name;
    char *const *args; /* those that are left */
    api_error *error;
} reading;

typedef struct field {
    value_kind kind;
    size_t offset;
} field;

typedef struct option {
    const char *names[3];
    field fields[6];
    bool (*read)(reading *in); /* reads the arguments, or those that the fields leave */
} option;

static bool refuse(const reading *in, const char *text, const char *wanted)
{
    return api_fail(in->error, 404, "invalid_option",
                    "the option %s has \"%.60s\" where it needs %s", in->name, text, wanted);
}

/* An argument that is missing reads as empty. */
static const char *next(reading *in)
{
    return *in->args ? *in->args++ : "";
}

static bool is_true(const char *text)
{
    return g_strv_contains(ARG_CHOICES("1", "t", "T", "true", "True", "TRUE"), text);
}

/* An empty argument leaves the value as it is. */
static bool read_number(double *value, value_kind kind, reading *in)
{
    const char *text = next(in);
    if (!*text)
        return true;
    const struct number_range *range = &ranges[kind];
    char *end;
    *value = g_ascii_strtod(text, &end);
    return (!*end && *value >= range->min && *value <= range->max &&
            (!range->is_whole || *value == floor(*value))) ||
           refuse(in, text, range->words);
}

static bool read_color(double *value, reading *in)
{
    const char *text = next(in);
    size_t length = strlen(text);
    if ((length && length != 3 && length != 6) || strspn(text, "0123456789abcdefABCDEF") != length)
        return refuse(in, text, "a colour of 3 or 6 hex digits");
    for (size_t i = 0; length && i < 6; i++)
        *value = (i ? *value * 16 : 0) + g_ascii_xdigit_value(text[i * length / 6]);
    return true;
}

/* Gives the word of `ours` that has the argument's place in `theirs`. */
static bool read_word(const char **value, const char *const *theirs, const char *const *ours,
                      reading *in)
{
    const char *text = next(in);
    for (int i = 0; theirs[i]; i++) {
        if (g_str_equal(text, theirs[i])) {
            *value = ours[i];
            return true;
        }
    }
    g_autofree char *list = g_strjoinv(", ", (char **)theirs);
    g_autofree char *wanted = g_strconcat("one of ", list, NULL);
    return !*text || refuse(in, text, wanted);
}

static bool read_faces(bool has_weight, reading *in)
{
    const char *name = next(in);
    if (!g_str_equal(name, "face"))
        return refuse(in, name, "the class face (no other objects are detected)");
    return !has_weight || read_number(&(double){0}, AMOUNT, in);
}

static bool read_gravity(imgproxy_gravity *gravity, value_kind kind, reading *in)
{
#define SIDES "ce", "no", "noea", "ea", "soea", "so", "sowe", "we", "nowe"
    const char *const *theirs = kind == MARK_GRAVITY ? ARG_CHOICES(SIDES, "re")
                                : kind == EXTEND_GRAVITY
                                    ? ARG_CHOICES(SIDES, "fp")
                                    : ARG_CHOICES(SIDES, "fp", "sm", "obj", "objw");
    const char *const *ours = ARG_CHOICES(
        GRAVITY_COMPASS_WORDS, kind == MARK_GRAVITY ? "tile" : "point", "auto", "face", "face");
    bool has_weight = g_strcmp0(*in->args, "objw") == 0;
    const char *word = NULL;
    if (!read_word(&word, theirs, ours, in))
        return false;
    if (word)
        gravity->word = word;
    else if (kind != MARK_GRAVITY)
        return true;
    if (word && g_strv_contains(ARG_CHOICES("auto", "face"), word)) {
        gravity->x = gravity->y = 0;
        return g_str_equal(word, "auto") || read_faces(has_weight, in);
    }
    bool is_point = g_strcmp0(gravity->word, "point") == 0;
    if (is_point && g_strv_length((char **)in->args) != 2)
        return refuse(in, "fp", "fp with both x and y");
    return read_number(&gravity->x, is_point ? SHARE : NUMBER, in) &&
           read_number(&gravity->y, is_point ? SHARE : NUMBER, in);
}

static bool read_field(const field *each, reading *in)
{
    void *value = (char *)in->options + each->offset;
    switch (each->kind) {
    case FLAG: {
        const char *text = next(in);
        if (*text)
            *(double *)value = is_true(text);
        return true;
    }
    case COLOR:
        return read_color(value, in);
    case FIT:
        return read_word(value, ARG_CHOICES("fit", "fill", "fill-down", "force", "auto"),
                         ARG_CHOICES("inside", "cover", "cover-down", "force", "auto"), in);
    case METHOD:
        return read_word(value, ARG_CHOICES("none", "size", "dssim", "ml"),
                         ARG_CHOICES(NULL, "size", "score", "score"), in);
    case CROP_GRAVITY:
    case EXTEND_GRAVITY:
    case MARK_GRAVITY:
        return read_gravity(value, each->kind, in);
    default:
        return read_number(value, each->kind, in);
    }
}

static bool read_zoom(reading *in)
{
    double *zoom = in->options->zoom;
    zoom[1] = zoom[0];
    return read_number(&zoom[1], FACTOR, in);
}

/* As in CSS: a side that is left out repeats the top, or for the left the right. */
static bool read_padding(reading *in)
{
    double *sides = in->options->padding, given[4] = {-1, -1, -1, -1};
    for (int i = 0; i < 4; i++) {
        given[i] = given[i == 3];
        if (!read_number(&given[i], COUNT, in))
            return false;
        sides[i] = given[i] < 0 ? sides[i] : given[i];
    }
    return true;
}

static bool read_trim(reading *in)
{
    in->options->trim = in->options->trim_color = -1;
    return read_number(&in->options->trim, AMOUNT, in) &&
           read_color(&in->options->trim_color, in) &&
           read_field(&(field){FLAG, offsetof(processing_options, trim_horizontal)}, in) &&
           read_field(&(field){FLAG, offsetof(processing_options, trim_vertical)}, in);
}

static bool check_angle(reading *in)
{
    return fmod(in->options->rotate, 90) == 0 || refuse(in, in->args[-1], "a multiple of 90");
}

static bool check_pages(reading *in)
{
    return in->options->pages <= 1 ||
           refuse(in, in->args[-1], "1 (stacking pages is not supported)");
}

static bool refuse_bounds(reading *in)
{
    while (*in->args && !**in->args)
        in->args++;
    return !*in->args ||
           refuse(in, *in->args,
                  "nothing (min_quality, max_quality and allowed_error are not supported)");
}

static bool read_background(reading *in)
{
    double *color = &in->options->background;
    *color = -1;
    if (g_strv_length((char **)in->args) != 3)
        return read_color(color, in);
    for (int i = 0; i < 3; i++) {
        const char *text = next(in);
        guint64 level;
        if (!g_ascii_string_to_unsigned(text, 10, 0, 255, &level, NULL))
            return refuse(in, text, "a level from 0 to 255");
        *color = (i ? *color * 256 : 0) + (double)level;
    }
    return true;
}

static bool read_format_name(image_format *format, reading *in)
{
    const char *text = next(in);
    *format = format_named(text);
    return (*format && *format != FORMAT_RAW && *format != FORMAT_CAMERA) ||
           refuse(in, text, "an image format");
}

static bool read_format(reading *in)
{
    return read_format_name(&in->options->format, in);
}

static bool read_qualities(reading *in)
{
    for (image_format format; *in->args;)
        if (!read_format_name(&format, in) || (!*in->args && !refuse(in, "", "a quality")) ||
            !read_number(&in->options->qualities[format], PERCENT, in))
            return false;
    return true;
}

static bool read_skipped(reading *in)
{
    for (image_format format; *in->args; in->options->skipped |= FORMAT_BIT(format))
        if (!read_format_name(&format, in))
            return false;
    return true;
}

static bool read_cache_buster(reading *in)
{
    next(in);
    in->options->has_cache_buster = true;
    return true;
}

char *imgproxy_base64_text(const char *encoded)
{
    size_t length = strspn(encoded, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "-_"), size = 0;
    if (length % 4 == 1 || encoded[length + strspn(encoded + length, "=")])
        return NULL;
    g_autofree char *text =
        g_strdup_printf("%.*s%.*s", (int)length, encoded, (int)(-length % 4), "==");
    if (length)
        g_base64_decode_inplace(g_strdelimit(g_strdelimit(text, "-", '+'), "_", '/'), &size);
    text[size] = '\0';
    return strlen(text) == size ? g_steal_pointer(&text) : NULL;
}

static bool read_file_name(reading *in)
{
    const char *text = next(in);
    char **name = &in->options->file_name;
    g_free(*name);
    *name = is_true(next(in)) ? imgproxy_base64_text(text) : g_uri_unescape_string(text, NULL);
    return (*name && g_utf8_validate(*name, -1, NULL)) ||
           refuse(in, text, "an encoded name in UTF-8");
}

static void keep_text(GMarkupParseContext *context, const char *text, gsize length, void *plain,
                      GError **error)
{
    (void)context, (void)error;
    g_string_append_len(plain, text, (gssize)length);
}

/* It is Pango's markup, of which the entities are read. */
static bool read_mark_text(reading *in)
{
    const char *encoded = next(in);
    g_autofree char *markup = imgproxy_base64_text(encoded);
    if (!markup || strchr(markup, '<'))
        return refuse(in, markup ? markup : encoded, "text in base64 (tags are not supported)");
    g_autofree char *document = g_strconcat("<t>", markup, "</t>", NULL);
    GString *plain = g_string_new(NULL);
    static const GMarkupParser parser = {.text = keep_text};
    g_autoptr(GMarkupParseContext) context = g_markup_parse_context_new(&parser, 0, plain, NULL);
    bool ok = g_markup_parse_context_parse(context, document, -1, NULL);
    g_free(in->options->mark_text);
    in->options->mark_text = g_string_free(plain, !plain->len);
    return ok || refuse(in, markup, "UTF-8, with &amp; for &");
}

static bool read_presets(reading *in);

#define AT(kind, member)                                                                           \
    {                                                                                              \
        kind, offsetof(processing_options, member)                                                 \
    }
#define EXTEND AT(FLAG, extend), AT(EXTEND_GRAVITY, extend_gravity)
#define SIZE AT(COUNT, width), AT(COUNT, height), AT(FLAG, enlarge), EXTEND
#define SECURITY_OPTIONS 5 /* the first in the table */

static const option table[] = {
    {{"max_src_resolution", "msr"}, .fields = {AT(AMOUNT, max_megapixels)}},
    {{"max_src_file_size", "msfs"}, .fields = {AT(INTEGER, max_file_size)}},
    {{"max_animation_frames", "maf"}, .fields = {AT(NONZERO_COUNT, max_frames)}},
    {{"max_animation_frame_resolution", "mafr"}, .fields = {AT(AMOUNT, max_frame_megapixels)}},
    {{"max_result_dimension", "mrd"}, .fields = {AT(INTEGER, max_side)}},
    {{"resize", "rs"}, .fields = {AT(FIT, fit), SIZE}},
    {{"size", "s"}, .fields = {SIZE}},
    {{"resizing_type", "rt"}, .fields = {AT(FIT, fit)}},
    {{"width", "w"}, .fields = {AT(COUNT, width)}},
    {{"height", "h"}, .fields = {AT(COUNT, height)}},
    {{"min-width", "min_width", "mw"}, .fields = {AT(COUNT, min_width)}},
    {{"min-height", "min_height", "mh"}, .fields = {AT(COUNT, min_height)}},
    {{"zoom", "z"}, {AT(FACTOR, zoom)}, read_zoom},
    {{"dpr"}, .fields = {AT(FACTOR, dpr)}},
    {{"enlarge", "el"}, .fields = {AT(FLAG, enlarge)}},
    {{"extend", "ex"}, .fields = {EXTEND}},
    {{"extend_aspect_ratio", "extend_ar", "exar"},
     .fields = {AT(FLAG, extend_aspect), AT(EXTEND_GRAVITY, aspect_gravity)}},
    {{"gravity", "g"}, .fields = {AT(CROP_GRAVITY, gravity)}},
    {{"crop", "c"},
     .fields = {AT(AMOUNT, crop_width), AT(AMOUNT, crop_height), AT(CROP_GRAVITY, crop_gravity)}},
    {{"trim", "t"}, .read = read_trim},
    {{"padding", "pd"}, .read = read_padding},
    {{"auto_rotate", "ar"}, .fields = {AT(FLAG, auto_rotate)}},
    {{"rotate", "rot"}, {AT(INTEGER, rotate)}, check_angle},
    {{"flip", "fl"}, .fields = {AT(FLAG, flip_horizontal), AT(FLAG, flip_vertical)}},
    {{"background", "bg"}, .read = read_background},
    {{"blur", "bl"}, .fields = {AT(AMOUNT, blur)}},
    {{"sharpen", "sh"}, .fields = {AT(AMOUNT, sharpen)}},
    {{"pixelate", "pix"}, .fields = {AT(COUNT, pixelate)}},
    {{"watermark", "wm"},
     .fields = {AT(SHARE, mark_opacity), AT(MARK_GRAVITY, mark_gravity), AT(AMOUNT, mark_scale)}},
    {{"strip_metadata", "sm"}, .fields = {AT(FLAG, strip_metadata)}},
    {{"keep_copyright", "kcr"}, .fields = {AT(FLAG, keep_copyright)}},
    {{"strip_color_profile", "scp"}, .fields = {AT(FLAG, strip_profile)}},
    {{"preserve_hdr", "ph"}, .fields = {AT(FLAG, preserve_hdr)}},
    {{"enforce_thumbnail", "eth"}, .fields = {AT(FLAG, thumbnail)}},
    {{"quality", "q"}, .fields = {AT(PERCENT, quality)}},
    {{"format_quality", "fq"}, .read = read_qualities},
    {{"max_bytes", "mb"}, .fields = {AT(COUNT, max_bytes)}},
    {{"format", "f", "ext"}, .read = read_format},
    /* imgproxy's client for JavaScript writes sp. */
    {{"skip_processing", "skp", "sp"}, .read = read_skipped},
    {{"raw"}, .fields = {AT(FLAG, raw)}},
    {{"cachebuster", "cb"}, .read = read_cache_buster},
    {{"expires", "exp"}, .fields = {AT(INTEGER, expires)}},
    {{"filename", "fn"}, .read = read_file_name},
    {{"return_attachment", "att"}, .fields = {AT(FLAG, attachment)}},
    {{"preset", "pr"}, .read = read_presets},
    /* Of imgproxy Pro. */
    {{"adjust", "a"},
     .fields = {AT(LEVEL, brightness), AT(AMOUNT, contrast), AT(AMOUNT, saturation)}},
    {{"brightness", "br"}, .fields = {AT(LEVEL, brightness)}},
    {{"contrast", "co"}, .fields = {AT(AMOUNT, contrast)}},
    {{"saturation", "sa"}, .fields = {AT(AMOUNT, saturation)}},
    {{"monochrome", "mc"}, .fields = {AT(SWITCH, monochrome), AT(COLOR, monochrome_color)}},
    {{"duotone", "dt"},
     .fields = {AT(SWITCH, duotone), AT(COLOR, dark_color), AT(COLOR, light_color)}},
    {{"watermark_text", "wmt"}, .read = read_mark_text},
    {{"autoquality", "aq"}, {AT(METHOD, auto_method), AT(AMOUNT, auto_target)}, refuse_bounds},
    {{"page", "pg"}, .fields = {AT(COUNT, page)}},
    {{"pages", "pgs"}, {AT(COUNT, pages)}, check_pages},
    {{"disable_animation", "da"}, .fields = {AT(FLAG, no_animation)}},
};

static const option *option_named(const char *name)
{
    for (size_t i = 0; i < G_N_ELEMENTS(table); i++)
        for (size_t k = 0; k < G_N_ELEMENTS(table->names); k++)
            if (g_strcmp0(name, table[i].names[k]) == 0)
                return &table[i];
    return NULL;
}

bool imgproxy_option_is_security(const char *name)
{
    const option *found = option_named(name);
    return found && found - table < SECURITY_OPTIONS;
}

/* `in` has all but the name and the arguments. */
static bool read_option(reading in, char *const *words)
{
    in.name = words[0];
    in.args = words + 1;
    const option *found = option_named(in.name);
    if (!found)
        return api_fail(in.error, 404, "unsupported_option",
                        "the processing option \"%.60s\" is not supported", in.name);
    for (size_t i = 0; i < G_N_ELEMENTS(found->fields) && found->fields[i].kind; i++)
        if (!read_field(&found->fields[i], &in))
            return false;
    if (found->read && !found->read(&in))
        return false;
    /* Clients write the arguments that they leave out as empty ones. */
    while (*in.args && !**in.args)
        in.args++;
    return !*in.args || refuse(&in, *in.args, "no more arguments");
}

static bool read_presets(reading *in)
{
    while (*in->args) {
        preset_chain link = {next(in), in->inside};
        char *const *list = g_hash_table_lookup(in->settings->presets, link.name);
        if (!list)
            return refuse(in, link.name, "the name of a preset");
        /* One that is used within itself is skipped there. */
        const preset_chain *same = in->inside;
        while (same && !g_str_equal(same->name, link.name))
            same = same->outer;
        reading inner = *in;
        inner.inside = &link;
        for (; !same && *list; list++) {
            g_auto(GStrv) words = g_strsplit(*list, in->settings->separator, -1);
            if (*words && !read_option(inner, words))
                return false;
        }
    }
    return true;
}

bool imgproxy_option_read(processing_options *options, const imgproxy_settings *settings,
                          char *const *words, api_error *error)
{
    return read_option((reading){options, settings, .error = error}, words);
}

bool imgproxy_presets_read(processing_options *options, const imgproxy_settings *settings,
                           char *const *names, api_error *error)
{
    return read_presets(&(reading){options, settings, NULL, "preset", names, error});
}

void imgproxy_options_clear(processing_options *options)
{
    g_free(options->mark_text);
    g_free(options->file_name);
}
