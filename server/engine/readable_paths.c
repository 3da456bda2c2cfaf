#include "server/engine/readable_paths.h"

#include <dirent.h>
#include <fontconfig/fontconfig.h>
#include <link.h>
#include <stdlib.h>
#include <string.h>

#include "api/detect/faces/faces.h"

#define DEEPEST_FONT_FOLDER 8 /* links can form a circle */

static const char *const fixed_paths[] = {
    "/etc/ld.so.cache",        "/etc/fonts",         "/usr/share/fontconfig",
    "/usr/share/color",        "/usr/share/poppler", /* character maps, for PDF */
    "/usr/share/libthai",                            /* word breaks, for text */
    "/usr/share/mime",                               /* for pictures inside an SVG */
    "/sys/devices/system/cpu", "/proc/cpuinfo",      "/dev/urandom",
};

static void add_list(GPtrArray *paths, const char *separated_by_colons)
{
    char **items = g_strsplit(separated_by_colons ? separated_by_colons : "", ":", 0);
    for (char **item = items; *item; item++)
        g_ptr_array_add(paths, g_strdup(*item));
    g_strfreev(items);
}

/* Codecs are modules that are loaded later, from in or under the folders of the libraries. A
 * preloaded library could lie anywhere, and has no modules. */
static int add_library_folder(struct dl_phdr_info *library, size_t size G_GNUC_UNUSED, void *paths)
{
    const char *preloaded = getenv("LD_PRELOAD"), *name = library->dlpi_name;
    if (*name != '/' || (preloaded && strstr(preloaded, name)))
        return 0;
    char *folder = g_path_get_dirname(name);
    if (g_ptr_array_find_with_equal_func(paths, folder, g_str_equal, NULL))
        g_free(folder);
    else
        g_ptr_array_add(paths, folder);
    return 0;
}

static void add_all(GPtrArray *paths, FcStrList *list)
{
    if (!list)
        return;
    for (const FcChar8 *path; (path = FcStrListNext(list));)
        g_ptr_array_add(paths, g_strdup((const char *)path));
    FcStrListDone(list);
}

/* Landlock judges a file by where it really lies, so each link's target needs a rule of its own. */
static void add_links(GPtrArray *paths, const char *folder, int depth)
{
    DIR *entries = depth < DEEPEST_FONT_FOLDER ? opendir(folder) : NULL;
    if (!entries)
        return;
    for (const struct dirent *entry; (entry = readdir(entries));) {
        if (entry->d_name[0] == '.' || entry->d_type == DT_REG)
            continue;
        char *path = g_build_filename(folder, entry->d_name, NULL);
        add_links(paths, path, depth + 1);
        if (g_file_test(path, G_FILE_TEST_IS_SYMLINK))
            g_ptr_array_add(paths, path);
        else
            g_free(path);
    }
    closedir(entries);
}

static void add_fonts(GPtrArray *paths)
{
    FcConfig *fonts = FcInitLoadConfig();
    if (!fonts)
        return;
    add_all(paths, FcConfigGetConfigFiles(fonts));
    unsigned first_folder = paths->len;
    add_all(paths, FcConfigGetFontDirs(fonts));
    for (unsigned i = first_folder, end = paths->len; i < end; i++)
        add_links(paths, paths->pdata[i], 0);
    add_all(paths, FcConfigGetCacheDirs(fonts));
    FcConfigDestroy(fonts);
}

#ifdef IMGWARP_SANITIZED
/* Reports need the program's symbols, the list of its threads, and the leaks to ignore. */
static void add_sanitizer_files(GPtrArray *paths)
{
    static const char option[] = "suppressions=/";
    add_list(paths, "/proc:/proc/self/exe");
    const char *options = getenv("LSAN_OPTIONS"), *found = options ? strstr(options, option) : NULL;
    if (found) {
        const char *path = found + strlen(option) - 1;
        g_ptr_array_add(paths, g_strndup(path, strcspn(path, ":")));
    }
}
#endif

GPtrArray *readable_paths(bool with_fonts)
{
    GPtrArray *paths = g_ptr_array_new_with_free_func(g_free);
    dl_iterate_phdr(add_library_folder, paths);
    for (size_t i = 0; i < G_N_ELEMENTS(fixed_paths); i++)
        g_ptr_array_add(paths, g_strdup(fixed_paths[i]));
    add_list(paths, getenv("LIBHEIF_PLUGIN_PATH"));
    g_ptr_array_add(paths, g_strdup(faces_folder()));
    if (with_fonts)
        add_fonts(paths);
#ifdef IMGWARP_SANITIZED
    add_sanitizer_files(paths);
#endif
    return paths;
}
