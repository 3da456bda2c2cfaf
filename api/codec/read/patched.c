#include "api/codec/read/patched.h"

typedef struct cursor {
    patched_file in;
    gint64 at;
} cursor;

size_t patched_size(const patched_file *in)
{
    size_t size = in->file.size;
    for (int i = 0; i < MAX_PATCHES; i++)
        size = MAX(size, in->patches[i].offset + in->patches[i].bytes.size);
    return size;
}

static void copy_overlap(uint8_t *out, size_t offset, size_t count, patch from)
{
    size_t start = MAX(offset, from.offset);
    size_t end = MIN(offset + count, from.offset + from.bytes.size);
    if (start < end)
        memcpy(out + (start - offset), from.bytes.data + (start - from.offset), end - start);
}

size_t patched_read(void *out, const patched_file *in, size_t offset, size_t count)
{
    size_t size = patched_size(in);
    if (offset >= size)
        return 0;
    count = MIN(count, size - offset);
    if (offset + count > in->file.size)
        memset(out, 0, count);
    copy_overlap(out, offset, count, (patch){0, in->file});
    for (int i = 0; i < MAX_PATCHES; i++)
        copy_overlap(out, offset, count, in->patches[i]);
    return count;
}

static gint64 on_read(VipsSourceCustom *source G_GNUC_UNUSED, void *out, gint64 count, cursor *from)
{
    gint64 got = (gint64)patched_read(out, &from->in, from->at, count);
    from->at += got;
    return got;
}

static gint64 on_seek(VipsSourceCustom *source G_GNUC_UNUSED, gint64 offset, int whence,
                      cursor *from)
{
    gint64 size = (gint64)patched_size(&from->in);
    gint64 base = whence == SEEK_CUR ? from->at : whence == SEEK_END ? size : 0;
    if (offset < -base || offset > size - base)
        return -1;
    return from->at = base + offset;
}

VipsSource *patched_source(const patched_file *in)
{
    if (!in->patches[0].bytes.size)
        return vips_source_new_from_memory(in->file.data, in->file.size);
    VipsSourceCustom *source = vips_source_custom_new();
    if (!source)
        return NULL;
    cursor *from = g_memdup2(&(cursor){.in = *in}, sizeof *from);
    g_object_set_data_full(G_OBJECT(source), "cursor", from, g_free);
    g_signal_connect(source, "read", G_CALLBACK(on_read), from);
    g_signal_connect(source, "seek", G_CALLBACK(on_seek), from);
    return VIPS_SOURCE(source);
}
