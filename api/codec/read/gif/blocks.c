#include "api/codec/read/gif/blocks.h"

#define SCREEN_BYTES 13
#define DESCRIPTOR_BYTES 10

/* For a frame without a graphic control block. */
static const canvas_frame plain_frame = {.delay = 100, .key = -1, .blends = true};

static size_t palette_bytes(uint64_t flags)
{
    return flags & 0x80 ? 6 << (flags & 7) : 0;
}

/* Past the terminator of the sub-blocks at `at`; beyond the file's size if there is none. */
static size_t skip_sub_blocks(byte_span file, size_t at)
{
    while (at < file.size && file.data[at])
        at += 1 + file.data[at];
    return at + 1;
}

static void read_extension(canvas_frame *next, decoder *dec, size_t at)
{
    /* Some writers use 4 for 3, and browsers follow them. */
    static const disposal disposals[8] = {[2] = DISPOSE_CLEAR, DISPOSE_RESTORE, DISPOSE_RESTORE};
    byte_span file = dec->file;
    if (SPAN_HAS(file, at, "!\xf9")) {
        uint64_t flags = span_big(file, at + 3, 1);
        next->disposal = disposals[flags >> 2 & 7];
        next->has_alpha = flags & 1;
        next->delay = 10 * (int)span_little(file, at + 4, 2);
        next->key = next->has_alpha ? (int)span_big(file, at + 6, 1) : -1;
    } else if (SPAN_HAS(file, at, "!\xff\x0bNETSCAPE2.0\3\1")) {
        int repeats = (int)span_little(file, at + 16, 2);
        dec->header.plays = repeats ? repeats + 1 : 0;
    }
}

bool gif_list_frames(frame_canvas *canvas, decoder *dec, api_error *error)
{
    byte_span file = dec->file;
    canvas_frame next = plain_frame;
    bool after_frame = false;
    size_t at = SCREEN_BYTES + palette_bytes(span_big(file, 10, 1));
    dec->header.plays = 1;
    while (at < file.size) {
        if (file.data[at] != ',' && file.data[at] != '!')
            return true;
        after_frame = file.data[at] == ',';
        if (!after_frame) {
            read_extension(&next, dec, at);
            at = skip_sub_blocks(file, at + 2);
            continue;
        }
        next.at = at;
        next.box = (warp_box){(int)span_little(file, at + 1, 2), (int)span_little(file, at + 3, 2),
                              (int)span_little(file, at + 5, 2), (int)span_little(file, at + 7, 2)};
        /* The byte after the palette is the size of the first codes. */
        at += DESCRIPTOR_BYTES + palette_bytes(span_big(file, at + 9, 1)) + 1;
        if (at < file.size && !canvas_add(canvas, &next, error))
            return false;
        next = plain_frame;
        at = skip_sub_blocks(file, at);
    }
    /* Many GIFs lack their trailer, so one that ends with a whole frame is whole. */
    dec->truncated = at > file.size || !after_frame;
    return true;
}
