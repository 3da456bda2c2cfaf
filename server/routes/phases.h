/* The phases of a request. routes.c lists those of each route, in order. */
#ifndef SERVER_ROUTES_PHASES_H
#define SERVER_ROUTES_PHASES_H

#include "server/routes/exchange.h"

#define DETECT_PATH "/v1/detect/"

/* form_phases.c */
phase decode_data_urls; /* replaces each part that is a data: URL with its bytes */
phase sort_parts;       /* tells the image, the spec, the fields and other files apart */

/* dialect_phases.c */
phase send_dialect_health; /* answers if the path is that of a dialect's health check */
phase translate_url;       /* gets the original's name and the spec from a dialect's URL */
/* What find_source and send_result do for such a URL. */
phase find_translated_sources;
response response_of_description(const translated *foreign, const api_bytes *info);

/* part_phases.c */
phase find_src;      /* authorises and looks up the stored image that a POST names */
phase find_fallback; /* takes the fallback image as the job's */
phase fetch_parts; /* gets the stored files that the job needs whether or not its result is known */
extern phase *const fallback_phases[];

/* public_edits.c */
phase check_public_edits; /* holds a request with no key or signature to --public-edits */

/* job_phases.c */
phase parse_spec;           /* parses and hashes the spec, unless an earlier phase has */
phase recall_or_parse_spec; /* skips the parsing if this query's hash is remembered */
phase find_result;          /* looks in memory, among running jobs, on disk and in Redis */
phase run_job;              /* queues the job, and waits for its result */

/* source_phases.c */
phase authorize_url;     /* checks the URL's signature, or else the API key */
phase find_source;       /* looks up the source that the URL names */
phase identify_original; /* learns the file's hash, if possible without reading it */
phase fetch_original;    /* gets the file from the source cache, or from the source */
/* The source and the key of a decoded path that starts with /v1/images/. */
source *source_of_path(const char **key, const sources *all, const char *path, api_error *error);
/* Not in any list. It waits, holding nothing, until the original may be read, and then goes back to
 * identify_original: meanwhile the file may have changed, or the result been made. */
phase await_read_ahead;
/* The same, after a pause: a page's <img> never tries again, so it is not refused for memory. */
phase await_memory;

/* result_phases.c */
phase send_not_modified; /* answers 304 if the client's copy is current */
phase send_result_if_found, send_result;

/* upload_phases.c */
phase find_uploads;         /* looks up the source that stores uploads */
phase prepare_decoding_job; /* a job that reads every row, so that a damaged file is refused */
phase prepare_info_job;     /* a job that gives the image's size */
phase write_upload, remove_upload;
phase send_created, send_no_content;

#endif
