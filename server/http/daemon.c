#include "server/http/daemon.h"

#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "server/base/clock.h"
#include "server/http/linger.h"
#include "server/http/listener.h"
#include "server/http/shutdown.h"

#define TICK_MILLISECONDS 50
/* Bounds the URL and the headers together; half of it is the buffer for reading a body. */
#define CONNECTION_BYTES (64 << 10)
/* So many may pass the limit while room is made. Further ones wait in the listening socket. */
#define SPARE_CONNECTIONS 32
/* A connection that has been idle for less may be about to send its request. */
#define EVICTION_IDLE_SECONDS 0.5
#define OTHER_DESCRIPTORS (LINGER_MAX_SOCKETS + SPARE_CONNECTIONS + 128)
/* Each of a source's threads has up to two connections, and a pair of sockets to wake it. */
#define DESCRIPTORS_PER_SOURCE 128

struct http_daemon {
    http_context context;
    struct MHD_Daemon *mhd;
    lingerer *closing;
    int signal_fd;
    GQueue clients;
    unsigned requests;
    int listener;            /* -1 once it is closed */
    shutdown_state shutdown; /* once context.stopping is set */
};

static client *client_of(struct MHD_Connection *connection)
{
    return MHD_get_connection_info(connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
}

static void count_clients(http_daemon *server)
{
    http_context *context = &server->context;
    context->connections = server->clients.length;
    context->crowded = context->connections >= context->max_connections + SPARE_CONNECTIONS;
}

static client *add_client(http_daemon *server, struct MHD_Connection *connection)
{
    client *peer = g_new0(client, 1);
    peer->fd = MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
    address_text(
        peer->address,
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS)->client_addr);
    peer->timeout = server->context.settings->client_timeout;
    peer->link.data = peer;
    client_allow(peer, 0);
    g_queue_push_tail_link(&server->clients, &peer->link);
    count_clients(server);
    server->context.accepted++;
    if (server->context.stopping)
        server->shutdown.last_request = clock_now();
    return peer;
}

static void on_connection(void *opaque, struct MHD_Connection *connection, void **context,
                          enum MHD_ConnectionNotificationCode event)
{
    http_daemon *server = opaque;
    if (event == MHD_CONNECTION_NOTIFY_STARTED) {
        *context = add_client(server, connection);
        return;
    }
    client *peer = *context;
    if (peer->still_sending && !peer->cut_off)
        lingerer_add(server->closing, peer->fd, clock_now() + peer->timeout);
    g_queue_unlink(&server->clients, &peer->link);
    count_clients(server);
    g_free(peer->target);
    g_free(peer);
}

/* Only here is the URL still encoded. */
static void *on_target(void *opaque G_GNUC_UNUSED, const char *target,
                       struct MHD_Connection *connection)
{
    client *peer = client_of(connection);
    g_free(peer->target);
    peer->target = g_strdup(target ? target : "");
    return NULL;
}

static enum MHD_Result on_request(void *opaque, struct MHD_Connection *connection, const char *path,
                                  const char *method, const char *version, const char *data,
                                  size_t *size, void **context G_GNUC_UNUSED)
{
    http_daemon *server = opaque;
    client *peer = client_of(connection);
    if (*size) {
        request_receive(peer->request, data, *size);
        *size = 0;
        return MHD_YES;
    }
    bool first_call = !peer->request;
    if (first_call) {
        peer->request = request_begin(&server->context, connection, peer, method, path, version);
        server->requests++;
    }
    return request_proceed(peer->request, !first_call) ? MHD_YES : MHD_NO;
}

static void on_completed(void *opaque, struct MHD_Connection *connection,
                         void **context G_GNUC_UNUSED, enum MHD_RequestTerminationCode cause)
{
    http_daemon *server = opaque;
    client *peer = client_of(connection);
    if (!peer->request)
        return;
    request_end(g_steal_pointer(&peer->request), cause == MHD_REQUEST_TERMINATED_COMPLETED_OK);
    server->requests--;
    if (server->context.stopping)
        server->shutdown.last_request = clock_now();
    client_allow(peer, 0);
}

