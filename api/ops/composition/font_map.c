#include "api/ops/composition/font_map.h"

#include <pthread.h>

/* A map that may have cached more is replaced. Each size may add a font, as well as its glyphs. */
#define MOST_CACHED_BYTES (8 << 20)
#define FONT_BYTES (64 << 10)

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static GQueue idle = G_QUEUE_INIT;
/* The last one replaced. It is freed when the next is, by when Pango's threads have left it. */
static font_map *retired;

/* Hinting bends letters to the pixel grid, so text would not scale with its size. */
static void turn_off_hinting(FcPattern *pattern, gpointer unused)
{
    (void)unused;
    FcPatternDel(pattern, FC_HINTING);
    FcPatternAddBool(pattern, FC_HINTING, FcFalse);
}

font_map *font_map_take(void)
{
    pthread_mutex_lock(&lock);
    font_map *fonts = g_queue_pop_head(&idle);
    pthread_mutex_unlock(&lock);
    if (fonts)
        return fonts;
    fonts = g_new0(font_map, 1);
    fonts->pango = pango_ft2_font_map_new();
    pango_fc_font_map_set_default_substitute(PANGO_FC_FONT_MAP(fonts->pango), turn_off_hinting,
                                             NULL, NULL);
    return fonts;
}

void font_map_return(font_map *fonts, int sizes, double glyph_bytes)
{
    fonts->cached_bytes += (double)sizes * FONT_BYTES + glyph_bytes;
    font_map *oldest = NULL;
    pthread_mutex_lock(&lock);
    if (fonts->cached_bytes <= MOST_CACHED_BYTES) {
        g_queue_push_head(&idle, fonts);
    } else {
        oldest = retired;
        retired = fonts;
    }
    pthread_mutex_unlock(&lock);
    if (!oldest)
        return;
    pango_fc_font_map_shutdown(PANGO_FC_FONT_MAP(oldest->pango));
    g_object_unref(oldest->pango);
    g_free(oldest);
}
