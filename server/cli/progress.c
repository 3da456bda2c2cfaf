#include "server/cli/progress.h"

#include <glib.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "server/base/clock.h"

#define SECONDS_A_FRAME 0.05
#define USUAL_COLUMNS 80
#define WIDEST_BAR 40
#define NARROWEST_BAR 5
#define CLEAR_LINE "\r\033[K"

static int terminal_columns(void)
{
    struct winsize size;
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col ? size.ws_col
                                                                       : USUAL_COLUMNS;
}

static void add_counts(GString *line, const progress *bar)
{
    unsigned done = bar->written + bar->failed;
    g_string_append_printf(line, "%u/%u", done, bar->total);
    if (bar->failed)
        g_string_append_printf(line, ", %u failed", bar->failed);
    if (done) {
        int left = (int)((clock_now() - bar->started) / done * (bar->total - done) + 1);
        g_string_append_printf(line, ", %d:%02d left", left / 60, left % 60);
    }
}

static void add_bar(GString *line, const progress *bar, int width)
{
    int filled = (int)((double)(bar->written + bar->failed) / bar->total * width);
    g_string_append_c(line, '[');
    for (int i = 0; i < width; i++)
        g_string_append_c(line, i < filled ? '#' : '.');
    g_string_append(line, "] ");
}

/* A line that wrapped could not be cleared, so it stays out of the last column. */
static void draw(progress *bar)
{
    if (!bar->visible || clock_now() - bar->drawn < SECONDS_A_FRAME)
        return;
    bar->drawn = clock_now();
    int room = terminal_columns() - 1, width = MIN(room - USUAL_COLUMNS / 2, WIDEST_BAR);
    GString *line = g_string_new(NULL);
    if (width >= NARROWEST_BAR)
        add_bar(line, bar, width);
    add_counts(line, bar);
    fprintf(stderr, CLEAR_LINE "%.*s", room, line->str);
    g_string_free(line, TRUE);
}

progress progress_start(unsigned total)
{
    progress bar = {total, .started = clock_now(),
                    .visible =
                        total && isatty(STDERR_FILENO) && g_strcmp0(g_getenv("TERM"), "dumb") != 0};
    draw(&bar);
    return bar;
}

void progress_count(progress *bar, bool written)
{
    bar->written += written;
    bar->failed += !written;
    draw(bar);
}

void progress_hide(progress *bar)
{
    if (bar->drawn > 0)
        fputs(CLEAR_LINE, stderr);
    bar->drawn = 0;
}