/* As many of the wanted connections as there can be descriptors for. */
static unsigned affordable_clients(const config *settings, logger *log)
{
    unsigned wanted = settings->max_connections;
    unsigned others = OTHER_DESCRIPTORS + SCHEDULER_JOB_LANES * settings->workers +
                      DESCRIPTORS_PER_SOURCE * settings->sources->len;
    struct rlimit files;
    getrlimit(RLIMIT_NOFILE, &files);
    files.rlim_cur = MAX(files.rlim_cur, MIN(files.rlim_max, wanted + others));
    setrlimit(RLIMIT_NOFILE, &files);
    unsigned affordable = MIN(wanted, files.rlim_cur - MIN(files.rlim_cur / 2, others));
    if (affordable < wanted)
        logger_say(log, "warning",
                   "the limit of %u open files allows %u connections, not %u (--max-connections); "
                   "raise it to %u (ulimit -n)",
                   (unsigned)files.rlim_cur, affordable, wanted, wanted + others);
    return affordable;
}

static sigset_t handled_signals(void)
{
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGTERM);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGHUP);
    return signals;
}

void daemon_block_signals(void)
{
    sigset_t signals = handled_signals();
    sigprocmask(SIG_BLOCK, &signals, NULL);
}

http_daemon *daemon_create(const http_context *context, int listener, api_error *error)
{
    http_daemon *server = g_new0(http_daemon, 1);
    server->context = *context;
    server->listener = listener;
    server->context.max_connections = affordable_clients(context->settings, context->log);
    server->closing = lingerer_create();
    sigset_t signals = handled_signals();
    server->signal_fd = signalfd(-1, &signals, SFD_NONBLOCK | SFD_CLOEXEC);
    /* This one catches a client that stops reading a long answer. */
    unsigned inactivity = (unsigned)ceil(context->settings->client_timeout) + 1;
    // clang-format off
    server->mhd = MHD_start_daemon(
        MHD_USE_EPOLL | MHD_ALLOW_SUSPEND_RESUME, 0, NULL, NULL, on_request, server,
        MHD_OPTION_LISTEN_SOCKET, listener,
        MHD_OPTION_NOTIFY_CONNECTION, on_connection, server,
        MHD_OPTION_URI_LOG_CALLBACK, on_target, server,
        MHD_OPTION_NOTIFY_COMPLETED, on_completed, server,
        MHD_OPTION_CONNECTION_LIMIT, server->context.max_connections + SPARE_CONNECTIONS,
        MHD_OPTION_CONNECTION_MEMORY_LIMIT, (size_t)CONNECTION_BYTES,
        MHD_OPTION_CONNECTION_TIMEOUT, inactivity,
        MHD_OPTION_SIGPIPE_HANDLED_BY_APP, 1,
        MHD_OPTION_END);
    // clang-format on
    if (server->mhd && server->closing && server->signal_fd >= 0)
        return server;
    daemon_free(server);
    api_fail(error, 500, "no_resources", "the HTTP server could not start");
    return NULL;
}

/* libmicrohttpd does not watch a suspended connection, and counts only complete silence as idle. */
static void sweep(http_daemon *server, double now)
{
    server->context.on_tick(server->context.service, now);
    lingerer_expire(server->closing, now);
    for (GList *link = server->clients.head; link; link = link->next) {
        client *peer = link->data;
        if (now > peer->deadline)
            client_cut_off(peer);
        else if (peer->request && !peer->cut_off)
            request_drop_if_gone(peer->request, false);
    }
}

/* Closes the connections beyond the limit, but only those that keep the server waiting. Call it
 * once libmicrohttpd has read what has come and sent what it can. */
static void evict_idle(http_daemon *server, double now)
{
    http_context *context = &server->context;
    unsigned open = context->connections;
    if (open <= context->max_connections)
        return;
    for (const GList *link = server->clients.head; link; link = link->next)
        open -= ((const client *)link->data)->cut_off;
    for (; open > context->max_connections; open--) {
        client *idlest = client_most_idle(&server->clients);
        if (!idlest || idlest->deadline > now + idlest->timeout - EVICTION_IDLE_SECONDS)
            return;
        client_cut_off(idlest);
        context->evicted++;
    }
}

