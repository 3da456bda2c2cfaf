#include "server/cli/html_report.h"

#include <stdlib.h>

#include "api/args/arg.h"
#include "api/codec/format.h"
#include "server/base/files.h"
#include "server/cli/terminal.h"

/* A picture is a checkbox's label, so that a click shows it at full size without a script. */
static const char head[] =
    "<!doctype html>\n<html lang=\"en\"><meta charset=\"utf-8\">\n"
    "<meta name=\"viewport\" content=\"width=device-width\">\n"
    "<meta http-equiv=\"Content-Security-Policy\" "
    "content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">\n"
    "<title>Image comparison</title>\n<style>\n"
    "body{font:15px/1.4 system-ui,sans-serif;margin:24px;color:#1f2328;background:#fff}\n"
    "section{border-left:5px solid #d4a72c;padding:0 16px;margin:28px 0}\n"
    "section.failed{border-color:#cf222e}.failure{color:#cf222e;font-weight:600}\n"
    "h2{font-size:17px;margin:0;overflow-wrap:anywhere}p{margin:4px 0 8px}\n"
    "div{display:flex;flex-wrap:wrap;gap:12px}label{flex:1 1 260px;min-width:0;cursor:zoom-in}\n"
    "input{position:absolute;opacity:0}input:focus-visible+img{outline:2px solid #0969da}\n"
    "img{display:block;max-width:100%;border:1px solid #d0d7de}\n"
    "label:has(:checked){flex-basis:100%;overflow:auto;cursor:zoom-out}"
    ":checked+img{max-width:none}\n</style>\n";

html_report html_report_start(void)
{
    return (html_report){g_string_new(NULL), g_string_new(NULL), .equal = g_string_new(NULL)};
}

static void append_text(GString *markup, const char *before, const char *text, const char *after)
{
    char *shown = terminal_escape(text), *escaped = g_markup_escape_text(shown, -1);
    g_string_append_printf(markup, "%s%s%s", before, escaped, after);
    g_free(escaped);
    g_free(shown);
}

static void append_picture(GString *markup, const char *title, const char *type,
                           const uint8_t *data, size_t size)
{
    char *base64 = g_base64_encode(data, size);
    g_string_append_printf(
        markup,
        "<label>%s<input type=\"checkbox\"><img alt=\"%s\" src=\"data:%s;base64,%s\"></label>\n",
        title, title, type, base64);
    g_free(base64);
}

static void append_file(GString *markup, const char *title, const char *path)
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
        append_picture(markup, title, format_describe(format)->media_type, file.data, file.size);
    else
        g_string_append_printf(markup, "<label>%s: not in a format that browsers show</label>\n",
                               title);
    free(file.data);
}

void html_report_add(html_report *page, const compared_pair *pair)
{
    double changed = arg_number(pair->measures, "changed");
    if (!pair->failure && changed == 0) {
        page->equal_count++;
        append_text(page->equal, "<li>", pair->name, "\n");
        return;
    }
    GString *markup = pair->failure ? page->failed : page->changed;
    ++*(pair->failure ? &page->failed_count : &page->changed_count);
    append_text(markup, pair->failure ? "<section class=\"failed\"><h2>" : "<section><h2>",
                pair->name, "</h2>\n");
    if (pair->failure)
        append_text(markup, "<p class=\"failure\">", pair->failure, "</p>\n");
    size_t regions = json_array_size(json_object_get(pair->measures, "regions"));
    if (pair->measures)
        g_string_append_printf(
            markup, "<p>Changed pixels: %.0f (%.3g%%), in %zu region%s. SSIM: %.4f.</p>\n", changed,
            100 * arg_number(pair->measures, "changed_share"), regions, regions == 1 ? "" : "s",
            arg_number(pair->measures, "ssim"));
    g_string_append(markup, "<div>");
    append_file(markup, "Reference", pair->reference);
    append_file(markup, "Image", pair->image);
    if (pair->diff)
        append_picture(markup, "What changed", "image/png", pair->diff, pair->diff_size);
    g_string_append(markup, "</div></section>\n");
}

char *html_report_finish(html_report *page)
{
    GString *markup = g_string_new(head);
    g_string_append_printf(
        markup,
        "<h1>%u failed, %u changed but passed, %u unchanged</h1>\n"
        "<p>Red pixels changed, yellow ones differ only in antialiasing, and blue areas are left "
        "out. Click a picture for its full size.</p>\n%s%s",
        page->failed_count, page->changed_count, page->equal_count, page->failed->str,
        page->changed->str);
    if (page->equal_count)
        g_string_append_printf(markup, "<h2>Unchanged</h2>\n<ul>\n%s</ul>\n", page->equal->str);
    g_string_free(page->failed, TRUE);
    g_string_free(page->changed, TRUE);
    g_string_free(page->equal, TRUE);
    return g_string_free(markup, FALSE);
}
