#include "server/cli/html_report.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "api/args/arg.h"
#include "api/codec/format.h"
#include "server/base/files.h"
#include "server/cli/terminal.h"
#include "server/web/embedded.h"

static const char style[] =
    "body{font:15px/1.4 system-ui,sans-serif;margin:24px;color:#1f2328;background:#fff}\n"
    "section{border-left:5px solid #d4a72c;padding:0 16px;margin:36px 0}\n"
    "section.failed{border-color:#cf222e}.failure{color:#cf222e}p{margin:4px 0 8px}\n"
    "h2{font-size:18px;margin:0}h3{font-size:15px;margin:16px 0 0}h2,td{overflow-wrap:anywhere}\n"
    "td{padding:2px 24px 2px 0;vertical-align:top}figure{margin:0;max-width:100%}\n"
    ".pictures,.region{display:flex;flex-wrap:wrap;gap:12px}\n"
    ".pictures figure{flex:1 1 300px;min-width:0;overflow:auto}\n"
    "img,canvas{display:block;max-width:100%;outline:1px solid #d0d7de;outline-offset:-1px}\n"
    "canvas[style]{image-rendering:pixelated;max-width:none}\n"
    ".region figure{max-height:480px;overflow:auto}figure:has(.stack)+figure img{margin-top:24px}\n"
    ".stack,[type=range]{display:grid;width:var(--width);max-width:100%;margin:0}\n"
    "[type=range]{height:24px}.stack{--at:50%}.stack div{grid-area:1/1;background:#fff}\n"
    ".stack div+div{clip-path:inset(0 0 0 var(--at));position:relative}\n"
    ".stack div+div:after{content:'';position:absolute;inset:0 auto 0 var(--at);"
    "border-left:2px solid #0969da}\n"
    "section:has(:checked) .pictures figure{flex-basis:100%}\n"
    "section:has(:checked) .pictures figure *{max-width:none}\n";

html_report html_report_start(void)
{
    html_report page = {0};
    for (int i = 0; i < PAIR_VERDICTS; i++) {
        page.index[i] = g_string_new(NULL);
        page.sections[i] = g_string_new(NULL);
    }
    return page;
}

static void append_text(GString *markup, const char *before, const char *text, const char *after)
{
    char *shown = terminal_escape(text), *escaped = g_markup_escape_text(shown, -1);
    g_string_append_printf(markup, "%s%s%s", before, escaped, after);
    g_free(escaped);
    g_free(shown);
}

/* The script finds a picture by its role. */
static void append_picture(GString *markup, const char *title, const char *role, const char *type,
                           const uint8_t *data, size_t size)
{
    char *base64 = g_base64_encode(data, size);
    g_string_append_printf(
        markup, "<figure>%s<img class=\"%s\" alt=\"%s\" src=\"data:%s;base64,%s\"></figure>\n",
        title, role, title, type, base64);
    g_free(base64);
}

static void append_file(GString *markup, const char *title, const char *role, const char *path)
{
    const format_set shown = FORMAT_BIT(FORMAT_PNG) | FORMAT_BIT(FORMAT_JPEG) |
                             FORMAT_BIT(FORMAT_WEBP) | FORMAT_BIT(FORMAT_GIF) |
                             FORMAT_BIT(FORMAT_AVIF) | FORMAT_BIT(FORMAT_BMP);
    api_bytes file = {0};
    api_error ignored;
    if (!path || !g_file_test(path, G_FILE_TEST_IS_REGULAR) || !file_read(&file, path, &ignored))
        return;
    image_format format = format_sniff(file.data, file.size);
    if (shown & FORMAT_BIT(format))
        append_picture(markup, title, role, format_describe(format)->media_type, file.data,
                       file.size);
    else
        g_string_append_printf(markup, "<figure>%s: not in a format that browsers show</figure>\n",
                               title);
    free(file.data);
}

static void append_count(GString *markup, const json_t *measures)
{
    double changed = arg_number(measures, "changed");
    double percent = 100 * arg_number(measures, "changed_share");
    size_t regions = json_array_size(json_object_get(measures, "regions"));
    g_string_append_printf(markup, "%.0f changed pixel%s (%s%.*f%%) in %zu region%s", changed,
                           changed == 1 ? "" : "s", changed > 0 && percent < 0.01 ? "under " : "",
                           percent < 1 ? 2 : 1, changed > 0 ? fmax(percent, 0.01) : 0, regions,
                           regions == 1 ? "" : "s");
}

