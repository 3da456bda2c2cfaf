/* Loaded into a server with LD_PRELOAD, to give its system one quirk, chosen with -D. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#if defined(REWRITER) || defined(GVISOR)
static int is_named(int fd, const char *name, char path[4096])
{
    char link[32];
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    ssize_t length = readlink(link, path, 4000);
    path[length > 0 ? length : 0] = '\0';
    return strrchr(path, '/') && strcmp(strrchr(path, '/') + 1, name) == 0;
}
#endif

#ifdef REWRITER
/* After the first read of a file named "changing", "changing.next" is written over it in place. */
ssize_t read(int fd, void *data, size_t size)
{
    static char bytes[1 << 20];
    static int done;
    char path[4096];
    ssize_t count = syscall(SYS_read, fd, data, size);
    if (count > 0 && !done && is_named(fd, "changing", path)) {
        done = 1;
        int to = open(path, O_WRONLY), from = open(strcat(path, ".next"), O_RDONLY);
        (void)!write(to, bytes, syscall(SYS_read, from, bytes, sizeof bytes));
        close(to);
        close(from);
    }
    return count;
}
#endif

#ifdef GVISOR
/* statm has only its first two numbers. */
ssize_t pread(int fd, void *data, size_t size, off_t offset)
{
    char path[4096];
    unsigned long all, resident;
    ssize_t count = syscall(SYS_pread64, fd, data, size, offset);
    if (count > 0 && is_named(fd, "statm", path) && sscanf(data, "%lu %lu", &all, &resident) == 2)
        return snprintf(data, size, "%lu %lu 0 0 0 0 0\n", all, resident);
    return count;
}

ssize_t pread64(int fd, void *data, size_t size, off64_t offset)
{
    return pread(fd, data, size, offset);
}
#endif

#ifdef EARLY_THREAD
static void *idle(void *unused)
{
    for (;;)
        pause();
    return unused;
}

__attribute__((constructor)) static void start_thread(void)
{
    sigset_t all, before;
    pthread_t thread;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pthread_create(&thread, NULL, idle, NULL);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}
#endif

#ifdef FAT
#include <errno.h>

int setxattr(const char *path, const char *name, const void *value, size_t size, int flags)
{
    errno = ENOTSUP;
    return -1;
}

int link(const char *from, const char *to)
{
    errno = EPERM;
    return -1;
}
#endif

#ifdef NO_SANDBOX
#include <dlfcn.h>
#include <errno.h>
#include <stdarg.h>

/* A kernel that has neither Landlock nor seccomp. */
long syscall(long number, ...)
{
    long given[6];
    va_list list;
    va_start(list, number);
    for (int i = 0; i < 6; i++)
        given[i] = va_arg(list, long);
    va_end(list);
    long (*real)(long, ...) = dlsym(RTLD_NEXT, "syscall");
    if (number != SYS_landlock_create_ruleset)
        return real(number, given[0], given[1], given[2], given[3], given[4], given[5]);
    errno = ENOSYS;
    return -1;
}

int seccomp_load(void *filter)
{
    return -ECANCELED;
}
#endif
