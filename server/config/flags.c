#include "server/config/flags.h"

#include <stddef.h>

#define FIELD(name) offsetof(config, name)
#define ONCE false
#define MANY true
#define DAY 86400
#define ANY_SIZE 0x1p60

const flag flag_table[] = {
    {"listen", "HOST:PORT", FLAGS_SERVE, ONCE, parse_address, FIELD(listen),
     "where to listen; port 0 picks a free one", .fallback = "127.0.0.1:8080"},
    {"workers", "N", FLAGS_ENGINE, ONCE, parse_count, FIELD(workers),
     "threads that work on images (default: the usable CPUs)", .min = 1, .max = CONFIG_MAX_WORKERS},
    {"queue", "N", FLAGS_SERVE, ONCE, parse_count, FIELD(queue),
     "jobs that may wait for a worker (default: 64 a worker)", .max = 1e6},
    {"cache-size", "SIZE", FLAGS_SERVE, ONCE, parse_size, FIELD(cache_size),
     "memory for results; 0 turns off caching and coalescing", .fallback = "256M", .max = ANY_SIZE},
    {"memory-limit", "SIZE", FLAGS_SERVE, ONCE, parse_size, FIELD(memory_limit),
     "memory for uploads and jobs (default: half of all)", .min = 1 << 20, .max = ANY_SIZE},
    {"max-upload", "SIZE", FLAGS_SERVE, ONCE, parse_size, FIELD(max_upload),
     "the largest request body", .fallback = "128M", .min = 1, .max = ANY_SIZE},
    {"max-pixels", "N", FLAGS_ENGINE, ONCE, parse_size, FIELD(max_pixels),
     "the most pixels in an input, intermediate or output", .fallback = "268435456", .min = 1,
     .max = ANY_SIZE},
    {"timeout", "SECONDS", FLAGS_SERVE, ONCE, parse_seconds, FIELD(timeout),
     "how long a job may run, and how long it may queue", .fallback = "30", .min = 0.001,
     .max = DAY},
    {"client-timeout", "SECONDS", FLAGS_SERVE, ONCE, parse_seconds, FIELD(client_timeout),
     "how long a client may idle or trickle", .fallback = "75", .min = 0.1, .max = DAY},
    {"stuck-after", "SECONDS", FLAGS_SERVE, ONCE, parse_seconds, FIELD(stuck_after),
     "restart when a job overruns --timeout by this much", .fallback = "30", .min = 0.2,
     .max = DAY},
    {"max-connections", "N", FLAGS_SERVE, ONCE, parse_count, FIELD(max_connections),
     "beyond this, the most idle connection is closed", .fallback = "4096", .min = 1, .max = 1e6},
    {"simd", "SET", FLAGS_ENGINE, ONCE, parse_simd, FIELD(simd),
     "auto, scalar, avx2, avx512 or neon", .fallback = "auto"},
    {"allow-format", "svg|pdf", FLAGS_ENGINE, MANY, parse_allowed_format, FIELD(allowed_formats),
     "also read this format", .fallback = NULL},
    {"presets", "FILE", FLAGS_ENGINE, ONCE, parse_presets, FIELD(presets),
     "named specs, as {\"name\": spec}", .fallback = NULL},
    {"data-dir", "DIR", FLAGS_SERVE, ONCE, parse_text, FIELD(data_dir),
     "keep uploads and cached results in this directory", .fallback = NULL},
    {"api-key", "KEY", FLAGS_SERVE, MANY, parse_key, FIELD(api_keys),
     "require \"Authorization: Bearer KEY\"", .fallback = NULL},
    {"api-key-file", "FILE", FLAGS_SERVE, MANY, parse_key_file, FIELD(api_keys),
     "the same, with one key on each line of a file", .fallback = NULL},
    {"cors", "ORIGIN", FLAGS_SERVE, MANY, parse_origin, FIELD(cors_origins),
     "let pages of this origin call the server; * for any", .fallback = NULL},
    {"log", "WHICH", FLAGS_SERVE, ONCE, parse_log_level, FIELD(log),
     "the requests to log: all, errors or none", .fallback = "all"},
    {"part", "NAME=FILE", FLAGS_RUN, MANY, parse_assignment, FIELD(parts),
     "a file that the spec names as \"@NAME\"", .fallback = NULL},
    {0},
};
