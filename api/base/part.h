/* Bytes that came with a request, and bytes that answer one. */
#ifndef API_BASE_PART_H
#define API_BASE_PART_H

#include <stddef.h>
#include <stdint.h>

/* Borrowed for as long as the job lives. */
typedef struct api_part {
    const char *name; /* without the "@" */
    const uint8_t *data;
    size_t size;
} api_part;

/* Owned; released with free(). */
typedef struct api_bytes {
    uint8_t *data;
    size_t size;
} api_bytes;

#endif
