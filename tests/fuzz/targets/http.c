#include "server/http/header.h"
#include "server/http/multipart.h"
#include "tests/fuzz/fuzz.h"

/* Each scan sees a copy of just what has arrived, so that reading ahead is caught. */
static bool scan_in_steps(multipart *form, const char *type, const uint8_t *body, size_t size,
                          size_t step)
{
    api_error error = {0};
    bool ok = multipart_start(form, type, &error);
    for (size_t known = 0; ok && known < size;) {
        known = MIN(size, known + step);
        uint8_t *arrived = g_memdup2(body, known);
        ok = multipart_scan(form, arrived, known, &error);
        g_free(arrived);
        for (int i = 0; ok && i < form->count; i++)
            REQUIRE(form->parts[i].offset <= known &&
                    form->parts[i].size <= known - form->parts[i].offset);
    }
    ok = ok && multipart_finish(form, &error);
    if (!ok)
        fuzz_check_error(&error);
    return ok;
}

/* A Content-Type on the first line, then a body. How it is cut into packets must not matter. */
void fuzz_multipart(const uint8_t *data, size_t size)
{
    const uint8_t *end = memchr(data, '\n', size);
    if (!end)
        return;
    char *type = g_strndup((const char *)data, (size_t)(end - data));
    size -= (size_t)(end + 1 - data);
    multipart whole, pieces;
    bool ok = scan_in_steps(&whole, type, end + 1, size, size);
    REQUIRE(ok == scan_in_steps(&pieces, type, end + 1, size, 1 + size % 3 + size / 256));
    REQUIRE(!ok || whole.count == pieces.count);
    for (int i = 0; ok && i < whole.count; i++) {
        const multipart_part *a = &whole.parts[i], *b = &pieces.parts[i];
        REQUIRE(a->offset == b->offset && a->size == b->size && strcmp(a->name, b->name) == 0);
    }
    g_free(type);
}

void fuzz_header(const uint8_t *data, size_t size)
{
    char *value = g_strndup((const char *)data, size);
    header_is(value, "form-data");
    header_accepts(value, "application/zip");
    char *name = header_parameter(value, "name");
    REQUIRE(!name || strlen(name) < size);
    g_free(name);
    g_free(value);
}
