/* The rules alone: nothing here opens a socket. */
#include "server/base/ip.h"
#include "server/sources/backends/url_rules.h"
#include "tests/support/test.h"

static bool is_public(const char *text)
{
    struct in6_addr address;
    assert_true(ip_read(&address, text));
    return ip_is_public(&address);
}

/* The edges of the ranges in RFC 6890, and their neighbours. */
TEST(only_routed_addresses_are_public)
{
    char **inner = g_strsplit(
        "0.0.0.0 0.255.255.255 10.0.0.0 10.255.255.255 100.64.0.0 100.127.255.255 127.0.0.1 "
        "127.255.255.254 169.254.0.0 169.254.255.255 172.16.0.0 172.31.255.255 192.0.0.192 "
        "192.168.0.1 198.18.0.0 198.19.255.255 224.0.0.1 255.255.255.255 :: ::1 ::ffff:127.0.0.1 "
        "::127.0.0.1 ::8.8.8.8 fc00::1 fdff::1 fe80::1 fec0::1 ff02::1 64:ff9b::10.0.0.1 "
        "64:ff9b:1::1 2002:7f00:1:: 2001::1 2001:db8::1",
        " ", 0);
    char **outer =
        g_strsplit("1.0.0.0 9.255.255.255 11.0.0.0 100.63.255.255 100.128.0.0 "
                   "126.255.255.255 128.0.0.0 169.253.255.255 169.255.0.0 172.15.255.255 "
                   "172.32.0.0 192.167.255.255 192.169.0.0 198.20.0.0 223.255.255.255 "
                   "::ffff:11.0.0.1 64:ff9b::11.0.0.1 2001:200::1 2600::1",
                   " ", 0);
    for (char **each = inner; *each; each++)
        if (is_public(*each))
            fail_msg("%s is taken as public", *each);
    for (char **each = outer; *each; each++)
        if (!is_public(*each))
            fail_msg("%s is not taken as public", *each);
    g_strfreev(inner);
    g_strfreev(outer);
}

TEST(a_url_has_one_spelling)
{
    static const char *const rows[][2] = {
        {"HTTP://Example.COM:80", "http://example.com/"},
        {"https://example.com:443/a/./b/../c?x=1#top", "https://example.com/a/c?x=1"},
        {"http://example.com/a/%2e%2E/b", "http://example.com/b"},
        {"http://example.com/a%2Fb%20c", "http://example.com/a%2Fb%20c"},
        {"http://example.com/é b\\c", "http://example.com/%C3%A9%20b%5Cc"},
        {"http://bücher.example/", "http://xn--bcher-kva.example/"},
        {"http://me:pw@[::1]:81/", "http://me:pw@[::1]:81/"},
        {"s3://bucket/a b", "s3://bucket/a%20b"},
        {"file:///etc/hosts", NULL},
        {"ftp://example.com/", NULL},
        {"http:///path", NULL},
        {"http:example.com", NULL},
        {"http://a b/", NULL},
        {"http://a;b", NULL},
        {"http://a;b/c", NULL},
        {"http://a%2Fb/", NULL},
        {"http://*.example.com/", NULL},
        {"local:///a", NULL},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++) {
        char *url = url_normalize(rows[i][0]);
        if (g_strcmp0(url, rows[i][1]) != 0)
            fail_msg("%s gave %s", rows[i][0], url);
        g_free(url);
    }
}

static url_reach reach_of(url_rules rules, const char *prefix, const char *text, bool is_signed)
{
    api_error error;
    assert_true(url_prefix_check(prefix, &error));
    GPtrArray *prefixes = g_ptr_array_new();
    g_ptr_array_add(prefixes, (void *)prefix);
    rules.prefixes = prefixes;
    char *url = url_normalize(text);
    url_reach reach = url ? url_judge(&rules, url, is_signed, &error) : REACH_NONE;
    g_free(url);
    g_ptr_array_unref(prefixes);
    return reach;
}