static void append_section(GString *markup, const compared_pair *pair, const char *id)
{
    g_string_append_printf(markup, "<section id=\"%s\"%s", id,
                           pair->failure ? " class=\"failed\"" : "");
    char *measures = pair->measures ? json_dumps(pair->measures, JSON_COMPACT) : NULL;
    append_text(markup, " data-measures=\"", measures ? measures : "null", "\">");
    free(measures);
    append_text(markup, "<h2>", pair->name, "</h2>\n");
    if (pair->failure)
        append_text(markup, "<p class=\"failure\">", pair->failure, "</p>\n");
    g_string_append(markup, "<p>");
    if (pair->measures) {
        append_count(markup, pair->measures);
        g_string_append_printf(markup, ". SSIM: %.4f. ", arg_number(pair->measures, "ssim"));
    }
    const json_t *bands = json_object_get(pair->measures, "bands");
    for (size_t i = 0; i < json_array_size(bands); i++) {
        const json_t *band = json_array_get(bands, i);
        g_string_append_printf(markup, "A band %d high was %s at y = %d. ", arg_int(band, "height"),
                               arg_is(band, "kind", "inserted") ? "inserted" : "removed",
                               arg_int(band, "y"));
    }
    g_string_append(markup, "<label><input type=\"checkbox\">Full size</label> "
                            "<a href=\"#\">Index</a></p>\n<div class=\"pictures\">");
    append_file(markup, "Reference", "reference", pair->reference);
    append_file(markup, pair->has_spec ? "Image, before the spec" : "Image",
                pair->has_spec ? "original" : "image", pair->image);
    if (pair->diff)
        append_picture(markup, "What changed", "changes", "image/png", pair->diff, pair->diff_size);
    g_string_append(markup, "</div></section>\n");
}

void html_report_add(html_report *page, const compared_pair *pair)
{
    pair_verdict verdict = pair->failure                               ? PAIR_FAILED
                           : arg_number(pair->measures, "changed") > 0 ? PAIR_CHANGED
                                                                       : PAIR_UNCHANGED;
    GString *index = page->index[verdict];
    char id[32];
    g_snprintf(id, sizeof id, "%s-%u", pair->failure ? "failed" : "changed",
               ++page->counts[verdict]);
    if (verdict == PAIR_UNCHANGED) {
        append_text(index, "<li>", pair->name, "\n");
        return;
    }
    g_string_append_printf(index, "<tr><td>%s<td><a href=\"#%s\">",
                           pair->failure ? "<b class=\"failure\">failed</b>" : "passed", id);
    append_text(index, "", pair->name, "</a><td>");
    if (pair->measures)
        append_count(index, pair->measures);
    else
        append_text(index, "", pair->failure, "");
    append_section(page->sections[verdict], pair, id);
}

/* The policy lets the page run this script, known by its hash, and no other. */
static void append_head(GString *markup)
{
    const web_file *script = web_files;
    while (strcmp(script->path, "/web/report.js") != 0)
        script++;
    uint8_t digest[32];
    GChecksum *checksum = g_checksum_new(G_CHECKSUM_SHA256);
    g_checksum_update(checksum, script->data, (gssize)script->size);
    g_checksum_get_digest(checksum, digest, &(gsize){sizeof digest});
    g_checksum_free(checksum);
    char *hash = g_base64_encode(digest, sizeof digest);
    g_string_append_printf(
        markup,
        "<!doctype html>\n<html lang=\"en\"><meta charset=\"utf-8\">\n"
        "<meta name=\"viewport\" content=\"width=device-width\">\n"
        "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; img-src data:; "
        "style-src 'unsafe-inline'; script-src 'sha256-%s'\">\n<title>Image comparison</title>\n"
        "<style>\n%s</style>\n<script type=\"module\">%.*s</script>\n",
        hash, style, (int)script->size, script->data);
    g_free(hash);
}

char *html_report_finish(html_report *page)
{
    GString *markup = g_string_new(NULL);
    append_head(markup);
    g_string_append_printf(
        markup, "<h1>%u failed, %u changed but passed, %u unchanged</h1>\n<table>%s%s</table>\n",
        page->counts[PAIR_FAILED], page->counts[PAIR_CHANGED], page->counts[PAIR_UNCHANGED],
        page->index[PAIR_FAILED]->str, page->index[PAIR_CHANGED]->str);
    if (page->counts[PAIR_UNCHANGED])
        g_string_append_printf(markup,
                               "<details><summary>Unchanged</summary><ul>\n%s</ul></details>\n",
                               page->index[PAIR_UNCHANGED]->str);
    g_string_append(markup, "<p>Red pixels changed, yellow ones differ only in smoothing or noise, "
                            "and blue areas are left out.</p>\n");
    for (int i = 0; i < PAIR_VERDICTS; i++) {
        g_string_append(markup, page->sections[i]->str);
        g_string_free(page->sections[i], TRUE);
        g_string_free(page->index[i], TRUE);
    }
    return g_string_free(markup, FALSE);
}
