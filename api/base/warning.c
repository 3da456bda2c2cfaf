#include "api/base/warning.h"

#include <glib.h>

static const struct {
    const char *code, *text;
} table[WARNING_COUNT] = {
    [WARNING_UNUSED_PART] = {"unused_part", "a part was sent that nothing refers to"},
    [WARNING_PAGES_DROPPED] = {"pages_dropped",
                               "only the first page was kept; write TIFF to keep them all, or "
                               "pick one with input.frames"},
    [WARNING_FRAMES_DROPPED] = {"frames_dropped", "frames of the animation were left out"},
    [WARNING_MISSING_GLYPHS] = {"missing_glyphs",
                                "no installed font has some of the text's characters"},
    [WARNING_TRUNCATED] = {"truncated", "the file ends early, so part of the picture is missing"},
    [WARNING_EMBEDDED_PREVIEW] = {"embedded_preview",
                                  "the picture is the preview inside a camera's raw file"},
    [WARNING_PROFILE_IGNORED] = {"profile_ignored",
                                 "the colour profile is unusable, so the pixels were read as sRGB"},
    [WARNING_METADATA_DROPPED] = {"metadata_dropped",
                                  "the output format cannot hold metadata that was to be kept"},
    [WARNING_NOT_FOUND] = {"not_found",
                           "an operation did not find what it looks for, and did nothing"},
    [WARNING_TEXT_CLIPPED] =
        {"text_clipped",
         "text runs out of the picture or its box; give it a width and a height that hold it"},
    [WARNING_CONTENT_DROPPED] =
        {"content_dropped", "part of the SVG, such as a font or a linked image, was not drawn"},
    [WARNING_TARGET_MISSED] = {"target_missed",
                               "the score is below the target, or the file above max_bytes"},
    [WARNING_FILTER_SKIPPED] = {"filter_skipped", "a filter in a thumbor URL is not supported"},
    [WARNING_HDR_DROPPED] = {"hdr_dropped", "the photo's HDR gain map could not be kept"},
};

const char *warning_code(api_warning warning)
{
    return table[warning].code;
}

const char *warning_text(api_warning warning)
{
    return table[warning].text;
}

void warnings_list(char list[WARNING_LIST_SIZE], warning_set warnings)
{
    list[0] = '\0';
    for (api_warning warning = 0; warning < WARNING_COUNT; warning++) {
        if (!(warnings & WARNING_BIT(warning)))
            continue;
        if (list[0])
            g_strlcat(list, ", ", WARNING_LIST_SIZE);
        g_strlcat(list, table[warning].code, WARNING_LIST_SIZE);
    }
}
