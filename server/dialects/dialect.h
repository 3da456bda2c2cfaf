/* Another server's URLs. A dialect only translates one into an original and an ordinary spec. It
 * does no I/O, and the same request always gives the same translation, which is remembered. */
#ifndef SERVER_DIALECTS_DIALECT_H
#define SERVER_DIALECTS_DIALECT_H

#include "api/base/error.h"
#include "api/base/warning.h"
#include "server/config/config.h"

#define TRANSLATION_MAX_PARTS 4

typedef struct dialect_request {
    /* As it was sent, still percent-encoded: the path after the mount's prefix, from its "/" on. */
    const char *path;
    const char *query;   /* likewise, without the "?"; NULL if there is none */
    format_set accepted; /* those that Accept names, and that this build can write */
} dialect_request;

/* It starts zeroed, and owns what it points to. Texts come from g_malloc. */
typedef struct translation {
    /* An http(s):// or s3:// URL, percent-encoded as it is to be fetched; or local:///PATH or a
     * bare path, both decoded, for the default source. */
    char *original;
    char *query;  /* of a bare path, still percent-encoded; or NULL */
    json_t *spec; /* as a client would send it */
    /* More originals, such as a watermark, that the spec names as "@0", "@1" and so on. */
    char *parts[TRANSLATION_MAX_PARTS];
    bool is_signed;
    bool asks_metadata;    /* the URL itself asks for the original's, which our query cannot */
    bool busts_cache;      /* the URL is new because the original may have changed */
    bool is_immutable;     /* the original's name changes with its bytes */
    bool varies_by_accept; /* `accepted` was looked at */
    bool describes;        /* the answer is the dialect's `describe`, and no picture */
    int64_t expires;       /* in seconds since 1970; 0 for never */
    char *file_name;       /* for Content-Disposition, without an extension; or NULL */
    bool is_attachment;
    warning_set warnings;
    json_t *notes; /* whatever `describe` needs; or NULL */
} translation;

typedef struct dialect {
    const char *name;
    /* Optional. Gives the `state` of the calls below, which is otherwise the config. Every mistake
     * in the settings is added to `mistakes` as a line. */
    void *(*create)(const config *settings, GString *mistakes);
    void (*destroy)(void *state);
    /* Whether the path has the shape of its URLs. Among the dialects at one prefix, the first that
     * says so gets the request. */
    bool (*recognizes)(const void *state, const char *path);
    /* Checks the signature before all else. The result needs translation_clear either way. */
    bool (*translate)(translation *result, const void *state, const dialect_request *request,
                      api_error *error);
    /* Optional. The status that the other server answers a later failure with. */
    int (*status_of)(const api_error *error);
    /* Optional. The body of the answer, from what /v1/info says of the original and the spec. */
    json_t *(*describe)(const translation *asked, const json_t *info);
} dialect;

extern const dialect imgproxy_dialect, thumbor_dialect, next_dialect;

void translation_clear(translation *self);

#endif
