#include "server/http/multipart.h"

#include <glib.h>
#include <string.h>

#include "server/http/header.h"

/* Spaces that may follow a boundary. The bound keeps rescanning cheap. */
#define MAX_PADDING 64

#define malformed(error, ...) api_fail(error, 400, "malformed_multipart", __VA_ARGS__)

bool multipart_start(multipart *form, const char *content_type, api_error *error)
{
    memset(form, 0, sizeof *form);
    form->max_parts = MULTIPART_MAX_PARTS;
    char *boundary = header_parameter(content_type, "boundary");
    bool ok = boundary && *boundary && strlen(boundary) <= MULTIPART_MAX_BOUNDARY;
    if (ok)
        g_snprintf(form->delimiter, sizeof form->delimiter, "--%s", boundary);
    g_free(boundary);
    return ok || malformed(error, "Content-Type names no usable boundary; let the HTTP client set "
                                  "that header itself");
}

typedef enum line_kind {
    LINE_CONTENT,
    LINE_UNDECIDED,
    LINE_OPENS_PART,
    LINE_CLOSES_BODY,
} line_kind;

/* Judges what follows a delimiter at the start of a line, and moves past an opening one. */
static line_kind classify(size_t *position, const uint8_t *body, size_t size)
{
    size_t at = *position;
    if (at < size && body[at] == '-') {
        if (at + 1 == size)
            return LINE_UNDECIDED;
        return body[at + 1] == '-' ? LINE_CLOSES_BODY : LINE_CONTENT;
    }
    while (at < size && at < *position + MAX_PADDING && (body[at] == ' ' || body[at] == '\t'))
        at++;
    at += at < size && body[at] == '\r';
    if (at == size)
        return LINE_UNDECIDED;
    if (body[at] != '\n')
        return LINE_CONTENT;
    *position = at + 1;
    return LINE_OPENS_PART;
}

/* The current part reaches at least to `end`, less the `newline` bytes before it. */
static void extend_part(multipart *form, size_t end, size_t newline)
{
    if (!form->count)
        return;
    multipart_part *part = &form->parts[form->count - 1];
    if (end > part->offset + newline)
        part->size = end - newline - part->offset;
}

/* Stays in its state when it needs more bytes. */
static void scan_content(multipart *form, const uint8_t *body, size_t size)
{
    size_t length = strlen(form->delimiter);
    const uint8_t *found;
    while (
        (found = memmem(body + form->position, size - form->position, form->delimiter, length))) {
        size_t start = found - body, end = start + length;
        bool starts_line = !start || found[-1] == '\n' ||
                           (!form->count && start == 3 && memcmp(body, "\xEF\xBB\xBF", 3) == 0);
        line_kind kind = starts_line ? classify(&end, body, size) : LINE_CONTENT;
        form->position = kind == LINE_UNDECIDED ? start : end;
        if (kind == LINE_CONTENT)
            continue;
        if (kind == LINE_UNDECIDED)
            return;
        /* Where lines end in a bare LF, a CR before one is the file's last byte. */
        extend_part(form, start, start > 1 && found[-2] == '\r' && !form->bare_newlines ? 2 : 1);
        form->bare_newlines = body[end - 2] != '\r';
        form->state = kind == LINE_OPENS_PART ? MULTIPART_HEADERS : MULTIPART_EPILOGUE;
        return;
    }
    if (size - form->position >= length)
        form->position = size - length + 1;
    extend_part(form, form->position, 2);
}

/* The value of a header, folded lines included; or NULL. Released with g_free. */
static char *find_header(const char *headers, const char *name)
{
    size_t length = strlen(name);
    for (const char *line = headers, *end; (end = strchr(line, '\n')); line = end + 1) {
        if (g_ascii_strncasecmp(line, name, length) != 0 || line[length] != ':')
            continue;
        while ((end[1] == ' ' || end[1] == '\t') && strchr(end + 1, '\n'))
            end = strchr(end + 1, '\n');
        return g_strstrip(g_strndup(line + length + 1, end - line - length - 1));
    }
    return NULL;
}

static char *read_name(const char *disposition)
{
    char *name = header_parameter(disposition, "name");
    if (name)
        return name;
    /* RFC 5987: name*=utf-8''percent%20encoded */
    char *extended = header_parameter(disposition, "name*");
    const char *quote = extended ? strrchr(extended, '\'') : NULL;
    name = quote ? g_uri_unescape_string(quote + 1, NULL) : NULL;
    g_free(extended);
    return name;
}

static bool add_part(multipart *form, const char *headers, api_error *error)
{
    char *disposition = find_header(headers, "Content-Disposition");
    char *encoding = find_header(headers, "Content-Transfer-Encoding");
    char *name = disposition ? read_name(disposition) : NULL;
    bool ok = false;
    if (form->count == form->max_parts) {
        api_fail(error, 413, "too_many_parts", "a request may have at most %d parts",
                 form->max_parts);
    } else if (!name) {
        malformed(error, "part %d has no name in a Content-Disposition header", form->count + 1);
    } else if (strlen(name) > MULTIPART_MAX_NAME) {
        malformed(error, "a part's name may have at most %d bytes", MULTIPART_MAX_NAME);
    } else if (header_is(encoding, "base64") || header_is(encoding, "quoted-printable")) {
        malformed(error, "part \"%s\" is in %s; send its bytes as they are", name, encoding);
    } else {
        multipart_part *part = &form->parts[form->count++];
        g_strlcpy(part->name, name, sizeof part->name);
        part->offset = form->position;
        ok = true;
    }
    g_free(name);
    g_free(encoding);
    g_free(disposition);
    return ok;
}

/* The length of the headers with the empty line that ends them, or 0 if that has not come. */
static size_t measure_headers(const uint8_t *text, size_t size)
{
    for (const uint8_t *line = text, *end; (end = memchr(line, '\n', text + size - line));
         line = end + 1)
        if (end == line || (end == line + 1 && *line == '\r'))
            return end + 1 - text;
    return 0;
}

static bool scan_headers(multipart *form, const uint8_t *body, size_t size, api_error *error)
{
    const uint8_t *start = body + form->position;
    size_t available = MIN(size - form->position, MULTIPART_MAX_HEADERS);
    size_t length = measure_headers(start, available);
    if (!length)
        return available < MULTIPART_MAX_HEADERS ||
               malformed(error, "a part's headers may have at most %d bytes",
                         MULTIPART_MAX_HEADERS);
    form->position += length;
    form->state = MULTIPART_CONTENT;
    char *headers = g_strndup((const char *)start, length);
    bool ok = add_part(form, headers, error);
    g_free(headers);
    return ok;
}

bool multipart_scan(multipart *form, const uint8_t *body, size_t size, api_error *error)
{
    while (form->state != MULTIPART_EPILOGUE) {
        unsigned before = form->state;
        if (form->state == MULTIPART_CONTENT)
            scan_content(form, body, size);
        else if (!scan_headers(form, body, size, error))
            return false;
        if (form->state == before)
            break;
    }
    return true;
}

bool multipart_finish(const multipart *form, api_error *error)
{
    if (form->state == MULTIPART_EPILOGUE)
        return true;
    if (!form->count && form->state == MULTIPART_CONTENT)
        return malformed(error, "the boundary that Content-Type names is not in the body");
    return malformed(error, "the multipart body ends before its closing boundary");
}