static void on_signal(http_daemon *server)
{
    struct signalfd_siginfo received;
    if (read(server->signal_fd, &received, sizeof received) < 0)
        return;
    if (received.ssi_signo == SIGHUP) {
        server->context.on_hangup(server->context.service);
        return;
    }
    /* A second Ctrl-C means at once. The kernel then ends the engine. */
    if (server->context.stopping && received.ssi_signo == SIGINT)
        _exit(EXIT_FAILURE);
    if (server->context.stopping)
        return;
    server->context.stopping = true;
    /* Time to finish an upload or a fetch, to queue and to run. */
    const config *settings = server->context.settings;
    double now = clock_now();
    server->shutdown = (shutdown_state){
        now, .deadline = now + MAX(settings->client_timeout, settings->source_timeout) +
                         2 * settings->timeout};
    logger_say(server->context.log, "info", "shutting down; requests in progress: %u",
               server->requests);
}

static void wait_for_events(http_daemon *server)
{
    MHD_UNSIGNED_LONG_LONG timeout;
    if (MHD_get_timeout(server->mhd, &timeout) != MHD_YES || timeout > TICK_MILLISECONDS)
        timeout = TICK_MILLISECONDS;
    struct pollfd watched[] = {
        {.fd = mailbox_fd(server->context.box), .events = POLLIN},
        {.fd = lingerer_fd(server->closing), .events = POLLIN},
        {.fd = server->signal_fd, .events = POLLIN},
        {.fd = MHD_get_daemon_info(server->mhd, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd,
         .events = POLLIN},
    };
    poll(watched, G_N_ELEMENTS(watched), (int)timeout);
    if (watched[0].revents)
        mailbox_deliver(server->context.box);
    if (watched[1].revents)
        lingerer_discard(server->closing);
    if (watched[2].revents)
        on_signal(server);
}

/* Closing the socket would reset the connections in its backlog, whose clients may have sent a
 * request already. So it is paused first, and closed on a later call, once it is empty. */
static void stop_listening(http_daemon *server, double now)
{
    shutdown_state *state = &server->shutdown;
    if (state->close_at == 0) {
        listener_pause(server->listener);
        state->close_at = now + (state->last_request > 0 ? SHUTDOWN_HANDSHAKE_SECONDS : 0);
    }
    if (now < state->deadline && (now < state->close_at || listener_has_backlog(server->listener)))
        return;
    close(MHD_quiesce_daemon(server->mhd));
    server->listener = -1;
}

static bool has_finished(http_daemon *server)
{
    if (!server->context.stopping)
        return false;
    double now = clock_now();
    bool over = shutdown_is_over(&server->shutdown, now, server->requests, server->clients.length);
    if (server->listener < 0)
        return over;
    if (over || server->shutdown.close_at > 0 || !shutdown_should_listen(&server->shutdown, now))
        stop_listening(server, now);
    return false;
}

void daemon_run(http_daemon *server)
{
    double next_sweep = 0;
    while (!has_finished(server)) {
        wait_for_events(server);
        double now = clock_now();
        if (now >= next_sweep) {
            sweep(server, now);
            next_sweep = now + TICK_MILLISECONDS * 1e-3;
        }
        bool was_crowded = server->context.crowded;
        MHD_run(server->mhd);
        /* At its limit libmicrohttpd stops watching the listening socket, until its next run. */
        if (was_crowded && !server->context.crowded)
            MHD_run(server->mhd);
        evict_idle(server, now);
    }
}

void daemon_free(http_daemon *server)
{
    /* libmicrohttpd aborts if it is stopped with a connection suspended. */
    for (GList *link = server->clients.head; link; link = link->next) {
        client *peer = link->data;
        if (peer->request)
            request_drop_if_gone(peer->request, true);
    }
    if (server->mhd)
        MHD_stop_daemon(server->mhd);
    lingerer_free(server->closing);
    if (server->signal_fd >= 0)
        close(server->signal_fd);
    g_free(server);
}
