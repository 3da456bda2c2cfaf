/* One self-contained page about the pairs of images that `compare` has judged. */
#ifndef SERVER_CLI_HTML_REPORT_H
#define SERVER_CLI_HTML_REPORT_H

#include <glib.h>
#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct compared_pair {
    const char *name;
    const char *image, *reference; /* paths; NULL for a file that only the other side has */
    const json_t *measures;        /* NULL if they could not be compared */
    const uint8_t *diff;           /* a PNG, or NULL */
    size_t diff_size;
    bool has_spec;       /* so the image's file is not what was compared */
    const char *failure; /* why it fails, or NULL */
} compared_pair;

typedef enum pair_verdict {
    PAIR_FAILED,
    PAIR_CHANGED,
    PAIR_UNCHANGED,
    PAIR_VERDICTS,
} pair_verdict;

typedef struct html_report {
    GString *index[PAIR_VERDICTS], *sections[PAIR_VERDICTS];
    unsigned counts[PAIR_VERDICTS];
} html_report;

html_report html_report_start(void);
void html_report_add(html_report *page, const compared_pair *pair);
/* Frees the report, and gives the page, for g_free. */
char *html_report_finish(html_report *page);

#endif
