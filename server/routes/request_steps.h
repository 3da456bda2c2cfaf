/* The steps that routes.c puts in order. */
#ifndef SERVER_ROUTES_REQUEST_STEPS_H
#define SERVER_ROUTES_REQUEST_STEPS_H

#include "server/routes/exchange.h"

#define DETECT_PATH "/v1/detect/"

/* form_steps.c */
step decode_data_urls; /* in the body's parts */
step sort_parts;       /* into the image, the spec, fields and other files */

/* job_steps.c */
step parse_edit;           /* the spec and what was negotiated, unless that is done */
step recall_or_parse_edit; /* only its hash is needed, which an equal query may have left */
step find_result;          /* in memory, in an equal job in flight, on disk or in Redis */
step run_job;              /* through the queue and the engine */

/* source_steps.c */
step authorize_url;     /* by its signature, or by an API key */
step find_source;       /* that the path names */
step identify_original; /* learns its hash, if possible without reading it */
step fetch_original;    /* from the source cache, or the source */

/* result_steps.c */
step send_not_modified; /* if the client's copy still holds */
step send_result_if_found, send_result;

/* upload_steps.c */
step find_uploads;         /* the source */
step prepare_decoding_job; /* which reads every row, so that a damaged file is refused */
step prepare_info_job;     /* which gives the size */
step write_upload, remove_upload;
step send_created, send_no_content;

#endif
