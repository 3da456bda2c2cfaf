/* The grammar of a path, after its signature. */
#include <math.h>
#include <string.h>

#include "server/dialects/thumbor/translator.h"

/* Every segment is optional, but their order is fixed. What fits none begins the image's name. */
static const char grammar[] = "(debug/)?(meta/)?"
                              "(trim(?::top-left|(:bottom-right))?(?::(\\d+))?/)?"
                              "(?:(\\d+)x(\\d+):(\\d+)x(\\d+)/)?"
                              "((adaptive-)?(full-)?fit-in/)?"
                              "(?:(-?)(\\d*|orig)x(-?)(\\d*|orig)/)?"
                              "(?:(left)/|(right)/|center/)?"
                              "(?:(top)/|(bottom)/|middle/)?"
                              "(smart/)?"
                              "(?:filters:(.+?\\))/)?"
                              "(.+)";

/* Its groups. */
/* clang-format off */
enum {
    DEBUG = 1, META,
    TRIM, TRIM_BOTTOM_RIGHT, TOLERANCE,
    CROP_LEFT, CROP_TOP, CROP_RIGHT, CROP_BOTTOM,
    FIT_IN, ADAPTIVE, FULL,
    FLIP_X, WIDTH, FLIP_Y, HEIGHT,
    LEFT, RIGHT,
    TOP, BOTTOM,
    SMART,
    FILTERS,
    IMAGE,
};
/* clang-format on */

/* Parts of imagor's grammar, which would be taken for the start of the image's name. A padding of
 * two numbers counts only before another option, since a folder may be named so. */
static const char *const imagors[][2] = {
    {"stretch segment", "^stretch/-?\\d*x-?\\d*/"},
    {"padding", "^\\d+x\\d+(:\\d+x\\d+/|/((left|right|center|top|bottom|middle|smart)/|filters:))"},
    {"crop in fractions", "^[\\d.]+x[\\d.]+:[\\d.]+x[\\d.]+/"},
    {"name in base64", "^b64:"},
};

char **thumbor_match(const char *pattern, const char *text)
{
    /* The last group makes GLib list those before it that took no part. */
    g_autofree char *whole = g_strconcat("\\A(?:", pattern, ")()\\z", NULL);
    g_auto(GStrv) groups = g_regex_split_simple(whole, text, G_REGEX_RAW, 0);
    return groups && g_strv_length(groups) > 1 ? g_steal_pointer(&groups) : NULL;
}

double thumbor_number(const char *text)
{
    return fmax(fmin(g_ascii_strtod(text, NULL), ARG_MAX_LENGTH), -ARG_MAX_LENGTH);
}

char *thumbor_decode(const char *text)
{
    char *decoded = g_uri_unescape_string(text, NULL);
    return decoded ? decoded : g_strdup(text);
}

char *thumbor_original(const char *image)
{
    if (!g_str_has_prefix(image, "http://") && !g_str_has_prefix(image, "https://") &&
        !g_str_has_prefix(image, "s3://"))
        return g_strdup(image + strspn(image, "/"));
    /* Escapes that are left after one decoding are the URL's own. */
    g_autofree char *again = thumbor_decode(image);
    const char *kept = strcmp(again, image) ? ":/?#[]@!$&'()*+,;=%" : ":/?#[]@!$&'()*+,;=";
    return g_uri_escape_string(image, kept, FALSE);
}

static double side_of(const char *text)
{
    return strcmp(text, "orig") ? thumbor_number(text) : THUMBOR_ORIG;
}

bool thumbor_read_path(thumbor_translator *self, const char *path)
{
    g_auto(GStrv) at = thumbor_match(grammar, path);
    if (!at)
        return api_fail(self->error, 400, "invalid_url", "the URL names no image");
    for (size_t i = 0; i < G_N_ELEMENTS(imagors); i++)
        if (g_regex_match_simple(imagors[i][1], at[IMAGE], G_REGEX_RAW, 0))
            return api_fail(self->error, 400, "unsupported_option", "imagor's %s is not supported",
                            imagors[i][0]);
    if (*at[DEBUG])
        self->result->warnings |= WARNING_BIT(WARNING_FILTER_SKIPPED);
    self->result->describes = *at[META];
    self->trims = *at[TRIM];
    self->trims_by_last_pixel = *at[TRIM_BOTTOM_RIGHT];
    self->tolerance = thumbor_number(at[TOLERANCE]);
    warp_rect crop = {thumbor_number(at[CROP_LEFT]), thumbor_number(at[CROP_TOP]),
                      thumbor_number(at[CROP_RIGHT]), thumbor_number(at[CROP_BOTTOM])};
    if (crop.left < crop.right && crop.top < crop.bottom)
        self->crop = crop;
    self->fit_in = *at[FIT_IN];
    self->adaptive = *at[ADAPTIVE];
    self->full = *at[FULL];
    self->flips_x = *at[FLIP_X];
    self->flips_y = *at[FLIP_Y];
    self->width = side_of(at[WIDTH]);
    self->height = side_of(at[HEIGHT]);
    self->alignment.x = *at[LEFT] ? 0 : *at[RIGHT] ? 1 : 0.5;
    self->alignment.y = *at[TOP] ? 0 : *at[BOTTOM] ? 1 : 0.5;
    self->smart = *at[SMART];
    self->filters = thumbor_decode(at[FILTERS]);
    self->image = thumbor_decode(at[IMAGE]);
    return (g_utf8_validate(self->filters, -1, NULL) && g_utf8_validate(self->image, -1, NULL)) ||
           api_fail(self->error, 400, "invalid_url", "the URL is not UTF-8 once it is decoded");
}

void thumbor_clear(thumbor_translator *self)
{
    g_free(self->filters);
    g_free(self->image);
    json_decref(self->ops);
    json_decref(self->output);
}
