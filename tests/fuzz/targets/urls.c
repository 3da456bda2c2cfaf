/* The URLs of originals, and Next.js's. */
#include <curl/curl.h>
#include <string.h>

#include "server/dialects/dialect.h"
#include "server/sources/backends/url_rules.h"
#include "tests/fuzz/fuzz.h"

/* libcurl, which fetches what is allowed, must find the host and the folder that were listed. */
static void check_allowed(const char *url)
{
    CURLU *parsed = curl_url();
    char *host = NULL, *path = NULL;
    if (curl_url_set(parsed, CURLUPART_URL, url, 0) == CURLUE_OK) {
        curl_url_get(parsed, CURLUPART_HOST, &host, 0);
        curl_url_get(parsed, CURLUPART_PATH, &path, 0);
        REQUIRE(g_str_has_suffix(host, ".example.com") && g_str_has_prefix(path, "/pub/"));
    }
    curl_free(host);
    curl_free(path);
    curl_url_cleanup(parsed);
}

void fuzz_url(const uint8_t *data, size_t size)
{
    char *text = g_strndup((const char *)data, size), *url = url_normalize(text);
    GPtrArray *prefixes = g_ptr_array_new();
    g_ptr_array_add(prefixes, "https://*.example.com/pub/");
    const url_rules rules = {.prefixes = prefixes};
    api_error error;
    if (url && url_judge(&rules, url, false, &error))
        check_allowed(url);
    g_free(url ? url_site(url) : NULL);
    prefixes->pdata[0] = text;
    if (url_prefix_check(text, &error))
        url_judge(&rules, "https://a.example.com/pub/a.jpg", false, &error);
    g_ptr_array_unref(prefixes);
    g_free(url);
    g_free(text);
}

void fuzz_next(const uint8_t *data, size_t size)
{
    const config settings = {.next_widths = g_ptr_array_new()};
    char *query = g_strndup((const char *)data, size);
    translation made = {0};
    api_error error;
    if (next_dialect.translate(&made, &settings, &(dialect_request){.query = query}, &error))
        REQUIRE(made.spec && (*made.original == '/' || strstr(made.original, "://")));
    else
        fuzz_check_error(&error);
    translation_clear(&made);
    g_ptr_array_unref(settings.next_widths);
    g_free(query);
}
