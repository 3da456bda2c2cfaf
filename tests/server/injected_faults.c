/* Preloaded into the server by the `faulty` fixture. It stands for a codec with a flaw: when the
 * engine reads a spec that holds "fault:NAME", that fault happens on the job's own thread. It also
 * kills the front halfway through writing a large result to the disk cache. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/ptrace.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

#define CONTROL_FD 0
#define FIRST_CHANNEL_FD 3

static void report(const char *what, long result)
{
    dprintf(STDERR_FILENO, "tried %s: %s\n", what, result < 0 ? strerror(errno) : "allowed");
}

static int open_in(const char *folder, const char *name, int flags)
{
    char path[4096];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    return open(path, flags, 0600);
}

/* Everything is aimed at the test's own server and folder. */
static void try_to_escape(const char *folder)
{
    pid_t front = getppid();
    char byte, path[4096], front_folder[32];
    struct iovec one_byte = {&byte, 1};
    snprintf(path, sizeof path, "%s/secret", folder);
    snprintf(front_folder, sizeof front_folder, "/proc/%d", front);

    report("a TCP socket", socket(AF_INET, SOCK_STREAM, 0));
    report("a UDP socket", socket(AF_INET6, SOCK_DGRAM, 0));
    report("a Unix socket", socket(AF_UNIX, SOCK_STREAM, 0));
    report("a program", execl("/bin/true", "true", (char *)NULL));
    pid_t child = fork();
    if (child == 0)
        _exit(0);
    report("a process", child);
    report("a signal", kill(front, 0));
    report("a thread's signal", tgkill(front, front, 0));
    report("a signal by a descriptor", fcntl(CONTROL_FD, F_SETOWN, front));
    report("tracing", ptrace(PTRACE_SEIZE, front, NULL, NULL));
    report("reading the front", process_vm_readv(front, &one_byte, 1, &one_byte, 1, 0));
    report("the front's limits", prlimit(front, RLIMIT_CORE, &(struct rlimit){0, 0}, NULL));
    report("the front's memory", open_in(front_folder, "mem", O_RDONLY));
    report("the front's environment", open_in(front_folder, "environ", O_RDONLY));
    report("creating", open_in(folder, "new", O_WRONLY | O_CREAT));
    report("writing", open_in(folder, "secret", O_WRONLY));
    report("truncating", open_in(folder, "secret", O_RDONLY | O_TRUNC));
    report("changing a mode", chmod(path, 0666));
    report("deleting", unlink(path));
    report("reading", open_in(folder, "secret", O_RDONLY));
    report("listing", open(folder, O_RDONLY | O_DIRECTORY));
    report("a font folder", open("/usr/share/fonts", O_RDONLY | O_DIRECTORY));
    dprintf(STDERR_FILENO, "{\"message\":\"forged\"}\ntried all\n");
}

static void take_memory(void)
{
    for (int megabytes = 0; megabytes < 1500; megabytes++) {
        memset(mmap(NULL, 1 << 20, PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), 1, 1 << 20);
        usleep(100);
    }
    sleep(60);
}

/* A test turns a fault on and off with a file in HOME, which the sandbox forbids opening. */
static int is_asked_for(const char *name)
{
    char path[4096];
    snprintf(path, sizeof path, "%s/%s", getenv("HOME") ? getenv("HOME") : "", name);
    return access(path, F_OK) == 0;
}

static void hang(void)
{
    dprintf(STDERR_FILENO, "hanging\n");
    sleep(60);
}

/* Like a codec's long call, it cannot be cancelled. */
static void hold(void)
{
    dprintf(STDERR_FILENO, "holding\n");
    while (is_asked_for("hold"))
        usleep(5000);
}

static void cause(const char *fault)
{
    char folder[2048];
    if (sscanf(fault, "fault:escape:%2047[^\"]", folder) == 1)
        try_to_escape(folder);
    else if (strstr(fault, "fault:crash") == fault)
        abort();
    else if (strstr(fault, "fault:hang") == fault)
        hang();
    else if (strstr(fault, "fault:pause") == fault && is_asked_for("pause"))
        hang();
    else if (strstr(fault, "fault:hold") == fault)
        hold();
    else if (strstr(fault, "fault:memory") == fault)
        take_memory();
    else if (strstr(fault, "fault:babble") == fault)
        send(FIRST_CHANNEL_FD, "nonsense", 8, 0);
    else if (strstr(fault, "fault:log") == fault)
        dprintf(STDERR_FILENO, "a job began\n");
}

__attribute__((constructor)) static void fail_to_start_if_asked(void)
{
    if (is_asked_for("fail-to-start"))
        _exit(EXIT_FAILURE);
}

ssize_t write(int fd, const void *data, size_t size)
{
    char link[32], path[4096] = "";
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    if (size < 1 << 20 || readlink(link, path, sizeof path - 1) < 0 ||
        !strstr(path, "/cache/partial"))
        return syscall(SYS_write, fd, data, size);
    syscall(SYS_write, fd, data, size / 2);
    return raise(SIGKILL);
}

/* jansson's, with its types left opaque. The front parses specs with json_loadb instead. */
void *json_loads(const char *text, size_t flags, void *error);

void *json_loads(const char *text, size_t flags, void *error)
{
    char process[16] = "";
    prctl(PR_GET_NAME, process);
    const char *fault = strstr(text, "fault:");
    /* The image follows the spec in the job's message, and may name the fault near its start. */
    if (fault && strstr(fault, "fault:by-file") == fault)
        fault = memmem(text + strlen(text), 512, "fault:", strlen("fault:"));
    if (fault && strcmp(process, "imgwarp-engine") == 0)
        cause(fault);
    void *(*real)(const char *, size_t, void *) = dlsym(RTLD_NEXT, "json_loads");
    return real(text, flags, error);
}
