#include "server/config/machine.h"

#include <glib.h>
#include <math.h>
#include <sched.h>
#include <string.h>
#include <unistd.h>

#define CGROUP_ROOT "/sys/fs/cgroup"

static double read_limit(const char *folder, const char *name)
{
    char *path = g_build_filename(folder, name, NULL), *text = NULL;
    double limit = INFINITY;
    if (g_file_get_contents(path, &text, NULL, NULL)) {
        char *rest;
        double quota = g_ascii_strtod(text, &rest), period = g_ascii_strtod(rest, NULL);
        if (quota > 0) /* "max" and -1 mean none */
            limit = period > 0 ? quota / period : quota;
    }
    g_free(text);
    g_free(path);
    return limit;
}

double cgroup_limit(const char *root, const char *group, const char *name)
{
    char *folder = g_strconcat(root, group, NULL), *slash;
    double limit = read_limit(folder, name);
    while ((slash = strrchr(folder + strlen(root), '/'))) {
        *slash = '\0';
        limit = fmin(limit, read_limit(folder, name));
    }
    g_free(folder);
    return limit;
}

/* A line is "number:controllers:/path". Version 2 has one, with no controllers. */
char *cgroup_path(const char *listing, const char *controller)
{
    char **lines = g_strsplit(listing, "\n", 0), *path = NULL;
    for (char **line = lines; *line && !path; line++) {
        char **fields = g_strsplit(*line, ":", 3);
        if (g_strv_length(fields) == 3) {
            char **controllers = g_strsplit(fields[1], ",", 0);
            if (controller ? g_strv_contains((const char **)controllers, controller) : !*fields[1])
                path = g_strdup(fields[2]);
            g_strfreev(controllers);
        }
        g_strfreev(fields);
    }
    g_strfreev(lines);
    return path ? path : g_strdup("");
}

/* `controller` is NULL for version 2. A container may see its own group as the root, under a path
 * that does not exist there; the walk up then ends at the right file. */
static double own_limit(const char *controller, const char *name)
{
    char *listing = NULL;
    g_file_get_contents("/proc/self/cgroup", &listing, NULL, NULL);
    char *root = g_build_filename(CGROUP_ROOT, controller, NULL);
    char *group = cgroup_path(listing ? listing : "", controller);
    double limit = cgroup_limit(root, group, name);
    g_free(group);
    g_free(root);
    g_free(listing);
    return limit;
}

int machine_cpus(void)
{
    cpu_set_t mask;
    double cpus = sched_getaffinity(0, sizeof mask, &mask) == 0 ? CPU_COUNT(&mask)
                                                                : sysconf(_SC_NPROCESSORS_ONLN);
    cpus = fmin(cpus, own_limit(NULL, "cpu.max"));
    double quota = own_limit("cpu", "cpu.cfs_quota_us");
    if (isfinite(quota))
        cpus = fmin(cpus, quota / own_limit("cpu", "cpu.cfs_period_us"));
    return (int)fmax(ceil(cpus), 1);
}

uint64_t machine_memory(void)
{
    double bytes = (double)sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
    bytes = fmin(bytes, own_limit(NULL, "memory.max"));
    return (uint64_t)fmin(bytes, own_limit("memory", "memory.limit_in_bytes"));
}
