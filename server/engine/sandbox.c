#include "server/engine/sandbox.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/capability.h>
#include <linux/landlock.h>
#include <sched.h>
#include <seccomp.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

/* Every right over files that each version of Landlock knows, since any other stays allowed. */
static uint64_t landlock_rights(long version)
{
    int count = version >= 5 ? 16 : version >= 3 ? 15 : version == 2 ? 14 : 13;
    return ((uint64_t)1 << count) - 1;
}

static void allow_reading(int ruleset, const char *path)
{
    struct landlock_path_beneath_attr rule = {LANDLOCK_ACCESS_FS_READ_FILE,
                                              open(path, O_PATH | O_CLOEXEC)};
    if (rule.parent_fd < 0)
        return;
    struct stat status;
    if (fstat(rule.parent_fd, &status) == 0 && S_ISDIR(status.st_mode))
        rule.allowed_access |= LANDLOCK_ACCESS_FS_READ_DIR;
    syscall(SYS_landlock_add_rule, ruleset, LANDLOCK_RULE_PATH_BENEATH, &rule, 0);
    close(rule.parent_fd);
}

static bool restrict_files(const GPtrArray *readable)
{
    long version = syscall(SYS_landlock_create_ruleset, NULL, 0, LANDLOCK_CREATE_RULESET_VERSION);
    if (version < 1)
        return false;
    struct landlock_ruleset_attr handled = {.handled_access_fs = landlock_rights(version)};
    int ruleset = (int)syscall(SYS_landlock_create_ruleset, &handled, sizeof handled, 0);
    if (ruleset < 0)
        return false;
    for (unsigned i = 0; i < readable->len; i++)
        allow_reading(ruleset, readable->pdata[i]);
    bool ok = syscall(SYS_landlock_restrict_self, ruleset, 0) == 0;
    close(ruleset);
    return ok;
}

/* Allowed with any arguments. Names that this processor or libseccomp lacks are skipped. */
static const char harmless_calls[] =
    /* memory */
    "brk mmap mmap2 munmap mremap mprotect madvise mincore membarrier get_mempolicy "
    /* descriptors that are open already, and pipes within the process */
    "read readv pread64 write writev lseek _llseek close dup dup2 dup3 recv recvfrom send sendto "
    "poll ppoll ppoll_time64 pipe2 eventfd2 fadvise64 getdents64 "
    /* facts about files */
    "stat stat64 lstat lstat64 fstat fstat64 newfstatat fstatat64 statx statfs statfs64 fstatfs "
    "fstatfs64 access faccessat faccessat2 readlink readlinkat getcwd "
    /* threads and their own signals */
    "futex futex_time64 set_robust_list set_tid_address rseq sched_yield sched_getaffinity "
    "sched_getparam sched_getscheduler sched_getattr sched_get_priority_min sched_get_priority_max "
    "getpriority exit exit_group rt_sigaction rt_sigprocmask rt_sigreturn sigreturn sigaltstack "
    "restart_syscall "
    /* clocks, and facts about the process and the machine */
    "clock_gettime clock_gettime64 clock_getres clock_nanosleep clock_nanosleep_time64 nanosleep "
    "gettimeofday time times getrusage getrandom getcpu getpid getppid gettid getuid geteuid "
    "getgid getegid getresuid getresgid getrlimit ugetrlimit sysinfo uname"
#ifdef IMGWARP_SANITIZED
    /* LeakSanitizer stops the threads by tracing them from a child. */
    " clone ptrace prctl wait4 getdents"
#endif
    ;

/* Allowed if the argument, masked, has that value. */
typedef struct conditional_call {
    const char *name;
    unsigned argument;
    uint64_t mask, value;
} conditional_call;

#define INT_MASK 0xffffffff
#define WRITING_FLAGS (O_ACCMODE | O_CREAT | O_TRUNC)

static bool allow(scmp_filter_ctx filter, const char *name, const struct scmp_arg_cmp *condition)
{
    int number = seccomp_syscall_resolve_name(name);
    return number == __NR_SCMP_ERROR || seccomp_rule_add_array(filter, SCMP_ACT_ALLOW, number,
                                                               condition != NULL, condition) == 0;
}

