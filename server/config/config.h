/* What the command line and the environment ask for. Constant once read, except that a reload
 * changes the contents of the lists of keys, which are therefore for the network thread. */
#ifndef SERVER_CONFIG_CONFIG_H
#define SERVER_CONFIG_CONFIG_H

#include <glib.h>
#include <jansson.h>
#include <sys/socket.h>
#include <warp/base.h>

#include "api/codec/format.h"
#include "server/cache/redis_address.h"

#define CONFIG_MAX_WORKERS 1024

/* The groups of flags. A command takes those of one or more groups. */
enum {
    FLAGS_ENGINE = 1 << 0,
    FLAGS_SERVE = 1 << 1,
    FLAGS_RUN = 1 << 2,
    FLAGS_SIGN = 1 << 3,
    FLAGS_INFO = 1 << 4,
    FLAGS_COMPARE = 1 << 5,
    FLAGS_OPS = 1 << 6,
    FLAGS_DETECT = 1 << 7,
};

typedef struct socket_address {
    struct sockaddr_storage storage;
    socklen_t size;
} socket_address;

typedef enum log_level {
    LOG_ALL,
    LOG_ERRORS,
    LOG_NONE,
} log_level;

/* How freely a request edits, from the most free. */
typedef enum edit_level {
    EDITS_ALL,
    EDITS_QUERY,
    EDITS_PRESETS,
} edit_level;

/* For the commands that work without a server. Texts are NULL unless given. */
typedef struct cli_options {
    char *spec, *format, *include;
    char *max_angle, *model, *board, *aspect;
    char *output, *name, *manifest;
    bool no_clobber, update, dry_run;
    char *max_changed, *tolerance, *align, *diff, *report;
    GPtrArray *ignore; /* never NULL */
    bool pad, accept;
    double min_psnr, min_ssim, min_ssimulacra2, max_error; /* NAN unless given */
    bool markdown, typescript, schema, openapi;
} cli_options;

/* The parts that --fallback-image and imgproxy's variables give. */
#define FALLBACK_PART "fallback-image"
#define IMGPROXY_WATERMARK_PART "imgproxy-watermark"
/* Before a part's own bytes, in place of its file's name. */
#define BASE64_PART "data:;base64,"

/* What imgproxy's variables say that no flag does. Texts are the environment's, or NULL. */
typedef struct imgproxy_options {
    GHashTable *untaken; /* the names of the variables that are set, and that nothing has read */
    const char *prefix, *health_path, *local_root, *fallback_url;
    bool only_listed; /* signed URLs too reach only what is listed */
    bool any_bucket;
    const char *only_buckets, *denied_buckets; /* as in url_rules */
    bool has_secret;                           /* it is an API key, which signed URLs need too */
    int fallback_status, fallback_age;         /* 0 for the usual */
} imgproxy_options;

/* Times are in seconds and sizes in bytes. Lists hold strings, and are never NULL. */
typedef struct config {
    socket_address listen;
    int workers, queue, max_connections;
    bool queue_is_default;
    uint64_t cache_size, memory_limit, max_upload, max_pixels;
    uint64_t max_result_pixels; /* 0 for no limit */
    double timeout, client_timeout, stuck_after;
    warp_simd simd;
    format_set allowed_formats;
    json_t *presets; /* or NULL */
    GPtrArray *api_keys, *cors_origins;
    GPtrArray *signing_keys;
    edit_level public_edits;
    GPtrArray *trusted_proxies; /* ip_networks */
    GPtrArray *sources;         /* NAME=LOCATION */
    char *default_source;       /* or NULL */
    GPtrArray *allowed_urls;
    GPtrArray *dialects; /* NAME or NAME=/PREFIX */
    GPtrArray *thumbor_keys, *next_widths;
    bool thumbor_unsafe;
    imgproxy_options imgproxy;
    double source_timeout, revalidate_after, stale_if_error, expires_in;
    bool aws_instance_metadata;
    int max_age;
    uint64_t uploads_size;
    char *data_dir; /* holds uploads/ and cache/; or NULL */
    uint64_t disk_cache_size;
    redis_address redis;
    double redis_ttl, cache_timeout;
    log_level log;
    cli_options cli;
    GPtrArray *parts;       /* NAME=FILE */
    GPtrArray *operands;    /* the arguments that are not flags */
    char *const *arguments; /* all of them, borrowed */
    bool is_reread;
} config;

/* Reads the flags of those groups. Every mistake is added to `mistakes` as a line. The result needs
 * config_free either way. */
void config_read(config *settings, unsigned groups, char *const *arguments, GString *mistakes);
/* Reads a server's keys and presets again. All else in the result is unset. */
void config_reread(config *fresh, const config *settings, GString *mistakes);
void config_free(config *settings);

/* The prefix that a dialect is mounted at, which may be empty; NULL if it is off. */
const char *config_dialect_prefix(const config *settings, const char *name);

/* The value of IMGPROXY_name, or NULL if that is unset or empty. Those that nothing has taken when
 * the server starts are reported as having no effect. */
const char *config_take_imgproxy_variable(const config *settings, const char *name);

#endif
