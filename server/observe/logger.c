#include "server/observe/logger.h"

#include <inttypes.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>

#include "server/base/clock.h"
#include "server/base/files.h"

#define BACKLOG_BYTES (1 << 20)
#define BATCH_MICROSECONDS 5000
#define MAX_TEXT_BYTES 1024

struct logger {
    pthread_mutex_t lock;
    pthread_cond_t wake;
    pthread_t thread;
    GString *waiting, *writing;
    bool stopping;
    _Atomic uint64_t dropped;
    int fd;
};

static bool take_batch(logger *output)
{
    pthread_mutex_lock(&output->lock);
    while (!output->waiting->len && !output->stopping)
        pthread_cond_wait(&output->wake, &output->lock);
    GString *batch = output->waiting;
    output->waiting = g_string_truncate(output->writing, 0);
    output->writing = batch;
    pthread_mutex_unlock(&output->lock);
    return batch->len > 0;
}

static void *write_batches(void *argument)
{
    logger *output = argument;
    while (take_batch(output)) {
        write_fully(output->fd, output->writing->str, output->writing->len);
        g_usleep(BATCH_MICROSECONDS); /* a busy server then pays for one wake-up, not one a line */
    }
    return NULL;
}

static void destroy(logger *output)
{
    g_string_free(output->waiting, TRUE);
    g_string_free(output->writing, TRUE);
    pthread_cond_destroy(&output->wake);
    pthread_mutex_destroy(&output->lock);
    g_free(output);
}

logger *logger_create(int fd)
{
    logger *output = g_new0(logger, 1);
    output->fd = fd;
    output->waiting = g_string_new(NULL);
    output->writing = g_string_new(NULL);
    pthread_mutex_init(&output->lock, NULL);
    pthread_cond_init(&output->wake, NULL);
    if (pthread_create(&output->thread, NULL, write_batches, output) == 0)
        return output;
    destroy(output);
    return NULL;
}

void logger_free(logger *output)
{
    if (!output)
        return;
    pthread_mutex_lock(&output->lock);
    output->stopping = true;
    pthread_cond_signal(&output->wake);
    pthread_mutex_unlock(&output->lock);
    struct timespec until = clock_after(1);
    if (pthread_timedjoin_np(output->thread, NULL, &until) == 0)
        destroy(output);
    else
        pthread_detach(output->thread); /* blocked in write(): it keeps its memory until exit */
}

GString *log_line(const char *level)
{
    struct timespec now;
    struct tm utc;
    char date[24];
    clock_gettime(CLOCK_REALTIME, &now);
    strftime(date, sizeof date, "%Y-%m-%dT%H:%M:%S", gmtime_r(&now.tv_sec, &utc));
    char start[96];
    g_snprintf(start, sizeof start, "{\"time\":\"%s.%03ldZ\",\"level\":\"%s\"", date,
               now.tv_nsec / 1000000, level);
    return g_string_append(g_string_sized_new(400), start);
}

static void add_key(GString *line, const char *key)
{
    g_string_append(g_string_append(g_string_append(line, ",\""), key), "\":");
}

void log_text(GString *line, const char *key, const char *text)
{
    if (!text)
        return;
    add_key(line, key);
    g_string_append_c(line, '"');
    for (const char *at = text; *at && at < text + MAX_TEXT_BYTES;) {
        gunichar letter = *at & 0x80 ? g_utf8_get_char_validated(at, -1) : (gunichar)*at;
        bool valid = letter <= 0x10FFFF;
        if (!valid)
            g_string_append(line, "\\ufffd");
        else if (letter == '"' || letter == '\\')
            g_string_append_printf(line, "\\%c", (char)letter);
        else if (letter < ' ' || (letter >= 0x7F && letter < 0xA0))
            g_string_append_printf(line, "\\u%04x", letter);
        else if (letter < 0x7F)
            g_string_append_c(line, (char)letter);
        else
            g_string_append_unichar(line, letter);
        at = valid ? g_utf8_next_char(at) : at + 1;
    }
    g_string_append_c(line, '"');
}

void log_count(GString *line, const char *key, uint64_t count)
{
    char digits[24];
    g_snprintf(digits, sizeof digits, "%" PRIu64, count);
    add_key(line, key);
    g_string_append(line, digits);
}

void logger_write(logger *output, GString *line)
{
    g_string_append(line, "}\n");
    pthread_mutex_lock(&output->lock);
    if (output->waiting->len + line->len > BACKLOG_BYTES)
        output->dropped++;
    else
        g_string_append_len(output->waiting, line->str, (gssize)line->len);
    pthread_cond_signal(&output->wake);
    pthread_mutex_unlock(&output->lock);
    g_string_free(line, TRUE);
}

void logger_say(logger *output, const char *level, const char *format, ...)
{
    char message[MAX_TEXT_BYTES];
    va_list arguments;
    va_start(arguments, format);
    g_vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    if (!output) {
        char *shown = g_strescape(message, "\"");
        g_printerr("imgwarp: %s\n", shown);
        g_free(shown);
        return;
    }
    GString *line = log_line(level);
    log_text(line, "message", message);
    logger_write(output, line);
}

uint64_t logger_dropped(logger *output)
{
    return output->dropped;
}