TEST(an_unsigned_url_reaches_what_is_listed)
{
    static const struct {
        const char *prefix, *url;
        url_reach reach;
    } rows[] = {
        {"https://example.com", "https://EXAMPLE.com:443/a.jpg?b", REACH_ANY},
        {"https://example.com", "http://example.com/a.jpg", REACH_NONE},
        {"http://example.com", "https://example.com/a.jpg", REACH_NONE},
        {"https://example.com", "https://example.com:444/", REACH_NONE},
        {"https://example.com", "https://example.com.other.example/", REACH_NONE},
        {"https://example.com", "https://example.com@other.example/", REACH_NONE},
        {"https://example.com", "https://example.com\\@other.example/", REACH_NONE},
        {"https://example.com", "https://other.example#@example.com/", REACH_NONE},
        {"https://example.com", "https://me:pw@example.com/", REACH_ANY},
        {"https://*.example.com/", "https://a.b.example.com/c", REACH_PUBLIC},
        {"https://*.example.com/", "https://example.com/", REACH_NONE},
        {"https://*.example.com/", "https://notexample.com/", REACH_NONE},
        {"https://*.example.com/", "https://other.example/.example.com/", REACH_NONE},
        {"https://*.example.com/", "https://other.example?.example.com/", REACH_NONE},
        {"https://*.*.example.com/*-*/", "https://a.example.b.example.com/c-d-e/f", REACH_PUBLIC},
        {"http://h/*********************b", "http://h/aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa",
         REACH_NONE},
        {"https://*/", "https://example.com:22/", REACH_NONE},
        {"http://h:*", "http://h:9000/a", REACH_ANY},
        {"http://h:*/pub/", "http://h:9000/a/pub/", REACH_NONE},
        {"http://h:*/", "http://h:pw@other:9000/", REACH_NONE},
        {"http://*:*/", "http://h:9000/a", REACH_PUBLIC},
        {"https://", "https://example.com:8443/a", REACH_PUBLIC},
        {"http://h/pub/", "http://h/pub/a..b/..c", REACH_ANY},
        {"http://h/pub/", "http://h/other/../pub/a", REACH_ANY},
        {"http://h/pub/", "http://h/pub/a%2Fb", REACH_ANY},
        {"http://h/pub/", "http://h/public", REACH_NONE},
        {"http://h/pub/", "http://h/pub/../secret", REACH_NONE},
        {"http://h/pub/", "http://h/pub/%2e%2e/secret", REACH_NONE},
        {"http://h/pub/", "http://h/pub/..%2fsecret", REACH_NONE},
        {"http://h/pub/", "http://h/pub/..\\secret", REACH_NONE},
        {"http://h/pub/", "http://h/pub/..;/secret", REACH_NONE},
        {"http://h/pub/", "http://h/pub/%252e%252e%252fsecret", REACH_NONE},
        {"http://h/*/pub/", "http://h/me/pub/a", REACH_ANY},
        {"http://h/*/pub/", "http://h/me/secret/pub/a", REACH_NONE},
        {"http://h/*/pub/", "http://h/secret?/pub/", REACH_NONE},
        {"s3://bucket", "s3://bucket/a", REACH_ANY},
        {"s3://bucket", "s3://bucket2/a", REACH_NONE},
    };
    const url_rules open = {.any_public = true, .any_bucket = true};
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++)
        if (reach_of(open, rows[i].prefix, rows[i].url, false) != rows[i].reach)
            fail_msg("%s under %s", rows[i].url, rows[i].prefix);
}

TEST(a_signed_url_also_reaches_public_addresses)
{
    const url_rules open = {.any_public = true};
    assert_int_equal(reach_of(open, "http://h/pub/", "http://other/a", true), REACH_PUBLIC);
    assert_int_equal(reach_of(open, "http://h/pub/", "http://h/secret", true), REACH_PUBLIC);
    assert_int_equal(reach_of(open, "http://h/pub/", "http://h/pub/a", true), REACH_ANY);
    assert_int_equal(reach_of(open, "http://h/", "s3://bucket/a", true), REACH_NONE);
    assert_int_equal(reach_of((url_rules){0}, "http://h/", "http://other/a", true), REACH_NONE);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_routed_addresses_are_public),
        cmocka_unit_test(a_url_has_one_spelling),
        cmocka_unit_test(an_unsigned_url_reaches_what_is_listed),
        cmocka_unit_test(a_signed_url_also_reaches_public_addresses),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
