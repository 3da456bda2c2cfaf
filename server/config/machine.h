/* What this process may use, within its affinity mask and its control groups. */
#ifndef SERVER_CONFIG_MACHINE_H
#define SERVER_CONFIG_MACHINE_H

#include <stdint.h>

int machine_cpus(void);
uint64_t machine_memory(void);

/* A process's group, given the text of its /proc/PID/cgroup: for a controller of version 1, or for
 * version 2 if that is NULL. Empty if there is none. Released with g_free. */
char *cgroup_path(const char *listing, const char *controller);

/* The lowest limit in the files called `name` from root/group up to root, or infinity. A file holds
 * a number, or a quota and its period. */
double cgroup_limit(const char *root, const char *group, const char *name);

#endif
