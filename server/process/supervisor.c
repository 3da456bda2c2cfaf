#include "server/process/supervisor.h"

#include <errno.h>
#include <glib.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "server/base/clock.h"

#define TICK_NANOSECONDS 100000000
#define PAUSE_SECONDS 1.0

typedef struct ending {
    int status;    /* from waitpid */
    bool killed;   /* for being stuck */
    bool stopping; /* a signal asked for the end */
} ending;

static bool is_stuck(const board *shared, double stuck_after, double now)
{
    double beat = board_last_beat(shared);
    return (beat > 0 && now > beat + stuck_after) || board_has_stuck_job(shared, now);
}

static ending watch(pid_t child, const board *shared, double stuck_after, const sigset_t *signals)
{
    ending end = {0};
    double patient_until = 0;
    while (waitpid(child, &end.status, WNOHANG) != child) {
        double before = clock_now();
        int received = sigtimedwait(signals, NULL, &(struct timespec){0, TICK_NANOSECONDS});
        double now = clock_now();
        if (received == SIGTERM || received == SIGINT) {
            /* A second Ctrl-C means at once. */
            kill(child, end.stopping && received == SIGINT ? SIGKILL : SIGTERM);
            end.stopping = true;
        }
        /* If this process was paused, so was the child, as by Ctrl-Z or `docker pause`. */
        if (now - before > PAUSE_SECONDS)
            patient_until = now + stuck_after;
        if (now > patient_until && is_stuck(shared, stuck_after, now))
            end.killed = kill(child, SIGKILL) == 0;
    }
    return end;
}

static void describe(char *cause, size_t size, ending end)
{
    if (end.killed)
        g_strlcpy(cause, "was stuck", size);
    else if (WIFSIGNALED(end.status))
        g_snprintf(cause, size, "died of signal %d", WTERMSIG(end.status));
    else
        g_snprintf(cause, size, "exited with status %d", WEXITSTATUS(end.status));
}

static bool tie_to_parent(pid_t parent)
{
    return prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && getppid() == parent;
}

int supervise(board *shared, double stuck_after, int (*serve)(void *opaque), void *opaque)
{
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGTERM);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGCHLD);
    sigprocmask(SIG_BLOCK, &signals, NULL);
    signal(SIGCHLD,
           SIG_DFL); /* were it inherited as ignored, there would be no status to wait for */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN); /* a limit on file sizes is then an error, like a full disk */

    for (pid_t parent = getpid();;) {
        pid_t child = fork();
        if (child == 0)
            return tie_to_parent(parent) ? serve(opaque) : EXIT_FAILURE;
        if (child < 0) {
            fprintf(stderr, "imgwarp: cannot start the serving process: %s\n", g_strerror(errno));
            return EXIT_FAILURE;
        }
        ending end = watch(child, shared, stuck_after, &signals);
        if (end.stopping)
            return end.status == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
        char cause[64];
        describe(cause, sizeof cause, end);
        bool served = board_last_beat(shared) > 0;
        if (!served && !board_restarts(shared)) {
            fprintf(stderr, "imgwarp: the serving process %s before it was ready\n", cause);
            return EXIT_FAILURE;
        }
        if (!served)
            g_usleep(G_USEC_PER_SEC / 4); /* whatever stopped it may need time to pass */
        board_record_death(shared, end.killed, cause);
    }
}
