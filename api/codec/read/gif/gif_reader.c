/* GIF. libvips paints the background colour where browsers show nothing, and shrinks a screen of
 * some usual sizes to its first frame. So a file with bare canvas is drawn here, with giflib. */
#include <gif_lib.h>
#include <stdlib.h>

#include "api/codec/read/gif/blocks.h"
#include "api/codec/read/loader.h"

/* libvips takes no more. */
#define MAX_LOADER_FRAMES 4096

/* giflib's tables, and a row of the widest frame as indices and as pixels. */
#define CODEC_BYTES (512 << 10)

typedef struct gif_state {
    frame_canvas canvas; /* without frames if libvips reads the file */
    GifFileType *codec;
    size_t at;
} gif_state;

static int read_bytes(GifFileType *codec, GifByteType *out, int count)
{
    const decoder *dec = codec->UserData;
    gif_state *state = dec->state;
    size_t got = patched_read(out, &(patched_file){.file = dec->file}, state->at, count);
    state->at += got;
    return (int)got;
}

static bool suits_libvips(const frame_canvas *canvas, warp_shape screen)
{
    for (int i = 0; i < canvas_count(canvas); i++) {
        const canvas_frame *frame = &g_array_index(canvas->frames, canvas_frame, i);
        warp_box box = frame->box;
        if (frame->disposal != DISPOSE_KEEP || box.x + box.width > screen.width ||
            box.y + box.height > screen.height ||
            (i == 0 && (box.width < screen.width || box.height < screen.height)))
            return false;
    }
    return canvas_count(canvas) <= MAX_LOADER_FRAMES;
}

static bool open_gif(decoder *dec, api_error *error)
{
    gif_state *state = dec->state;
    if (!gif_list_frames(&state->canvas, dec, error))
        return false;
    if (!canvas_count(&state->canvas))
        return decoder_fail_unreadable(dec, error);
    dec->header.lossless = dec->header.has_palette = true;
    /* Browsers enlarge the screen for the first frame, and clip the others. */
    warp_box first = g_array_index(state->canvas.frames, canvas_frame, 0).box;
    warp_shape screen = {MAX((int)span_little(dec->file, 6, 2), first.x + first.width),
                         MAX((int)span_little(dec->file, 8, 2), first.y + first.height), 3, 8};
    if (!suits_libvips(&state->canvas, screen)) {
        dec->held_bytes = CODEC_BYTES;
        return canvas_describe(dec, &state->canvas, screen, error);
    }
    canvas_free(&state->canvas);
    if (!loader_open(dec, &(loader_params){.lenient = true}, error))
        return false;
    dec->held_bytes = (size_t)(loader_scratch_bytes(dec, reduction_none(screen)) +
                               8.5 * screen.width * screen.height);
    return true;
}

/* The row that comes at that place in an interlaced frame. */
static int interlaced_row(int index, int height)
{
    static const int passes[][2] = {{0, 8}, {4, 8}, {2, 4}};
    for (size_t i = 0; i < G_N_ELEMENTS(passes); i++) {
        int first = passes[i][0], step = passes[i][1], count = (height - first + step - 1) / step;
        if (index < count)
            return first + index * step;
        index -= count;
    }
    return 1 + 2 * index;
}

static void fill_colors(uint8_t colors[256][4], const GifFileType *codec, int key)
{
    const ColorMapObject *map = codec->Image.ColorMap ? codec->Image.ColorMap : codec->SColorMap;
    for (int i = 0; i < 256; i++) {
        GifColorType color = map && i < map->ColorCount ? map->Colors[i] : (GifColorType){0};
        memcpy(colors[i], (uint8_t[]){color.Red, color.Green, color.Blue, i == key ? 0 : 255}, 4);
    }
}

/* As in browsers, a frame whose data gives out keeps the rows before that. */
static warp_status draw_frame(decoder *dec, const canvas_frame *frame)
{
    gif_state *state = dec->state;
    int width = frame->box.width, height = frame->box.height;
    state->at = frame->at + 1;
    if (!width || !height)
        return WARP_OK;
    if (DGifGetImageHeader(state->codec) != GIF_OK)
        return WARP_SOURCE_FAILED;
    uint8_t colors[256][4], *pixels = malloc((size_t)5 * width);
    if (!pixels)
        return WARP_NO_MEMORY;
    uint8_t *indices = pixels + (size_t)4 * width;
    fill_colors(colors, state->codec, frame->key);
    int row = 0;
    for (; row < height && DGifGetLine(state->codec, indices, width) == GIF_OK; row++) {
        for (size_t x = 0; x < (size_t)width; x++)
            memcpy(pixels + 4 * x, colors[indices[x]], 4);
        int y = state->codec->Image.Interlace ? interlaced_row(row, height) : row;
        canvas_put(&state->canvas, frame, (canvas_run){pixels, 0, y, width, 1});
        if (row % 64 == 63 && warp_exec_cancelled(dec->exec))
            break;
    }
    free(pixels);
    return warp_exec_cancelled(dec->exec) ? WARP_CANCELLED
           : row || dec->truncated        ? WARP_OK
                                          : WARP_SOURCE_FAILED;
}

static bool start_gif(decoder *dec, int frame, api_error *error)
{
    gif_state *state = dec->state;
    if (!canvas_count(&state->canvas))
        return loader_start(dec, frame, error);
    int code = 0;
    if (!state->codec && !(state->codec = DGifOpen(dec, read_bytes, &code)))
        return code == D_GIF_ERR_NOT_ENOUGH_MEM ? api_fail_memory(error)
                                                : decoder_fail_unreadable(dec, error);
    return canvas_seek(&state->canvas, dec, frame, draw_frame, error);
}

static warp_status read_gif(decoder *dec, const warp_image *rows, int x, int y)
{
    const gif_state *state = dec->state;
    return canvas_count(&state->canvas) ? canvas_read(&state->canvas, rows, x, y, dec->exec)
                                        : loader_read(dec, rows, x, y);
}

static void close_gif(decoder *dec)
{
    gif_state *state = dec->state;
    int code;
    if (state->codec)
        DGifCloseFile(state->codec, &code);
    canvas_free(&state->canvas);
    loader_close(dec);
}

const reader gif_reader = {sizeof(gif_state), .open = open_gif, .start = start_gif,
                           .read = read_gif, .close = close_gif};
