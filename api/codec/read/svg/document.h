/* An SVG as a tree, which is rewritten so that librsvg draws what a browser would. */
#ifndef API_CODEC_READ_SVG_DOCUMENT_H
#define API_CODEC_READ_SVG_DOCUMENT_H

#include <glib.h>
#include <libxml/tree.h>
#include <warp/image.h>
#include <warp/matrix.h>

#include "api/codec/bytes.h"

#define SVG_PIXELS_AN_INCH 96.0
#define SVG_FONT_SIZE 16.0

typedef struct svg_document {
    xmlNode *root;
    const char *refusal;  /* why a sound file was not parsed, for decoder_fail_feature */
    bool dropped;         /* something in it will not be drawn */
    bool refers_out;      /* a style may make librsvg parse another document, from a data: URL */
    GStringChunk *texts;  /* owns every string that these functions return */
    GHashTable *rules;    /* for each property, a GArray of its declarations in the style sheets */
    GHashTable *computed; /* the properties among those with a value that librsvg cannot compute */
    const char *background; /* the root's, in CSS, which librsvg does not paint; or NULL */
    int64_t work_left;      /* for styles and labels, in steps and bytes */
} svg_document;

/* Reads no other file, and bounds what entities expand to. With `root_only` it stops after the
 * root's start tag. Free the document after a failure too. */
bool svg_parse(svg_document *doc, byte_span file, bool root_only);
void svg_document_free(svg_document *doc);
GBytes *svg_serialize(const svg_document *doc);

/* Takes from `work_left`. Once that is used up, this gives false and sets `dropped`. */
bool svg_spend(svg_document *doc, size_t work);

/* Whether it is the SVG element of that name. */
bool svg_is(const xmlNode *node, const char *name);
/* The element after this one in document order, or NULL. */
xmlNode *svg_next(xmlNode *node);
/* NULL if absent. Only `href` may have a namespace. Valid until the attribute is set. */
const char *svg_attribute(const xmlNode *node, const char *name);
void svg_set(xmlNode *node, const char *name, const char *format, ...) G_GNUC_PRINTF(3, 4);
/* Appends an element to `parent`, in the root's namespace. */
xmlNode *svg_add(const svg_document *doc, xmlNode *parent, const char *name);
/* In CSS pixels; 0 for NULL or for what is no length. A percentage is of `whole`. */
double svg_length(const char *text, double whole, double font_size);
/* The root's viewBox; all 0 if it has none. */
warp_rect svg_view_box(const svg_document *doc);

/* style.c */

/* Reads every style sheet, and leaves no at-rule, since librsvg would skip or follow it. */
void svg_read_styles(svg_document *doc);
/* The value that the cascade gives the element itself, without var(); NULL if there is none. */
const char *svg_style(svg_document *doc, const xmlNode *node, const char *property);
/* Writes into the element's `style` the values that librsvg cannot compute. */
void svg_compute_styles(svg_document *doc, xmlNode *node);

/* label.c */

/* Turns a foreignObject into a group with its HTML's text. `viewport` is for percentages. */
void svg_convert_label(svg_document *doc, xmlNode *object, warp_point viewport);

/* rewrite.c */

typedef struct svg_rewrite_params {
    warp_point size; /* in CSS pixels; 0 if it is not known yet */
    double scale;    /* pixels drawn to one of those */
    bool is_embedded;
    const warp_exec *exec;
} svg_rewrite_params;

/* The key of a decoder's `input` that marks an image inside an SVG. */
#define SVG_EMBEDDED_KEY "embedded"

void svg_rewrite(svg_document *doc, const svg_rewrite_params *params);

/* The pixels of the raster pictures in a file's base64 URLs. It is not parsed, to save memory. */
double svg_embedded_pixels(byte_span file, const warp_exec *exec);

#endif