static bool allow_conditional_calls(scmp_filter_ctx filter)
{
    const conditional_call calls[] = {
        {"open", 1, WRITING_FLAGS, O_RDONLY},
        {"openat", 2, WRITING_FLAGS, O_RDONLY},
        {"clone", 0, CLONE_THREAD, CLONE_THREAD},
        {"tgkill", 0, INT_MASK, getpid()}, /* for abort */
        {"prlimit64", 2, UINT64_MAX, 0},   /* no new limit */
        {"prctl", 0, INT_MASK, PR_SET_NAME},
        {"prctl", 0, INT_MASK, PR_GET_NAME},
        {"sched_setaffinity", 0, INT_MASK, 0},
        /* Not F_SETOWN, which would have the kernel signal another process. */
        {"fcntl", 1, INT_MASK, F_GETFD},
        {"fcntl", 1, INT_MASK, F_SETFD},
        {"fcntl", 1, INT_MASK, F_GETFL},
        {"fcntl", 1, INT_MASK, F_SETFL},
        {"fcntl", 1, INT_MASK, F_DUPFD_CLOEXEC},
    };
    for (const conditional_call *call = calls; call < calls + G_N_ELEMENTS(calls); call++) {
        struct scmp_arg_cmp condition = {call->argument, SCMP_CMP_MASKED_EQ, call->mask,
                                         call->value};
        if (!allow(filter, call->name, &condition))
            return false;
    }
    return true;
}

/* Any other call fails rather than kills, since libraries try things that they can do without.
 * libseccomp does kill a caller that tries another architecture's calls. */
static bool restrict_system_calls(void)
{
    scmp_filter_ctx filter = seccomp_init(SCMP_ACT_ERRNO(EPERM));
    if (!filter)
        return false;
    /* A filter cannot read clone3's flags. On this error the C library falls back to clone. */
    bool ok = seccomp_rule_add(filter, SCMP_ACT_ERRNO(ENOSYS), SCMP_SYS(clone3), 0) == 0 &&
              allow_conditional_calls(filter);
    char **names = g_strsplit(harmless_calls, " ", 0);
    for (char **name = names; ok && *name; name++)
        ok = allow(filter, *name, NULL);
    g_strfreev(names);
    /* One filter for every thread, in case a library has started one as it was loaded. */
    seccomp_attr_set(filter, SCMP_FLTATR_CTL_TSYNC, 1);
    ok = ok && seccomp_load(filter) == 0;
    seccomp_release(filter);
    return ok;
}

/* In a container the server often runs as root. */
static void drop_capabilities(void)
{
    struct __user_cap_header_struct header = {.version = _LINUX_CAPABILITY_VERSION_3};
    struct __user_cap_data_struct none[_LINUX_CAPABILITY_U32S_3] = {0};
    syscall(SYS_capset, &header, none);
}

/* A thread that has just ended stays listed for a moment, so this looks several times. */
static bool has_other_threads(void)
{
    for (int look = 0; look < 100; look++) {
        GDir *threads = g_dir_open("/proc/self/task", 0, NULL);
        bool several = threads && g_dir_read_name(threads) && g_dir_read_name(threads);
        g_clear_pointer(&threads, g_dir_close);
        if (!several)
            return false;
        g_usleep(2000);
    }
    return true;
}

unsigned sandbox_enter(const GPtrArray *readable)
{
    /* A core file would hold clients' pictures, and delay the next engine. */
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
    /* Landlock and capabilities bind only the calling thread, and those that it starts later. */
    bool alone = !has_other_threads();
    if (!alone)
        fputs("a library started a thread before the sandbox; that thread keeps its capabilities "
              "and escapes Landlock (see LD_PRELOAD)\n",
              stderr);
    unsigned protections = restrict_files(readable) && alone ? SANDBOX_LANDLOCK : 0;
    drop_capabilities();
    return protections | (restrict_system_calls() ? SANDBOX_SECCOMP : 0);
}

void sandbox_forbid_programs(void)
{
    scmp_filter_ctx filter = seccomp_init(SCMP_ACT_ALLOW);
    if (filter && seccomp_rule_add(filter, SCMP_ACT_ERRNO(EPERM), SCMP_SYS(execve), 0) == 0 &&
        seccomp_rule_add(filter, SCMP_ACT_ERRNO(EPERM), SCMP_SYS(execveat), 0) == 0)
        seccomp_load(filter);
    seccomp_release(filter);
}
