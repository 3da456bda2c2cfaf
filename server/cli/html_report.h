/* One self-contained page about the pairs of images that `compare` has judged. */
#ifndef SERVER_CLI_HTML_REPORT_H
#define SERVER_CLI_HTML_REPORT_H

#include <glib.h>
#include <jansson.h>
#include <stdint.h>

typedef struct compared_pair {
    const char *name;
    const char *image, *reference; /* paths; NULL for a file that only the other side has */
    const json_t *measures;        /* NULL if they could not be compared */
    const uint8_t *diff;           /* a PNG, or NULL */
    size_t diff_size;
    const char *failure; /* why it fails, or NULL */
} compared_pair;

typedef struct html_report {
    GString *failed, *changed, *equal; /* the markup of each kind of pair */
    unsigned failed_count, changed_count, equal_count;
} html_report;

html_report html_report_start(void);
void html_report_add(html_report *page, const compared_pair *pair);
/* Frees the report, and gives the page, for g_free. */
char *html_report_finish(html_report *page);

#endif
