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
    DEBUG, META,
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

bool thumbor_match(thumbor_groups *groups, const char *pattern, const char *text)
{
    char *whole = g_strconcat("\\A(?:", pattern, ")\\z", NULL);
    GRegex *regex = g_regex_new(whole, G_REGEX_RAW, 0, NULL);
    GMatchInfo *match = NULL;
    bool matches = regex && g_regex_match(regex, text, 0, &match);
    for (int i = 0; matches && i < THUMBOR_MAX_GROUPS; i++) {
        char *group =
            i + 1 < g_match_info_get_match_count(match) ? g_match_info_fetch(match, i + 1) : NULL;
        groups->at[i] = group ? group : g_strdup("");
    }
    g_match_info_free(match);
    if (regex)
        g_regex_unref(regex);
    g_free(whole);
    return matches;
}

void thumbor_groups_clear(thumbor_groups *groups)
{
    for (int i = 0; i < THUMBOR_MAX_GROUPS; i++)
        g_free(groups->at[i]);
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
    char *again = thumbor_decode(image);
    const char *kept = strcmp(again, image) ? ":/?#[]@!$&'()*+,;=%" : ":/?#[]@!$&'()*+,;=";
    g_free(again);
    return g_uri_escape_string(image, kept, FALSE);
}

static double side_of(const char *text)
{
    return strcmp(text, "orig") ? thumbor_number(text) : THUMBOR_ORIG;
}

bool thumbor_read_path(thumbor_translator *self, char **filters, char **image, const char *path)
{
    thumbor_groups groups;
    if (!thumbor_match(&groups, grammar, path))
        return api_fail(self->error, 400, "invalid_url", "the URL names no image");
    char **at = groups.at;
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
    *filters = thumbor_decode(at[FILTERS]);
    *image = thumbor_decode(at[IMAGE]);
    thumbor_groups_clear(&groups);
    return (g_utf8_validate(*filters, -1, NULL) && g_utf8_validate(*image, -1, NULL)) ||
           api_fail(self->error, 400, "invalid_url", "the URL is not UTF-8 once it is decoded");
}
