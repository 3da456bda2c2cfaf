#include "server/process/stderr_filter.h"

#include <stdio.h>
#include <unistd.h>

#include "api/codec/bytes.h"
#include "server/base/files.h"

/* Only glibc lets a program replace the stream. */
#ifdef __GLIBC__

/* The stream is unbuffered, so this gets the text of one fprintf at a time. */
static ssize_t write_filtered(void *cookie, const char *text, size_t size)
{
    (void)cookie;
    byte_span line = {(const uint8_t *)text, size};
    if (!SPAN_HAS(line, 0, "./lib/jxl/") && !SPAN_HAS(line, 0, "lib/jxl/"))
        write_fully(STDERR_FILENO, text, size);
    return (ssize_t)size;
}

void stderr_filter_install(void)
{
    FILE *filter = fopencookie(NULL, "w", (cookie_io_functions_t){.write = write_filtered});
    if (filter && setvbuf(filter, NULL, _IONBF, 0) == 0)
        stderr = filter;
}

#else

void stderr_filter_install(void)
{
}

#endif
