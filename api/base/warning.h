/* What a request asked for, or an input held, that its result lacks. */
#ifndef API_BASE_WARNING_H
#define API_BASE_WARNING_H

#include <stddef.h>
#include <stdint.h>

/* Cache records store these numbers, so a new warning goes at the end. */
typedef enum api_warning {
    WARNING_UNUSED_PART,
    WARNING_PAGES_DROPPED,
    WARNING_FRAMES_DROPPED,
    WARNING_MISSING_GLYPHS,
    WARNING_TRUNCATED,
    WARNING_EMBEDDED_PREVIEW,
    WARNING_PROFILE_IGNORED,
    WARNING_METADATA_DROPPED,
    WARNING_NOT_FOUND,
    WARNING_TEXT_CLIPPED,
    WARNING_CONTENT_DROPPED,
    WARNING_TARGET_MISSED,
    WARNING_FILTER_SKIPPED,
    WARNING_HDR_DROPPED,
    WARNING_COUNT,
} api_warning;

typedef uint32_t warning_set;
#define WARNING_BIT(warning) ((warning_set)1 << (warning))

/* Stable, such as "pages_dropped". */
const char *warning_code(api_warning warning);
/* The same in words, for a person. */
const char *warning_text(api_warning warning);

/* Room for every code in warnings_list. */
#define WARNING_LIST_SIZE 256

/* The codes, with ", " between them. Bits that stand for no warning are ignored. */
void warnings_list(char list[WARNING_LIST_SIZE], warning_set warnings);

#endif
