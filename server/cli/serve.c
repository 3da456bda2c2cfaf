#include <stdlib.h>
#include <unistd.h>

#include "api/codec/codec.h"
#include "server/cli/command.h"
#include "server/http/daemon.h"
#include "server/http/listener.h"
#include "server/process/allocator.h"
#include "server/process/sandbox.h"
#include "server/process/supervisor.h"

/* What the supervisor sets up once, for every serving process. */
typedef struct inheritance {
    const config *settings;
    socket_address address;
    int listener;
    board *board;
    bool sandboxed;
} inheritance;

static void announce(logger *output, const inheritance *given)
{
    const config *settings = given->settings;
    if (board_restarts(given->board)) {
        logger_say(output, "error", "restarted: the serving process %s",
                   board_last_cause(given->board));
        return;
    }
    if (!address_is_loopback(&given->address) && !settings->api_keys->len)
        logger_say(output, "warning",
                   "anyone who can reach this address can use the server; set --api-key");
    if (!given->sandboxed)
        logger_say(output, "warning", "seccomp is not available: running programs is not blocked");
    char address[ADDRESS_TEXT_SIZE];
    address_text(address, (const struct sockaddr *)&given->address.storage);
    logger_say(output, "info", "listening on http://%s (workers: %d, instruction set: %s)", address,
               settings->workers, warp_simd_name(warp_simd_resolve(settings->simd)));
}

static int serve_in_child(void *opaque)
{
    const inheritance *given = opaque;
    api_error error;
    /* A quarter of the limit is left for what jobs touch before a purge catches up. */
    allocator_start_purging(given->settings->memory_limit / 4 * 3 + given->settings->cache_size);
    if (!job_engine_init(PROGRAM_NAME, &error))
        return command_fail(&error);
    codec_load_all(given->settings->allowed_formats);
    service parts;
    http_daemon *server = service_start(&parts, given->settings, given->board, &error)
                              ? daemon_create(&parts, given->listener, &error)
                              : NULL;
    int status = server ? EXIT_SUCCESS : command_fail(&error);
    if (server) {
        board_beat(given->board);
        announce(parts.logger, given);
        daemon_run(server);
        daemon_free(server);
    }
    service_stop(&parts);
    return status;
}

static int serve(const config *settings)
{
    api_error error;
    inheritance given = {.settings = settings, .address = settings->listen};
    given.listener = listener_open(&given.address, &error);
    if (given.listener < 0)
        return command_fail(&error);
    given.board = board_create();
    given.sandboxed = sandbox_enter();
    api_fail_memory(&error);
    int status = given.board ? supervise(given.board, settings->stuck_after, serve_in_child, &given)
                             : command_fail(&error);
    board_free(given.board);
    close(given.listener);
    return status;
}

const command serve_command = {
    .name = "serve",
    .operands = "",
    .summary = "Serve the HTTP API.",
    .flag_groups = FLAGS_ENGINE | FLAGS_SERVE,
    .run = serve,
};
