#include "server/engine/job_reply.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#define MULTIPART_TYPE "multipart/form-data; boundary="
#define MAX_ERROR_CODES 256
#define LONGEST_STAGE_MS 1e9

/* The body follows it. It has no pointers, and any bits are a value of each member's type. */
typedef struct reply_header {
    int32_t status; /* 200, or the error's */
    int32_t width, height;
    uint32_t warnings, frame;
    double decode_ms, transform_ms, encode_ms;
    char content_type[sizeof((job_result *)0)->content_type];
    char code[64];
    char pointer[sizeof((api_error *)0)->pointer];
    char detail[sizeof((api_error *)0)->detail];
} reply_header;

bool job_reply_send(channel *link, const job_reply *reply)
{
    const job_result *result = &reply->result;
    reply_header header = {reply->ok ? 200 : reply->error.status,
                           result->width,
                           result->height,
                           result->warnings,
                           reply->frame,
                           result->decode_ms,
                           result->transform_ms,
                           .encode_ms = result->encode_ms};
    if (reply->ok) {
        g_strlcpy(header.content_type, result->content_type, sizeof header.content_type);
    } else {
        g_strlcpy(header.code, reply->error.code, sizeof header.code);
        g_strlcpy(header.pointer, reply->error.pointer, sizeof header.pointer);
        g_strlcpy(header.detail, reply->error.detail, sizeof header.detail);
    }
    struct iovec pieces[] = {{&header, sizeof header},
                             {result->body.data, reply->ok ? result->body.size : 0}};
    return channel_write(link, pieces, G_N_ELEMENTS(pieces));
}

static bool consists_of(const char *text, const char *characters)
{
    return *text && !text[strspn(text, characters)];
}

/* No type that a browser would run scripts from, and nothing that could end the header's line. */
static bool is_result_type(const char *type)
{
    if (g_str_has_prefix(type, MULTIPART_TYPE))
        return consists_of(type + strlen(MULTIPART_TYPE),
                           G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "-_");
    for (image_format format = 0; format < FORMAT_COUNT; format++)
        if (strcmp(type, format_describe(format)->media_type) == 0)
            return format != FORMAT_SVG && format != FORMAT_PDF;
    return strcmp(type, "application/json") == 0 || strcmp(type, "application/zip") == 0 ||
           strcmp(type, JOB_PROBLEM_TYPE) == 0;
}

/* An api_error's code must last for ever. Only so many are kept, however many the engine invents.
 */
static const char *intern_code(const char *code)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static char known[MAX_ERROR_CODES][sizeof((reply_header *)0)->code];
    pthread_mutex_lock(&lock);
    int i = 0;
    while (i < MAX_ERROR_CODES && *known[i] && strcmp(known[i], code) != 0)
        i++;
    if (i < MAX_ERROR_CODES && !*known[i])
        g_strlcpy(known[i], code, sizeof *known);
    pthread_mutex_unlock(&lock);
    return i < MAX_ERROR_CODES ? known[i] : "engine_error";
}

static bool accept_error(api_error *error, const reply_header *header)
{
    int status = header->status;
    bool is_jobs_status = status == 400 || status == 404 || status == 413 || status == 415 ||
                          status == 422 || (status >= 500 && status <= 504);
    if (!is_jobs_status || !consists_of(header->code, G_CSET_a_2_z G_CSET_DIGITS "_") ||
        !g_utf8_validate(header->pointer, -1, NULL))
        return false;
    api_fail(error, status, intern_code(header->code), "%s", header->detail);
    g_strlcpy(error->pointer, header->pointer, sizeof error->pointer);
    return true;
}

/* NaN becomes 0, or it would spoil the metrics' sums for good. */
static double plausible_ms(double ms)
{
    return ms > 0 ? MIN(ms, LONGEST_STAGE_MS) : 0;
}

static bool accept_result(job_result *result, const reply_header *header, size_t body_size)
{
    *result = (job_result){.width = header->width,
                           .height = header->height,
                           .warnings = header->warnings & (WARNING_BIT(WARNING_COUNT) - 1),
                           .decode_ms = plausible_ms(header->decode_ms),
                           .transform_ms = plausible_ms(header->transform_ms),
                           .encode_ms = plausible_ms(header->encode_ms)};
    g_strlcpy(result->content_type, header->content_type, sizeof result->content_type);
    bool is_empty = !body_size && !*header->content_type; /* as after JOB_PRELOAD */
    return header->width >= 0 && header->height >= 0 &&
           (is_empty || is_result_type(header->content_type));
}

static bool read_body(api_bytes *body, channel *link, size_t size)
{
    *body = (api_bytes){malloc(MAX(size, 1)), size};
    if (body->data && channel_read(link, body->data, size))
        return true;
    free(body->data);
    *body = (api_bytes){0};
    return false;
}

bool job_reply_read(job_reply *reply, channel *link, uint64_t size, uint64_t largest_body)
{
    /* Checked as a copy, since the engine can still write to the window. */
    reply_header header;
    if (size < sizeof header || size - sizeof header > largest_body ||
        !channel_read(link, &header, sizeof header) || header.frame > FRAME_ADDED)
        return false;
    header.content_type[sizeof header.content_type - 1] = '\0';
    header.code[sizeof header.code - 1] = '\0';
    header.pointer[sizeof header.pointer - 1] = '\0';
    header.detail[sizeof header.detail - 1] = '\0';
    size_t body_size = size - sizeof header;
    *reply = (job_reply){.ok = header.status == 200, .frame = header.frame};
    if (!reply->ok)
        return !body_size && accept_error(&reply->error, &header);
    return accept_result(&reply->result, &header, body_size) &&
           read_body(&reply->result.body, link, body_size);
}
