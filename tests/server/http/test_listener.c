#include <arpa/inet.h>
#include <errno.h>
#include <poll.h>
#include <unistd.h>

#include "server/http/listener.h"
#include "tests/support/test.h"

static int start_connecting(const socket_address *address)
{
    int fd = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0);
    int result = connect(fd, (const struct sockaddr *)&address->storage, address->size);
    assert_true(result == 0 || errno == EINPROGRESS);
    return fd;
}

static bool becomes(int fd, short event, int milliseconds)
{
    return poll(&(struct pollfd){.fd = fd, .events = event}, 1, milliseconds) > 0;
}

TEST(a_paused_listener_keeps_its_backlog_and_resets_nobody)
{
    socket_address address = {.size = sizeof(struct sockaddr_in)};
    *(struct sockaddr_in *)&address.storage =
        (struct sockaddr_in){.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    api_error error;
    int listener = listener_open(&address, &error), early = start_connecting(&address);
    assert_true(becomes(listener, POLLIN, 30000));

    listener_pause(listener);
    int late = start_connecting(&address);
    assert_false(becomes(late, POLLOUT, 50));
    assert_true(listener_has_backlog(listener));
    int accepted = accept(listener, NULL, NULL);
    assert_false(listener_has_backlog(listener));
    close(listener);

    assert_int_equal(write(early, "x", 1), 1);
    assert_true(becomes(accepted, POLLIN, 30000));
    assert_true(becomes(late, POLLOUT, 30000));
    int cause = 0;
    getsockopt(late, SOL_SOCKET, SO_ERROR, &cause, &(socklen_t){sizeof cause});
    assert_int_equal(cause, ECONNREFUSED);
    close(late);
    close(early);
    close(accepted);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_paused_listener_keeps_its_backlog_and_resets_nobody),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
