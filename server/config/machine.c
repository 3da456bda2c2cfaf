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

/* Version 2 of control groups names this process's group on a line "0::/path". */
static double unified_limit(const char *name)
{
    char *text = NULL;
    g_file_get_contents("/proc/self/cgroup", &text, NULL, NULL);
    char *line = text ? strstr(text, "0::/") : NULL;
    if (line)
        line[strcspn(line, "\n")] = '\0';
    double limit = cgroup_limit(CGROUP_ROOT, line ? line + 3 : "", name);
    g_free(text);
    return limit;
}

int machine_cpus(void)
{
    cpu_set_t mask;
    double cpus = sched_getaffinity(0, sizeof mask, &mask) == 0 ? CPU_COUNT(&mask)
                                                                : sysconf(_SC_NPROCESSORS_ONLN);
    cpus = fmin(cpus, unified_limit("cpu.max"));
    double quota = read_limit(CGROUP_ROOT "/cpu", "cpu.cfs_quota_us");
    if (isfinite(quota))
        cpus = fmin(cpus, quota / read_limit(CGROUP_ROOT "/cpu", "cpu.cfs_period_us"));
    return (int)fmax(ceil(cpus), 1);
}

uint64_t machine_memory(void)
{
    double bytes = (double)sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
    bytes = fmin(bytes, unified_limit("memory.max"));
    return (uint64_t)fmin(bytes, read_limit(CGROUP_ROOT "/memory", "memory.limit_in_bytes"));
}
