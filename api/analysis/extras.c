#include "api/analysis/extras.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "api/analysis/levels.h"
#include "api/analysis/placeholder.h"

#define SEPARATORS ", "

static const struct extra {
    const char *name;
    json_t *(*from_levels)(const level_counts *table);
    json_t *(*from_preview)(const warp_image *preview);
} extras[] = {
    {"histogram", .from_levels = levels_histogram},
    {"stats", .from_levels = levels_statistics},
    {"blurhash", .from_preview = placeholder_blurhash},
    {"thumbhash", .from_preview = placeholder_thumbhash},
    {"color", .from_preview = placeholder_color},
    {0},
};

static unsigned extra_named(const char *name, size_t length)
{
    for (int i = 0; extras[i].name; i++)
        if (strlen(extras[i].name) == length && strncasecmp(extras[i].name, name, length) == 0)
            return 1U << i;
    return 0;
}

bool extras_read(unsigned *set, const char *names, api_error *error)
{
    *set = 0;
    while (names && *(names += strspn(names, SEPARATORS))) {
        size_t length = strcspn(names, SEPARATORS);
        unsigned member = extra_named(names, length);
        if (!member)
            return api_fail(error, 400, "invalid_query",
                            "include has no \"%.*s\"; it takes histogram, stats, blurhash, "
                            "thumbhash and color",
                            length < 60 ? (int)length : 60, names);
        *set |= member;
        names += length;
    }
    return true;
}

bool extras_add(json_t *description, unsigned set, const warp_image *image, const warp_exec *exec,
                api_error *error)
{
    level_counts table = {0};
    warp_image preview = {0};
    warp_status status = WARP_OK;
    for (const struct extra *extra = extras; set && status == WARP_OK; extra++, set >>= 1) {
        if (!(set & 1))
            continue;
        if (extra->from_levels && !table.counts)
            status = levels_count(&table, image, exec);
        if (!extra->from_levels && !preview.data)
            status = preview_make(&preview, image, exec);
        if (status != WARP_OK)
            break;
        json_t *value =
            extra->from_levels ? extra->from_levels(&table) : extra->from_preview(&preview);
        if (json_object_set_new(description, extra->name, value) != 0)
            status = WARP_NO_MEMORY;
    }
    free(table.counts);
    warp_image_free(&preview);
    return api_check(error, status);
}

double extras_scratch_bytes(warp_shape shape)
{
    return (double)LEVELS_SCRATCH_BYTES + preview_scratch_bytes(shape);
}
