#include "api/job/kinds/methods.h"

#include <stdio.h>
#include <string.h>

bool answer_json(job_result *result, json_t *value, api_error *error)
{
    char *text = value ? json_dumps(value, JSON_COMPACT | JSON_REAL_PRECISION(15)) : NULL;
    json_decref(value);
    if (!text)
        return api_fail_memory(error);
    result->body = (api_bytes){(uint8_t *)text, strlen(text)};
    snprintf(result->content_type, sizeof result->content_type, "application/json");
    return true;
}
