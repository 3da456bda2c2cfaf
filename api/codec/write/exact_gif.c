/* GIFs of pictures that already fit a palette. libvips would quantise them to 254 colours. */
#include <cgif.h>
#include <stdlib.h>

#include "api/codec/write/writer.h"

static int append_bytes(void *out, const uint8_t *data, size_t size)
{
    g_string_append_len(out, (const char *)data, (gssize)size);
    return 0;
}

static CGIF *begin(GString *out, const color_table *table, const picture *pic,
                   const write_settings *settings)
{
    uint8_t palette[PICTURE_MAX_PALETTE][3];
    for (int i = 0; i < 3 * table->count; i++)
        palette[i / 3][i % 3] = table->colors[i / 3] >> 8 * (i % 3);
    CGIF_Config config = {
        .pGlobalPalette = *palette,
        .numGlobalPaletteEntries = table->count,
        .width = pic->frames->width,
        .height = pic->frames->height,
        .pWriteFn = append_bytes,
        .pContext = out,
    };
    /* cgif writes transparency only in an animation, so a still is one that plays once. */
    int plays = pic->frame_count > 1 ? metadata_plays(settings) : 1;
    config.attrFlags = CGIF_ATTR_IS_ANIMATED | (plays == 1 ? CGIF_ATTR_NO_LOOP : 0);
    /* A GIF counts the repeats after the first play. */
    config.numLoops = CLAMP(plays - 1, 0, UINT16_MAX);
    return cgif_newgif(&config);
}

static CGIF_FrameConfig frame_config(const color_table *table, const write_settings *settings)
{
    CGIF_FrameConfig config = {
        .attrFlags = settings->progressive ? CGIF_FRAME_ATTR_INTERLACED : 0,
        .genFlags = CGIF_FRAME_GEN_USE_TRANSPARENCY | CGIF_FRAME_GEN_USE_DIFF_WINDOW,
    };
    for (int i = 0; i < table->count; i++) {
        if (!table->colors[i]) {
            config.attrFlags |= CGIF_FRAME_ATTR_HAS_ALPHA;
            config.genFlags = 0;
            config.transIndex = i;
        }
    }
    return config;
}

static warp_status add_frames(CGIF *gif, color_table *table, const picture *pic,
                              const write_settings *settings)
{
    uint8_t *indices = malloc((size_t)pic->frames->width * pic->frames->height);
    warp_status status = indices ? WARP_OK : WARP_NO_MEMORY;
    for (int i = 0; status == WARP_OK && i < pic->frame_count; i++) {
        CGIF_FrameConfig config = frame_config(table, settings);
        config.pImageData = indices;
        if (pic->frame_count > 1)
            config.delay = MIN((metadata_delay(settings, i) + 5) / 10, UINT16_MAX);
        status = color_table_index(table, indices, &pic->frames[i], settings->exec);
        if (status == WARP_OK && cgif_addframe(gif, &config) != CGIF_OK)
            status = WARP_SOURCE_FAILED;
    }
    free(indices);
    return status;
}

warp_status write_exact_gif(api_bytes *bytes, const picture *pic, const write_settings *settings)
{
    color_table table = {.binary_alpha = true};
    for (int i = 0; i < pic->frame_count; i++) {
        warp_status status = color_table_index(&table, NULL, &pic->frames[i], settings->exec);
        if (status != WARP_OK)
            return status;
    }
    GString *out = g_string_new(NULL);
    CGIF *gif = begin(out, &table, pic, settings);
    warp_status status = gif ? add_frames(gif, &table, pic, settings) : WARP_NO_MEMORY;
    if (gif && cgif_close(gif) != CGIF_OK && status == WARP_OK)
        status = WARP_SOURCE_FAILED;
    bytes->size = status == WARP_OK ? out->len : 0;
    bytes->data = (uint8_t *)g_string_free(out, status != WARP_OK);
    return status;
}
