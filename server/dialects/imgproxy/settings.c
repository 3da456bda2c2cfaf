/* The IMGPROXY_ variables that bear on what a URL means. */
#include "server/dialects/imgproxy/options.h"

#include <string.h>

#include "api/args/arg.h"

#define SHA256_BYTES 32

typedef struct variables {
    imgproxy_settings *settings;
    const config *given;
    GString *mistakes;
} variables;

static void complain(const variables *all, const char *name, const char *what)
{
    g_string_append_printf(all->mistakes, "IMGPROXY_%s: %s\n", name, what);
}

static const char *take(const variables *all, const char *name, const char *otherwise)
{
    const char *value = config_take_imgproxy_variable(all->given, name);
    return value ? value : otherwise;
}

/* Without the space around each item, and without empty ones. */
static char **split(const char *text, const char *separator)
{
    char **items = g_strsplit(text, separator, -1), **kept = items;
    for (char **item = items; *item; item++) {
        if (*g_strstrip(*item))
            *kept++ = *item;
        else
            g_free(*item);
    }
    *kept = NULL;
    return items;
}

static bool take_flag(const variables *all, const char *name, bool otherwise)
{
    const char *text = take(all, name, otherwise ? "1" : "0");
    if (g_strv_contains(ARG_CHOICES("1", "t", "T", "true", "True", "TRUE"), text))
        return true;
    if (!g_strv_contains(ARG_CHOICES("0", "f", "F", "false", "False", "FALSE"), text))
        complain(all, name, "give true or false");
    return false;
}

static GPtrArray *take_secrets(const variables *all, const char *name)
{
    GPtrArray *secrets = g_ptr_array_new_with_free_func((GDestroyNotify)g_bytes_unref);
    g_auto(GStrv) items = split(take(all, name, ""), ",");
    for (char **hex = items; *hex; hex++) {
        size_t length = strlen(*hex);
        if (length % 2 || strspn(*hex, "0123456789abcdefABCDEF") != length)
            complain(all, name, "give pairs of hex digits");
        uint8_t *bytes = g_malloc(length / 2);
        for (size_t i = 0; i < length / 2; i++)
            bytes[i] =
                g_ascii_xdigit_value((*hex)[2 * i]) * 16 + g_ascii_xdigit_value((*hex)[2 * i + 1]);
        g_ptr_array_add(secrets, g_bytes_new_take(bytes, length / 2));
    }
    return secrets;
}

static void take_signing(const variables *all)
{
    imgproxy_settings *settings = all->settings;
    settings->keys = take_secrets(all, "KEY");
    settings->salts = take_secrets(all, "SALT");
    if (settings->keys->len != settings->salts->len)
        complain(all, "SALT", "give one salt for each key in IMGPROXY_KEY");
    guint64 size = SHA256_BYTES;
    if (!g_ascii_string_to_unsigned(take(all, "SIGNATURE_SIZE", "32"), 10, 1, SHA256_BYTES, &size,
                                    NULL))
        complain(all, "SIGNATURE_SIZE", "give a number from 1 to 32");
    settings->signature_size = (int)size;
    settings->trusted_signatures = split(take(all, "TRUSTED_SIGNATURES", ""), ",");
}

/* Each is PREFIX=TEXT. A * in the prefix matches within a segment, and is ${1} and so on in the
 * text. */
static void take_replacements(const variables *all)
{
    imgproxy_settings *settings = all->settings;
    settings->patterns = g_ptr_array_new_with_free_func((GDestroyNotify)g_regex_unref);
    settings->replacements = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(GRegex) reference = g_regex_new("\\$(?|\\{(\\d+)\\}|(\\d+))", G_REGEX_RAW, 0, NULL);
    g_auto(GStrv) items = split(take(all, "URL_REPLACEMENTS", ""), ";");
    for (char **item = items; *item; item++) {
        char *equals = strchr(*item, '=');
        if (!equals || !g_utf8_validate(*item, -1, NULL)) {
            complain(all, "URL_REPLACEMENTS", "give pattern=replacement, with ; between pairs");
            continue;
        }
        g_autofree char *escaped = g_regex_escape_string(*item, (int)(equals - *item));
        g_autoptr(GString) pattern = g_string_new(escaped), text = g_string_new(equals + 1);
        g_string_replace(g_string_prepend_c(pattern, '^'), "\\*", "([^/]*)", 0);
        g_string_replace(text, "\\", "\\\\", 0);
        g_ptr_array_add(settings->patterns, g_regex_new(pattern->str, G_REGEX_RAW, 0, NULL));
        g_ptr_array_add(settings->replacements,
                        g_regex_replace(reference, text->str, -1, 0, "\\\\g<\\1>", 0, NULL));
    }
}

