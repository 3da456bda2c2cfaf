#include <stdio.h>
#include <stdlib.h>

#include "api/spec/spec.h"
#include "tests/fuzz/fuzz.h"

// clang-format off
const fuzz_target fuzz_targets[] = {
    {"multipart", fuzz_multipart},
    {"header", fuzz_header},
    {"url", fuzz_url},
    {"next", fuzz_next}, {"thumbor", fuzz_thumbor},
    {"imgproxy", fuzz_imgproxy},
    {"query", fuzz_query},
    {"spec", fuzz_spec_text},
    {"color", fuzz_color},
    {"expression", fuzz_expression},
    {"cube", fuzz_cube},
    {"file", fuzz_file},
    {"picture", fuzz_picture},
    {"heif", fuzz_heif},
    {"container", fuzz_container},
    {"gain_map", fuzz_gain_map},
    {"render", fuzz_render},
    {0},
};
// clang-format on

void fuzz_start(void)
{
    api_error error;
    REQUIRE(job_engine_init("fuzz", &error));
}

void fuzz_fail(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fprintf(stderr, "FAULT: %s\n", g_strdup_vprintf(format, arguments));
    va_end(arguments);
    abort();
}

void fuzz_check_error(const api_error *error)
{
    if (error->status < 400 || error->status > 499 || !error->code || !error->detail[0] ||
        !g_utf8_validate(error->detail, -1, NULL) || !g_utf8_validate(error->pointer, -1, NULL))
        fuzz_fail("a poor error: %d at \"%s\": %s", error->status, error->pointer, error->detail);
}

json_t *fuzz_spec(const char *text)
{
    api_error error;
    json_t *spec = spec_read(&(spec_request){.text = text, .text_size = strlen(text)}, &error);
    if (!spec)
        fuzz_fail("%s: %s", text, error.detail);
    return spec;
}
