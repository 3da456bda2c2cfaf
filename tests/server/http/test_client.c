#include "server/base/ip.h"
#include "server/http/client.h"
#include "tests/support/test.h"

static client_id id_of(const char *address, const char *forwarded_for)
{
    ip_network networks[2];
    assert_true(ip_network_read(&networks[0], "10.0.0.0/9") &&
                ip_network_read(&networks[1], "fd00::1"));
    GPtrArray *trusted = g_ptr_array_new();
    g_ptr_array_add(trusted, &networks[0]);
    g_ptr_array_add(trusted, &networks[1]);
    client peer;
    g_strlcpy(peer.address, address, sizeof peer.address);
    client_id id = client_identify(&peer, NULL, forwarded_for, trusted);
    g_ptr_array_unref(trusted);
    return id;
}

TEST(a_client_is_an_ipv4_address_or_an_ipv6_network)
{
    assert_int_equal(id_of("192.0.2.1:5", NULL), id_of("[::ffff:192.0.2.1]:6", NULL));
    assert_int_not_equal(id_of("192.0.2.1:5", NULL), id_of("192.0.2.2:5", NULL));
    assert_int_equal(id_of("[2001:db8::1]:5", NULL), id_of("[2001:db8::2]:5", NULL));
    assert_int_not_equal(id_of("[2001:db8::1]:5", NULL), id_of("[2001:db8:0:1::1]:5", NULL));
}

TEST(only_trusted_proxies_are_believed)
{
    static const char *const cases[][3] = {
        {"10.127.0.1:5", "192.0.2.1", "192.0.2.1"},
        {"10.128.0.1:5", "192.0.2.1", "10.128.0.1"},
        {"[::ffff:10.0.0.1]:5", "192.0.2.9, 192.0.2.1:77 ,10.0.0.2", "192.0.2.1"},
        {"[fd00::1]:5", "junk, 2001:db8::1", "2001:db8::1"},
        {"[fd00::2]:5", "192.0.2.1", "fd00::2"},
        {"10.0.0.1:5", "192.0.2.1, unknown", "10.0.0.1"},
        {"10.0.0.1:5", "1", "10.0.0.1"},
        {"10.0.0.1:5", "", "10.0.0.1"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++)
        assert_int_equal(id_of(cases[i][0], cases[i][1]), id_of(cases[i][2], NULL));
}

TEST(a_key_is_one_client_in_any_spelling)
{
    assert_int_equal(client_identify(NULL, "Bearer k", NULL, NULL),
                     client_identify(NULL, "bearer   k", NULL, NULL));
    assert_int_not_equal(client_identify(NULL, "Bearer k", NULL, NULL),
                         client_identify(NULL, "Bearer l", NULL, NULL));
}

TEST(a_malformed_network_is_refused)
{
    ip_network network;
    static const char *const texts[] = {"", "10", "10.0.0/8", "10.0.0.0/33", "10.0.0.0/", "::/129"};
    for (size_t i = 0; i < G_N_ELEMENTS(texts); i++)
        assert_false(ip_network_read(&network, texts[i]));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_client_is_an_ipv4_address_or_an_ipv6_network),
        cmocka_unit_test(only_trusted_proxies_are_believed),
        cmocka_unit_test(a_key_is_one_client_in_any_spelling),
        cmocka_unit_test(a_malformed_network_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
