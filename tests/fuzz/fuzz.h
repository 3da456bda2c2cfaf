/* The fuzz targets. Each takes any bytes, and aborts if the program mishandles them. */
#ifndef TESTS_FUZZ_FUZZ_H
#define TESTS_FUZZ_FUZZ_H

#include <glib.h>

#include "api/job/job.h"

typedef struct fuzz_target {
    const char *name; /* its corpus is corpus/NAME.txt */
    void (*run)(const uint8_t *data, size_t size);
} fuzz_target;

/* Ends with a zeroed one. */
extern const fuzz_target fuzz_targets[];

/* Once, before any target runs. */
void fuzz_start(void);

#define REQUIRE(condition) ((condition) ? (void)0 : fuzz_fail("%s", #condition))
__attribute__((noreturn, format(printf, 1, 2))) void fuzz_fail(const char *format, ...);

/* A refusal must blame the request, in text that JSON can carry. */
void fuzz_check_error(const api_error *error);

/* Plans and runs a job, which must heed cancellation and keep to its estimate of memory. It is
 * cancelled if it takes long. False if it gave no result. */
bool fuzz_job(job_request request);

/* The normal form of a spec that is known to be valid. */
json_t *fuzz_spec(const char *text);

void fuzz_multipart(const uint8_t *data, size_t size);
void fuzz_header(const uint8_t *data, size_t size);
void fuzz_url(const uint8_t *data, size_t size);
void fuzz_next(const uint8_t *data, size_t size);
void fuzz_imgproxy(const uint8_t *data, size_t size);
void fuzz_query(const uint8_t *data, size_t size);
void fuzz_spec_text(const uint8_t *data, size_t size);
void fuzz_color(const uint8_t *data, size_t size);
void fuzz_expression(const uint8_t *data, size_t size);
void fuzz_cube(const uint8_t *data, size_t size);
void fuzz_file(const uint8_t *data, size_t size);
void fuzz_picture(const uint8_t *data, size_t size);
void fuzz_heif(const uint8_t *data, size_t size);
void fuzz_container(const uint8_t *data, size_t size);
void fuzz_gain_map(const uint8_t *data, size_t size);
void fuzz_render(const uint8_t *data, size_t size);
void fuzz_thumbor(const uint8_t *data, size_t size);

#endif
