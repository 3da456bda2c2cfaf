/* Every route, and the phases that a request for an image goes through. phases.h says what
 * each phase does. */
#include "server/routes/routes.h"

#include "server/routes/phases.h"

// clang-format off
static phase *const post_phases[] = {
    decode_data_urls,
    sort_parts,
    find_src,
    check_public_edits,
    fetch_parts,
    parse_spec,
    find_result,
    send_result_if_found,
    run_job,
    send_result,
};

/* A cached result costs no parsing, and no reading of the original. */
static phase *const get_phases[] = {
    authorize_url,
    check_public_edits,
    find_source,
    fetch_parts,
    recall_or_parse_spec,
    identify_original,
    send_not_modified,
    find_result,
    send_result_if_found,
    parse_spec,
    fetch_original,
    run_job,
    send_result,
};

static phase_status join_get_phases(exchange *self)
{
    self->next = get_phases;
    return PHASE_NEXT;
}

static phase *const dialect_phases[] = {
    send_dialect_health,
    translate_url,
    join_get_phases,
};

/* In place of a GET's error. */
phase *const fallback_phases[] = {
    find_fallback,
    fetch_parts,
    parse_spec,
    find_result,
    send_result_if_found,
    run_job,
    send_result,
};

static phase *const upload_phases[] = {
    find_uploads,
    decode_data_urls,
    prepare_decoding_job,
    run_job,
    prepare_info_job,
    run_job,
    write_upload,
    send_created,
};

static phase *const delete_phases[] = {
    find_uploads,
    remove_upload,
    send_no_content,
};
// clang-format on

#define HANDLER(name, phases, kind)                                                                \
    static void name(request *req, const service *front)                                           \
    {                                                                                              \
        exchange_start(req, front, phases, kind);                                                  \
    }

HANDLER(post_transform, post_phases, JOB_TRANSFORM)
HANDLER(post_info, post_phases, JOB_INFO)
HANDLER(post_compare, post_phases, JOB_COMPARE)
HANDLER(post_map, post_phases, JOB_MAP)
HANDLER(post_fit, post_phases, JOB_FIT)
HANDLER(post_detect, post_phases, JOB_DETECT)
HANDLER(get_image, get_phases, JOB_TRANSFORM)
HANDLER(get_dialect, dialect_phases, JOB_TRANSFORM)
HANDLER(post_upload, upload_phases, JOB_INFO)
HANDLER(delete_upload, delete_phases, JOB_INFO)

const route routes[] = {
    {"POST", "/v1/transform", post_transform, 0},
    {"POST", "/v1/info", post_info, 0},
    {"POST", "/v1/compare", post_compare, 0},
    {"POST", "/v1/map", post_map, 0},
    {"POST", "/v1/fit", post_fit, 0},
    {"POST", DETECT_PATH "lens", post_detect, ROUTE_MANY_PARTS},
    {"POST", DETECT_PATH "*", post_detect, 0},
    {"POST", "/v1/images/uploads", post_upload, ROUTE_WRITES},
    {"DELETE", "/v1/images/uploads/*", delete_upload, ROUTE_WRITES},
    {"GET", "/v1/images/*", get_image, ROUTE_OPEN}, /* authorize_url checks the key instead */
    {"GET", "/v1/operations", handle_operations, ROUTE_OPEN},
    {"GET", "/v1/schema.json", handle_schema, ROUTE_OPEN},
    {"GET", "/openapi.json", handle_openapi, ROUTE_OPEN},
    {"GET", "/healthz", handle_health, ROUTE_OPEN},
    {"GET", "/readyz", handle_readiness, ROUTE_OPEN},
    {"GET", "/metrics", handle_metrics, 0},
    {"GET", "/", handle_playground, ROUTE_OPEN},
    {"GET", "/web/*", handle_playground, ROUTE_OPEN},
    {0},
};

const route dialect_routes[] = {{"GET", "*", get_dialect, ROUTE_OPEN}, {0}};
