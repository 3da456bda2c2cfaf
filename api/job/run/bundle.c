/* Several encoded images as one body. */
#include "api/job/run/encoding.h"

#include <glib.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <zlib.h>

/* What either layout adds to a file, apart from its name, which both write twice. */
#define FRAMING_BYTES 320

static size_t bundle_capacity(const bundle_file *files, int count)
{
    size_t capacity = FRAMING_BYTES;
    for (int i = 0; i < count; i++)
        capacity += FRAMING_BYTES + 2 * strlen(files[i].name) + files[i].bytes.size;
    return capacity;
}

__attribute__((format(printf, 2, 3))) static void put_text(file_buffer *out, const char *format,
                                                           ...)
{
    va_list arguments;
    va_start(arguments, format);
    out->size +=
        g_vsnprintf((char *)out->data + out->size, out->capacity - out->size, format, arguments);
    va_end(arguments);
}

static bool any_contains(const bundle_file *files, int count, const char *text)
{
    for (int i = 0; i < count; i++)
        if (memmem(files[i].bytes.data, files[i].bytes.size, text, strlen(text)))
            return true;
    return false;
}

/* A digest of the files, which none of them can contain. */
static char *digest(const bundle_file *files, int count)
{
    GChecksum *sum = g_checksum_new(G_CHECKSUM_SHA1);
    for (int i = 0; i < count; i++)
        g_checksum_update(sum, files[i].bytes.data, (gssize)files[i].bytes.size);
    char *text = g_strdup(g_checksum_get_string(sum));
    g_checksum_free(sum);
    return text;
}

bool bundle_multipart(job_result *result, const bundle_file *files, int count, api_error *error)
{
    file_buffer out = {0};
    if (!file_buffer_reserve(&out, bundle_capacity(files, count)))
        return api_fail_memory(error);
    const char *usual = "imgwarp-variant-5f0c7d1e9a3b4c62";
    char *unique = any_contains(files, count, usual) ? digest(files, count) : NULL;
    const char *boundary = unique ? unique : usual;
    for (const bundle_file *file = files; file < files + count; file++) {
        const format_info *format = format_describe(file->format);
        put_text(&out,
                 "--%s\r\nContent-Disposition: form-data; name=\"%s\"; filename=\"%s.%s\"\r\n"
                 "Content-Type: %s\r\nContent-Length: %zu\r\n"
                 "X-Image-Width: %d\r\nX-Image-Height: %d\r\n\r\n",
                 boundary, file->name, file->name, format->extension, format->media_type,
                 file->bytes.size, file->width, file->height);
        file_buffer_add(&out, file->bytes.data, file->bytes.size);
        put_text(&out, "\r\n");
    }
    put_text(&out, "--%s--\r\n", boundary);
    result->body = file_buffer_take(&out);
    snprintf(result->content_type, sizeof result->content_type, "multipart/form-data; boundary=%s",
             boundary);
    g_free(unique);
    return true;
}

/* The fields that a zip's local and central headers share. */
static void put_zip_fields(file_buffer *out, const bundle_file *file, uint32_t crc)
{
    const char *extension = format_describe(file->format)->extension;
    file_buffer_add_little(out, 10, 2);         /* version needed: 1.0 */
    file_buffer_add_little(out, 1 << 11, 2);    /* names are UTF-8 */
    file_buffer_add_little(out, 0, 2);          /* stored */
    file_buffer_add_little(out, 0x00210000, 4); /* 1980-01-01, the earliest date there is */
    file_buffer_add_little(out, crc, 4);
    file_buffer_add_little(out, file->bytes.size, 4);
    file_buffer_add_little(out, file->bytes.size, 4);
    file_buffer_add_little(out, strlen(file->name) + 1 + strlen(extension), 2);
    file_buffer_add_little(out, 0, 2); /* no extra field */
}

static void put_zip_name(file_buffer *out, const bundle_file *file)
{
    put_text(out, "%s.%s", file->name, format_describe(file->format)->extension);
}

bool bundle_zip(job_result *result, const bundle_file *files, int count, api_error *error)
{
    if (bundle_capacity(files, count) > UINT32_MAX)
        return api_fail(error, 413, "result_too_large",
                        "the variants exceed the 4 GiB that a zip holds; ask for multipart");
    file_buffer out = {0};
    if (!file_buffer_reserve(&out, bundle_capacity(files, count)))
        return api_fail_memory(error);
    size_t offsets[SPEC_MAX_VARIANTS];
    uint32_t crcs[SPEC_MAX_VARIANTS];
    for (int i = 0; i < count; i++) {
        offsets[i] = out.size;
        crcs[i] = (uint32_t)crc32_z(0, files[i].bytes.data, files[i].bytes.size);
        put_text(&out, "PK\3\4");
        put_zip_fields(&out, &files[i], crcs[i]);
        put_zip_name(&out, &files[i]);
        file_buffer_add(&out, files[i].bytes.data, files[i].bytes.size);
    }
    size_t directory = out.size;
    for (int i = 0; i < count; i++) {
        put_text(&out, "PK\1\2");
        file_buffer_add_little(&out, 0x031e,
                               2); /* made on Unix, whose names are not in a code page */
        put_zip_fields(&out, &files[i], crcs[i]);
        file_buffer_add(&out, "\0\0\0\0\0", 6);          /* no comment, first disk, binary */
        file_buffer_add_little(&out, 0100644U << 16, 4); /* a file that all may read */
        file_buffer_add_little(&out, offsets[i], 4);
        put_zip_name(&out, &files[i]);
    }
    size_t directory_size = out.size - directory;
    put_text(&out, "PK\5\6");
    file_buffer_add_little(&out, 0, 4); /* first disk */
    file_buffer_add_little(&out, count, 2);
    file_buffer_add_little(&out, count, 2);
    file_buffer_add_little(&out, directory_size, 4);
    file_buffer_add_little(&out, directory, 4);
    file_buffer_add_little(&out, 0, 2); /* no comment */
    result->body = file_buffer_take(&out);
    snprintf(result->content_type, sizeof result->content_type, "application/zip");
    return true;
}
