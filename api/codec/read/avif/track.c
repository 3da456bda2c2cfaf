#include "api/codec/read/avif/track.h"

#include <glib.h>
#include <math.h>

#include "api/codec/read/heif/boxes.h"

/* The first track that is not another's alpha. */
static byte_span color_track(byte_span file)
{
    byte_span movie = boxes_find(file, "moov");
    for (chunk box = {0}; chunk_next_box(&box, movie);) {
        if (box.type == CHUNK_TYPE("trak") &&
            !boxes_find(boxes_find(box.body, "tref"), "auxl").size &&
            !SPAN_HAS(boxes_find(boxes_find(box.body, "mdia"), "hdlr"), 8, "soun"))
            return box.body;
    }
    return (byte_span){0};
}

/* Times take four bytes in a box's first version, and eight in its second. */
static int time_bytes(byte_span full_box)
{
    return span_big(full_box, 0, 1) ? 8 : 4;
}

static int count_plays(byte_span track)
{
    byte_span edits = boxes_find(boxes_find(track, "edts"), "elst");
    byte_span header = boxes_find(track, "tkhd");
    bool repeats = span_big(edits, 3, 1) & 1;
    if (!repeats)
        return edits.size ? 1 : 0;
    int bytes = time_bytes(header);
    uint64_t whole = span_big(header, FULL_BOX_BYTES + 2UL * bytes + 8, bytes);
    uint64_t once = span_big(edits, FULL_BOX_BYTES + 4, time_bytes(edits));
    /* A length of all ones stands for no end. */
    if (!once || whole == UINT64_MAX >> (64 - 8 * bytes) || whole / once >= UINT16_MAX)
        return 0;
    return (int)(whole / once + (whole % once > 0));
}

static byte_span sample_table(byte_span track)
{
    return boxes_find(boxes_find(boxes_find(track, "mdia"), "minf"), "stbl");
}

bool avif_track_is_video(byte_span file)
{
    byte_span formats = boxes_find(sample_table(color_track(file)), "stsd");
    return formats.size && !memmem(formats.data, formats.size, "colrnclx", 8);
}

int avif_read_timing(int *delays, int frames, byte_span file)
{
    byte_span track = color_track(file);
    byte_span header = boxes_find(boxes_find(track, "mdia"), "mdhd");
    byte_span runs = boxes_find(sample_table(track), "stts");
    uint64_t ticks_per_second = span_big(header, FULL_BOX_BYTES + 2UL * time_bytes(header), 4);
    double delay = 0, time = 0;
    uint64_t left = 0;
    size_t at = FULL_BOX_BYTES + 4;
    for (int i = 0; i < frames; i++) {
        for (; !left && at + 8 <= runs.size; at += 8) {
            left = span_big(runs, at, 4);
            delay = 1000.0 * (double)span_big(runs, at + 4, 4) / (double)MAX(ticks_per_second, 1);
        }
        left -= left > 0;
        /* Rounding the moments, not the delays, keeps the total length. */
        delays[i] = (int)fmin(round(time + delay) - round(time), 1e9);
        time += delay;
    }
    return count_plays(track);
}
