#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "server/cli/command.h"
#include "server/config/imgproxy_variables.h"
#include "server/engine/sandbox.h"
#include "server/http/daemon.h"
#include "server/http/listener.h"
#include "server/process/allocator.h"
#include "server/routes/routes.h"

static void set_up_signals(void)
{
    daemon_block_signals();
    signal(SIGCHLD, SIG_DFL); /* if it came ignored, the engine would leave no status */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN); /* a limit on file sizes is then an error, like a full disk */
}

static void announce(logger *log, const config *settings, const socket_address *address,
                     unsigned protections)
{
    if (!address_is_loopback(address) && !settings->api_keys->len)
        logger_say(log, "warning",
                   "anyone who can reach this address can use the server; set --api-key");
    if (!address_is_loopback(address) && !settings->api_keys->len && !settings->signing_keys->len &&
        settings->public_edits == EDITS_ALL && !settings->max_result_pixels)
        logger_say(log, "warning",
                   "anyone may ask for any edit, at any size; set --signing-key, --public-edits "
                   "or --max-result-pixels");
    char *unused = imgproxy_variables_unused(settings);
    if (unused)
        logger_say(log, "warning", "these variables have no effect: %s", unused);
    g_free(unused);
    char text[ADDRESS_TEXT_SIZE];
    address_text(text, (const struct sockaddr *)&address->storage);
    bool seccomp = protections & SANDBOX_SECCOMP, landlock = protections & SANDBOX_LANDLOCK;
    logger_say(log, "info",
               "listening on http://%s (workers: %d, instruction set: %s, the engine's sandbox: "
               "seccomp %s, Landlock %s)",
               text, settings->workers, warp_simd_name(warp_simd_resolve(settings->simd)),
               seccomp ? "on" : "off", landlock ? "on" : "off");
    if (!seccomp)
        logger_say(log, "warning",
                   "seccomp is not available: the engine can open sockets and start processes");
    if (!landlock)
        logger_say(log, "warning",
                   "Landlock is not available: the engine can read any file that this user can");
}

static bool listen_and_serve(const service *running, api_error *error)
{
    const config *settings = running->settings;
    unsigned protections = supervisor_hello(running->engine)->protections;
    /* Then only this keeps the engine from reading our memory and environment in /proc. */
    if (!(protections & SANDBOX_LANDLOCK))
        prctl(PR_SET_DUMPABLE, 0);
    socket_address address = settings->listen;
    int listener = listener_open(&address, error);
    if (listener < 0)
        return false;
    http_context context = {.settings = settings,
                            .memory = running->memory,
                            .turns = running->turns,
                            .box = running->box,
                            .metrics = running->metrics,
                            .log = running->log,
                            .routes = routes,
                            .other_routes = settings->dialects->len ? dialect_routes : NULL,
                            .service = running,
                            .on_tick = service_expire,
                            .on_hangup = service_reload};
    http_daemon *server = daemon_create(&context, listener, error);
    if (!server)
        return false;
    announce(running->log, settings, &address, protections);
    daemon_run(server);
    daemon_free(server);
    return true;
}

static int serve(const config *settings)
{
    set_up_signals();
    prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
    json_object_seed(0);
    /* The engine may keep most of the limit for its own freed buffers. */
    allocator_start_purging(settings->memory_limit / 8 + settings->cache_size);
    service running;
    api_error error;
    bool served = service_start(&running, settings, &error) && listen_and_serve(&running, &error);
    bool stopped = service_stop(&running);
    return !served ? command_fail(&error) : stopped ? EXIT_SUCCESS : EXIT_FAILURE;
}

const command serve_command = {
    .name = "serve",
    .operands = "",
    .summary = "Run the HTTP server.",
    .details = "  imgwarp serve\n"
               "  imgwarp serve --source photos=/srv/photos --data-dir /var/lib/imgwarp\n"
               "\n"
               "Open http://localhost:8080 for the playground. With the second example,\n"
               "/v1/images/photos/cat.jpg?w=400 is a thumbnail of /srv/photos/cat.jpg.\n"
               "To accept other machines, give --listen 0.0.0.0:8080 and an API key.\n",
    .flag_groups = FLAGS_ENGINE | FLAGS_SERVE,
    .run = serve,
};
