#include "server/cli/listing.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "server/base/files.h"

#define SNIFFED_BYTES 4096

typedef struct search {
    listing found;
    format_set formats;
    struct stat output; /* zeroed if it is not there yet */
} search;

const char *path_extension(const char *path)
{
    const char *dot = strrchr(path, '.');
    return dot && !strchr(dot, '/') ? dot + 1 : "";
}

static void add_file(listing *list, const char *path, const char *relative, int fault)
{
    const char *extension = path_extension(relative);
    /* scan.001 and scan.002 keep their numbers. */
    char *stem = format_named(extension) == FORMAT_UNKNOWN
                     ? g_strdup(relative)
                     : g_strndup(relative, extension - 1 - relative);
    listed_file file = {g_strdup(path), g_strdup(relative), stem, g_ascii_strdown(stem, -1), fault};
    g_array_append_val(list->files, file);
}

static image_format format_of(const char *path)
{
    if (*path_extension(path))
        return format_named(path_extension(path));
    uint8_t start[SNIFFED_BYTES];
    FILE *file = fopen(path, "rbe");
    size_t size = file ? fread(start, 1, sizeof start, file) : 0;
    if (file)
        fclose(file);
    return format_sniff(start, size);
}

static void add_folder(search *state, const char *path, const char *relative);

static void add_entry(search *state, const char *path, const char *relative)
{
    struct stat status;
    if (lstat(path, &status) == 0 && S_ISDIR(status.st_mode)) {
        if (status.st_dev != state->output.st_dev || status.st_ino != state->output.st_ino)
            add_folder(state, path, relative);
        return;
    }
    /* A pipe would never end; a broken link is kept, to be reported. */
    bool is_special = stat(path, &status) == 0 && !S_ISREG(status.st_mode);
    if (!is_special && state->formats & FORMAT_BIT(format_of(path)))
        add_file(&state->found, path, relative, 0);
    else
        state->found.skipped++;
}

static void add_folder(search *state, const char *path, const char *relative)
{
    struct dirent **entries;
    int count = scandir(path, &entries, NULL, NULL);
    if (count < 0) {
        add_file(&state->found, path, relative, errno);
        return;
    }
    for (int i = 0; i < count; i++) {
        const char *name = entries[i]->d_name;
        char *inner_path = g_build_filename(path, name, NULL);
        char *inner_relative = g_build_filename(relative, name, NULL);
        if (*name != '.')
            add_entry(state, inner_path, inner_relative);
        g_free(inner_relative);
        g_free(inner_path);
        free(entries[i]);
    }
    free(entries);
}

static int compare_files(const void *first, const void *second)
{
    const listed_file *a = first, *b = second;
    int order = strcmp(a->folded, b->folded);
    return order ? order : strcmp(a->path, b->path);
}

static void clear_file(void *opaque)
{
    listed_file *file = opaque;
    g_free(file->path);
    g_free(file->relative);
    g_free(file->stem);
    g_free(file->folded);
}

static void sort_without_repeats(GArray *files)
{
    g_array_sort(files, compare_files);
    for (unsigned i = files->len; i-- > 1;) {
        const listed_file *file = &g_array_index(files, listed_file, i);
        if (compare_files(file - 1, file) == 0)
            g_array_remove_index(files, i);
    }
}

listing listing_make(char *const *paths, unsigned count, format_set formats, const char *output)
{
    search state = {.found.files = g_array_new(FALSE, FALSE, sizeof(listed_file)),
                    .formats = formats};
    g_array_set_clear_func(state.found.files, clear_file);
    if (!output || stat(output, &state.output) != 0)
        state.output = (struct stat){0};
    for (unsigned i = 0; i < count; i++) {
        const char *slash = strrchr(paths[i], '/');
        if (g_file_test(paths[i], G_FILE_TEST_IS_DIR))
            add_folder(&state, paths[i], "");
        else
            add_file(&state.found, paths[i], slash ? slash + 1 : paths[i], 0);
    }
    sort_without_repeats(state.found.files);
    return state.found;
}

void listing_free(listing *list)
{
    g_array_unref(list->files);
}

bool listed_file_is_in(const listed_file *input, const char *folder)
{
    char *inside = g_build_filename(folder, input->relative, NULL);
    char *one = file_identity(inside, STDIN_FILENO);
    char *other = file_identity(input->path, STDIN_FILENO);
    bool same = one && g_strcmp0(one, other) == 0;
    g_free(other);
    g_free(one);
    g_free(inside);
    return same;
}