static void add_presets(const variables *all, const char *name, const char *text,
                        const char *separator)
{
    g_auto(GStrv) lines = split(text, separator);
    for (char **line = lines; *line; line++) {
        g_auto(GStrv) halves = split(*line, "=");
        if (**line == '#')
            continue;
        if (g_strv_length(halves) >= 2)
            g_hash_table_insert(all->settings->presets, g_strdup(*halves),
                                split(strchr(*line, '=') + 1, "/"));
        else
            complain(all, name, "give each preset as name=option:value/option:value");
    }
}

static void take_presets(const variables *all)
{
    imgproxy_settings *settings = all->settings;
    settings->presets =
        g_hash_table_new_full(g_str_hash, g_str_equal, g_free, (GDestroyNotify)g_strfreev);
    add_presets(all, "PRESETS", take(all, "PRESETS", ""), take(all, "PRESETS_SEPARATOR", ","));
    const char *path = take(all, "PRESETS_PATH", NULL);
    g_autofree char *text = NULL;
    g_autoptr(GError) failure = NULL;
    if (path && g_file_get_contents(path, &text, NULL, &failure))
        add_presets(all, "PRESETS_PATH", text, "\n");
    else if (path)
        complain(all, "PRESETS_PATH", failure->message);
    g_autofree char **names = (char **)g_hash_table_get_keys_as_array(settings->presets, NULL);
    for (char **name = names; *name; name++) {
        processing_options tried = settings->defaults;
        api_error error;
        if (!imgproxy_presets_read(&tried, settings, (char *[]){*name, NULL}, &error))
            g_string_append_printf(all->mistakes, "imgproxy's preset %s: %s\n", *name,
                                   error.detail);
        imgproxy_options_clear(&tried);
    }
}

/* Reads a variable as the arguments of an option, after those that `start` has. */
static void take_as_option(const variables *all, processing_options *options, const char *name,
                           const char *start)
{
    const char *value = take(all, name, NULL);
    if (!value)
        return;
    g_autofree char *text = g_strconcat(start, ",", value, NULL);
    g_auto(GStrv) words = g_strsplit_set(text, ",=", -1);
    for (char **word = words; *word; word++)
        g_strstrip(*word);
    api_error error;
    if (!imgproxy_option_read(options, all->settings, words, &error))
        complain(all, name, error.detail);
}

static void take_defaults(const variables *all)
{
    processing_options *options = &all->settings->defaults;
    *options = (processing_options){.fit = "inside",
                                    .zoom = {1, 1},
                                    .dpr = 1,
                                    .trim = -1,
                                    .background = -1,
                                    .contrast = 1,
                                    .saturation = 1,
                                    .monochrome_color = 0xb3b3b3,
                                    .light_color = 0xffffff,
                                    .max_megapixels = 50,
                                    .max_frames = 1,
                                    .auto_rotate = take_flag(all, "AUTO_ROTATE", true),
                                    .strip_metadata = take_flag(all, "STRIP_METADATA", true),
                                    .keep_copyright = take_flag(all, "KEEP_COPYRIGHT", true),
                                    .strip_profile = take_flag(all, "STRIP_COLOR_PROFILE", true),
                                    .preserve_hdr = take_flag(all, "PRESERVE_HDR", false),
                                    .thumbnail = take_flag(all, "ENFORCE_THUMBNAIL", false),
                                    .attachment = take_flag(all, "RETURN_ATTACHMENT", false)};
    /* QUALITY is for the formats that FORMAT_QUALITY leaves out, and by default that has all the
     * lossy ones but JPEG. */
    static const char *const as_options[][2] = {
        {"QUALITY", "format_quality,jpeg"},
        {"FORMAT_QUALITY", "format_quality"},
        {"AUTOQUALITY_METHOD", "autoquality"},
        {"AUTOQUALITY_TARGET", "autoquality,"},
        {"SKIP_PROCESSING_FORMATS", "skip_processing"},
        {"MAX_SRC_RESOLUTION", "max_src_resolution"},
        {"MAX_ANIMATION_FRAMES", "max_animation_frames"},
        {"MAX_ANIMATION_FRAME_RESOLUTION", "max_animation_frame_resolution"},
        {"MAX_RESULT_DIMENSION", "max_result_dimension"}};
    for (size_t i = 0; i < G_N_ELEMENTS(as_options); i++)
        take_as_option(all, options, as_options[i][0], as_options[i][1]);
}

