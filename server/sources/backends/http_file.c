#include "server/sources/backends/http_file.h"

#define ZLIB_CONST
#include <curl/curl.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "server/sources/backends/backend.h"

#define MAX_REDIRECTS 4
#define CHUNK_BYTES (64 << 10)
#define GZIP_WINDOW_BITS (16 + MAX_WBITS)

/* Whether a header's comma-separated list, which may be NULL, holds that word. */
static bool lists(const char *field, const char *word)
{
    char **items = g_strsplit(field ? field : "", ",", 0);
    bool found = false;
    for (char **item = items; *item; item++)
        found = found || g_ascii_strcasecmp(g_strstrip(*item), word) == 0;
    g_strfreev(items);
    return found;
}

static bool starts_as_gzip(const uint8_t *data, size_t size)
{
    return size >= 2 && data[0] == 0x1F && data[1] == 0x8B;
}

/* The download's limits hold for what comes out. A file may be several gzip members in a row. */
static bool inflate_into(download *into, z_stream *stream, const uint8_t *end, api_error *error)
{
    for (uint8_t chunk[CHUNK_BYTES]; !download_is_abandoned(into);) {
        stream->avail_in = (uInt)MIN(end - stream->next_in, CHUNK_BYTES);
        stream->next_out = chunk;
        stream->avail_out = sizeof chunk;
        int status = inflate(stream, Z_NO_FLUSH);
        if (status != Z_OK && status != Z_STREAM_END)
            return api_fail(error, 502, "source_failed",
                            "the source's file is compressed with gzip, and is cut or damaged");
        size_t count = sizeof chunk - stream->avail_out;
        if (count && !download_append(into, chunk, count, error))
            return false;
        if (status == Z_STREAM_END) {
            if (!starts_as_gzip(stream->next_in, end - stream->next_in))
                return true;
            inflateReset(stream);
        }
    }
    return backend_fail_late(error);
}

static bool gunzip(download *into, api_error *error)
{
    api_bytes packed = download_take(into);
    z_stream stream = {.next_in = packed.data};
    bool ok = inflateInit2(&stream, GZIP_WINDOW_BITS) == Z_OK
                  ? inflate_into(into, &stream, packed.data + packed.size, error)
                  : api_fail_memory(error);
    inflateEnd(&stream);
    free(packed.data);
    budget_return_upload(into->limits->memory, packed.size);
    return ok;
}

/* A bucket repeats whatever label an object was stored with, such as "UTF-8", "aws-chunked" or
 * "gzip,aws-chunked", and libcurl fails on all of those. So bodies come as they are, and only a
 * label that names a compression is acted on. */
static bool send_and_decode(http_response *response, http_client *client,
                            const http_request *request, api_error *error)
{
    download *into = request->into;
    if (!http_send(response, client, request, error))
        return false;
    if (response->status != 200)
        return true;
    const char *label = response->fields[FIELD_CONTENT_ENCODING];
    if (lists(label, "gzip") || lists(label, "x-gzip"))
        return !starts_as_gzip(into->file.data, into->file.size) || gunzip(into, error);
    if (!lists(label, "br") && !lists(label, "zstd") && !lists(label, "deflate"))
        return true;
    /* These are rare enough to be fetched again, for libcurl to decode. */
    http_request again = *request;
    again.decode = true;
    download_discard(into);
    http_response_clear(response);
    return http_send(response, client, &again, error);
}

/* The validator is the header that asks whether the file has changed. Web servers make their ETags
 * from whole seconds, so none is trusted for a file that could change again in the same second.
 * Nor is one for a body that may be cut, since each 304 would confirm the cut copy. */
static void make_validator(char validator[VALIDATOR_SIZE], const http_response *response,
                           bool hashed_etags)
{
    const char *etag = response->fields[FIELD_ETAG];
    const char *modified = response->fields[FIELD_LAST_MODIFIED];
    bool too_young =
        !hashed_etags && modified && g_strcmp0(modified, response->fields[FIELD_DATE]) == 0;
    bool by_etag = etag && *etag;
    const char *name = by_etag ? "If-None-Match" : "If-Modified-Since";
    const char *value = by_etag ? etag : modified;
    if (too_young || response->ended_by_close || !value || !*value ||
        g_snprintf(validator, VALIDATOR_SIZE, "%s: %s", name, value) >= VALIDATOR_SIZE)
        *validator = '\0';
}

/* A header that is absent leaves its facts as they are, since a 304 need not repeat it. */
static void update_facts(source_facts *facts, const http_response *response)
{
    const char *modified = response->fields[FIELD_LAST_MODIFIED];
    const char *control = response->fields[FIELD_CACHE_CONTROL];
    if (modified) {
        time_t date = curl_getdate(modified, NULL), now = time(NULL);
        facts->modified = CLAMP(date, 0, now);
    }
    if (control) {
        facts->is_private = lists(control, "private");
        facts->no_store = lists(control, "no-store");
        facts->must_revalidate = lists(control, "must-revalidate") ||
                                 lists(control, "proxy-revalidate") || lists(control, "no-cache");
    }
}

bool http_file_send(http_response *response, http_client *client, const http_request *request,
                    bool hashed_etags, api_error *error)
{
    download *into = request->into;
    if (!into)
        return http_send(response, client, request, error);
    bool ok = send_and_decode(response, client, request, error);
    into->source_down = response->transient;
    if (!ok) {
        download_discard(into);
    } else if (response->status == 200) {
        make_validator(into->validator, response, hashed_etags);
        into->facts = (source_facts){.unsized = response->unsized};
        update_facts(&into->facts, response);
    } else if (response->status == 304 && *into->validator) {
        into->unchanged = true;
        update_facts(&into->facts, response);
    }
    return ok;
}

bool http_file_check(const http_response *response, const download *into, const char *reason,
                     api_error *error)
{
    long status = response->status;
    if (status == 200 || (into ? into->unchanged : status == 204))
        return true;
    if ((status == 404 || status == 410) && !reason)
        return backend_fail_missing(error);
    if (status == 507)
        return api_fail(error, 507, "store_full", "the storage takes no more");
    return api_fail(error, 502, "source_failed", "the source answered with status %ld%s%s", status,
                    reason ? ": " : "", reason ? reason : "");
}

bool http_file_get(download *into, http_client *client, char *url, redirect_rule *follow,
                   const void *opaque, api_error *error)
{
    bool ok = false;
    for (int redirects = 0; url; redirects++) {
        http_request request = {"GET", url, .deadline = into->deadline, .into = into};
        http_response response;
        ok = http_file_send(&response, client, &request, false, error);
        g_clear_pointer(&url, g_free);
        const char *reason = response.location ? "too many redirects" : NULL;
        if (response.location && redirects < MAX_REDIRECTS) {
            url = follow(opaque, response.location, &client, error);
            ok = false;
        }
        ok = ok && http_file_check(&response, into, reason, error);
        http_response_clear(&response);
        /* A validator belongs to one file, and a redirect may lead to another next time. */
        if (url || redirects)
            *into->validator = '\0';
    }
    return ok;
}
