/* imgproxy's processing options: reading them, and the spec that they come to. */
#ifndef SERVER_DIALECTS_IMGPROXY_OPTIONS_H
#define SERVER_DIALECTS_IMGPROXY_OPTIONS_H

#include "server/dialects/dialect.h"

#define IMGPROXY_MAX_FORMATS 8
/* Those of its formats that we write. */
#define IMGPROXY_WRITTEN                                                                           \
    (FORMAT_BIT(FORMAT_JPEG) | FORMAT_BIT(FORMAT_PNG) | FORMAT_BIT(FORMAT_WEBP) |                  \
     FORMAT_BIT(FORMAT_GIF) | FORMAT_BIT(FORMAT_TIFF) | FORMAT_BIT(FORMAT_AVIF) |                  \
     FORMAT_BIT(FORMAT_JXL) | FORMAT_BIT(FORMAT_ICO))

typedef struct imgproxy_gravity {
    const char *word; /* ours, or "point" or "tile"; NULL if none was given */
    double x, y;      /* from 1 on pixels, and below that a share */
} imgproxy_gravity;

/* Each number is a double, so that one table can read them all. 0 is off unless a comment says
 * otherwise. A colour is 0xRRGGBB, or -1 for none. */
typedef struct processing_options {
    const char *fit;
    double width, height, min_width, min_height, zoom[2], dpr, enlarge, padding[4];
    double extend, extend_aspect, crop_width, crop_height;
    imgproxy_gravity gravity, crop_gravity, extend_gravity, aspect_gravity, mark_gravity;
    double trim; /* the threshold, or -1 */
    double trim_color, trim_horizontal, trim_vertical;
    double auto_rotate, rotate, flip_horizontal, flip_vertical;
    double background, blur, sharpen, pixelate, brightness, contrast, saturation;
    double monochrome, monochrome_color, duotone, dark_color, light_color;
    double mark_opacity, mark_scale;
    char *mark_text, *file_name; /* owned */
    double strip_metadata, keep_copyright, strip_profile, preserve_hdr, thumbnail;
    image_format format;
    double quality, qualities[FORMAT_COUNT], max_bytes;
    const char *auto_method;
    double auto_target;
    double page, pages, no_animation;
    format_set skipped;
    double raw, expires, attachment;
    bool has_cache_buster;
    double max_megapixels, max_file_size, max_frames, max_frame_megapixels, max_side;
} processing_options;

/* The IMGPROXY_ variables. Texts are borrowed from the config, and arrays hold what they own. */
typedef struct imgproxy_settings {
    GPtrArray *keys, *salts; /* GBytes */
    char **trusted_signatures;
    int signature_size;
    const char *separator, *query_separator, *base_url;
    GPtrArray *patterns, *replacements; /* GRegex, and a text for each */
    GHashTable *presets;                /* from a name to a list of options */
    char **allowed_options;             /* all if it is empty */
    bool only_presets, allow_security_options, base64_has_file_name;
    format_set detected, enforced;
    image_format preferred[IMGPROXY_MAX_FORMATS + 1]; /* ends with FORMAT_UNKNOWN */
    bool progressive_jpeg, interlaced_png, quantize_png;
    const char *mark_part, *mark_url; /* or NULL */
    double mark_opacity;
    processing_options defaults; /* owns nothing */
} imgproxy_settings;

void *imgproxy_settings_create(const config *given, GString *mistakes);
void imgproxy_settings_free(void *state);

/* Reads an option's name and its arguments. `words` ends with NULL. */
bool imgproxy_option_read(processing_options *options, const imgproxy_settings *settings,
                          char *const *words, api_error *error);
/* Reads the presets of those names. */
bool imgproxy_presets_read(processing_options *options, const imgproxy_settings *settings,
                           char *const *names, api_error *error);
/* Whether it lifts a limit that the variables set. */
bool imgproxy_option_is_security(const char *name);
void imgproxy_options_clear(processing_options *options);

/* Text in URL-safe base64, with or without padding. NULL if it is not that, or holds a zero. */
char *imgproxy_base64_text(const char *encoded);

/* `hint` is the format that the original's name suggests. `offered` are those of JPEG XL, AVIF and
 * WebP to try first. */
json_t *imgproxy_spec(const processing_options *options, const imgproxy_settings *settings,
                      image_format hint, format_set offered);

#endif
