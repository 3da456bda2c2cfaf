#include <tiff.h>

#include "api/codec/ifd.h"
#include "tests/support/test.h"

#define SPAN(literal) ((byte_span){(const uint8_t *)(literal), sizeof(literal) - 1})

/* One directory in three layouts: a width of 300, and an artist whose name follows the link. */
static const char little[] = "II*\0\10\0\0\0"
                             "\2\0"
                             "\0\1\3\0\1\0\0\0\x2c\1\0\0"
                             "\x3b\1\2\0\12\0\0\0\x26\0\0\0"
                             "\7\0\0\0"
                             "An Artist\0";
static const char big[] = "MM\0*\0\0\0\10"
                          "\0\2"
                          "\1\0\0\3\0\0\0\1\1\x2c\0\0"
                          "\1\x3b\0\2\0\0\0\12\0\0\0\x26"
                          "\0\0\0\7"
                          "An Artist\0";
static const char wide[] = "II+\0\10\0\0\0\20\0\0\0\0\0\0\0"
                           "\2\0\0\0\0\0\0\0"
                           "\0\1\20\0\1\0\0\0\0\0\0\0\x2c\1\0\0\0\0\0\0"
                           "\x3b\1\2\0\12\0\0\0\0\0\0\0\x48\0\0\0\0\0\0\0"
                           "\7\0\0\0\0\0\0\0"
                           "An Artist\0";

TEST(reads_both_byte_orders_and_bigtiff)
{
    const byte_span layouts[] = {SPAN(little), SPAN(big), SPAN(wide)};
    for (int i = 0; i < 3; i++) {
        ifd_file file = ifd_open(layouts[i]);
        ifd_entry width = ifd_find(&file, file.first, TIFFTAG_IMAGEWIDTH);
        ifd_entry artist = ifd_find(&file, file.first, TIFFTAG_ARTIST);
        assert_int_equal(ifd_value(&file, width, 0), 300);
        assert_int_equal(ifd_value(&file, width, 1), 0);
        assert_string_equal((const char *)ifd_bytes(&file, artist).data, "An Artist");
        assert_int_equal(ifd_find(&file, file.first, TIFFTAG_MAKE).count, 0);
        assert_int_equal(ifd_number(&file, ifd_link(&file, file.first), file.word), 7);
    }
}

TEST(a_cut_value_is_empty)
{
    for (size_t size = 0; size < sizeof big - 1; size++) {
        ifd_file file = ifd_open((byte_span){(const uint8_t *)big, size});
        assert_int_equal(ifd_bytes(&file, ifd_find(&file, file.first, TIFFTAG_ARTIST)).size, 0);
    }
}

TEST(a_search_ends_with_the_file_whatever_count_is_claimed)
{
    ifd_file file =
        ifd_open(SPAN("II+\0\10\0\0\0\20\0\0\0\0\0\0\0\xff\xff\xff\xff\xff\xff\xff\xff"));
    assert_int_equal(ifd_find(&file, file.first, TIFFTAG_ARTIST).count, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_both_byte_orders_and_bigtiff),
        cmocka_unit_test(a_cut_value_is_empty),
        cmocka_unit_test(a_search_ends_with_the_file_whatever_count_is_claimed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