static void take_formats(const variables *all)
{
    imgproxy_settings *settings = all->settings;
    static const struct {
        image_format format;
        const char *older, *detect, *enforce;
    } switches[] = {{FORMAT_WEBP, "ENABLE_WEBP_DETECTION", "AUTO_WEBP", "ENFORCE_WEBP"},
                    {FORMAT_AVIF, "ENABLE_AVIF_DETECTION", "AUTO_AVIF", "ENFORCE_AVIF"},
                    {FORMAT_JXL, "ENABLE_JXL_DETECTION", "AUTO_JXL", "ENFORCE_JXL"}};
    for (size_t i = 0; i < G_N_ELEMENTS(switches); i++) {
        if (take_flag(all, switches[i].detect, take_flag(all, switches[i].older, false)))
            settings->detected |= FORMAT_BIT(switches[i].format);
        if (take_flag(all, switches[i].enforce, false))
            settings->enforced |= FORMAT_BIT(switches[i].format);
    }
    g_auto(GStrv) names = split(take(all, "PREFERRED_FORMATS", "jpeg,png,gif"), ",");
    int count = 0;
    for (char **name = names; *name && count < IMGPROXY_MAX_FORMATS; name++) {
        image_format format = format_named(*name);
        if (!format)
            complain(all, "PREFERRED_FORMATS", "give names of formats, such as jpeg,png,gif");
        else if (IMGPROXY_WRITTEN & FORMAT_BIT(format))
            settings->preferred[count++] = format;
    }
    if (!count)
        complain(all, "PREFERRED_FORMATS", "give at least one format that can be written");
    settings->progressive_jpeg = take_flag(all, "JPEG_PROGRESSIVE", false);
    settings->interlaced_png = take_flag(all, "PNG_INTERLACED", false);
    settings->quantize_png = take_flag(all, "PNG_QUANTIZE", false);
}

static void take_watermark(const variables *all)
{
    imgproxy_settings *settings = all->settings;
    if (take(all, "WATERMARK_DATA", take(all, "WATERMARK_PATH", NULL)))
        settings->mark_part = "@" IMGPROXY_WATERMARK_PART;
    else if ((settings->mark_url = take(all, "WATERMARK_URL", NULL)))
        settings->mark_part = "@0";
    processing_options base = {.mark_opacity = 1};
    take_as_option(all, &base, "WATERMARK_OPACITY", "watermark");
    settings->mark_opacity = base.mark_opacity;
}

void *imgproxy_settings_create(const config *given, GString *mistakes)
{
    imgproxy_settings *settings = g_new0(imgproxy_settings, 1);
    const variables *all = &(variables){settings, given, mistakes};
    settings->separator = take(all, "ARGUMENTS_SEPARATOR", ":");
    settings->query_separator = take(all, "SOURCE_URL_QUERY_SEPARATOR", "?");
    settings->base_url = take(all, "BASE_URL", "");
    settings->allowed_options = split(take(all, "ALLOWED_PROCESSING_OPTIONS", ""), ",");
    settings->only_presets = take_flag(all, "ONLY_PRESETS", false);
    settings->allow_security_options = take_flag(all, "ALLOW_SECURITY_OPTIONS", false);
    settings->base64_has_file_name = take_flag(all, "BASE64_URL_INCLUDES_FILENAME", false);
    take_signing(all);
    take_replacements(all);
    take_defaults(all);
    take_formats(all);
    take_watermark(all);
    take_presets(all);
    return settings;
}

void imgproxy_settings_free(void *state)
{
    imgproxy_settings *settings = state;
    g_ptr_array_unref(settings->keys);
    g_ptr_array_unref(settings->salts);
    g_strfreev(settings->trusted_signatures);
    g_ptr_array_unref(settings->patterns);
    g_ptr_array_unref(settings->replacements);
    g_hash_table_unref(settings->presets);
    g_strfreev(settings->allowed_options);
    g_free(settings);
}
