/* The file that is being written, in memory. */
#ifndef API_CODEC_WRITE_COMMON_FILE_BUFFER_H
#define API_CODEC_WRITE_COMMON_FILE_BUFFER_H

#include <warp/base.h>

#include "api/base/part.h"

/* Starts zeroed. Once memory has run out every call does nothing, so one check at the end is
 * enough. */
typedef struct file_buffer {
    uint8_t *data;
    size_t size, capacity;
    bool failed;
} file_buffer;

/* Makes room for `count` more bytes and gives their address, or NULL. Does not change the size. */
uint8_t *file_buffer_reserve(file_buffer *file, size_t count);

void file_buffer_add(file_buffer *file, const void *bytes, size_t count);
/* An unsigned number of `count` bytes, in either byte order. */
void file_buffer_add_big(file_buffer *file, uint32_t value, int count);
void file_buffer_add_little(file_buffer *file, uint32_t value, int count);

static inline warp_status file_buffer_status(const file_buffer *file)
{
    return file->failed ? WARP_NO_MEMORY : WARP_OK;
}

/* Both leave the buffer zeroed. */
api_bytes file_buffer_take(file_buffer *file);
void file_buffer_clear(file_buffer *file);

#endif
