#include <string.h>

#include "api/codec/codec.h"
#include "tests/support/test.h"

TEST(names_and_extensions_in_any_case)
{
    assert_int_equal(format_named("JPG"), FORMAT_JPEG);
    assert_int_equal(format_named("jpeg"), FORMAT_JPEG);
    assert_int_equal(format_named("Tif"), FORMAT_TIFF);
    assert_int_equal(format_named("pgm"), FORMAT_PNM);
    assert_int_equal(format_named("unknown"), FORMAT_UNKNOWN);
    assert_int_equal(format_named(""), FORMAT_UNKNOWN);
}

static image_format sniff_text(const char *text)
{
    return format_sniff((const uint8_t *)text, strlen(text));
}

TEST(text_is_not_taken_for_an_image)
{
    assert_int_equal(format_sniff(NULL, 0), FORMAT_UNKNOWN);
    assert_int_equal(sniff_text("BMW makes cars and motorcycles"), FORMAT_UNKNOWN);
    assert_int_equal(sniff_text("P1 is a priority"), FORMAT_UNKNOWN);
    assert_int_equal(sniff_text("<!-- <svg> --><html>"), FORMAT_UNKNOWN);
    assert_int_equal(sniff_text("\xef\xbb\xbf\n<?xml?><!DOCTYPE svg><svg/>"), FORMAT_SVG);
}

TEST(avif_is_told_from_heic_by_any_of_its_brands)
{
    static const uint8_t avif[] = "\0\0\0\30ftypmif1\0\0\0\0mif1avif";
    static const uint8_t heic[] = "\0\0\0\24ftypmif1\0\0\0\0heicavif";
    assert_int_equal(format_sniff(avif, sizeof avif), FORMAT_AVIF);
    assert_int_equal(format_sniff(heic, sizeof heic), FORMAT_HEIC);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(names_and_extensions_in_any_case),
        cmocka_unit_test(text_is_not_taken_for_an_image),
        cmocka_unit_test(avif_is_told_from_heic_by_any_of_its_brands),
    };
    api_error error;
    return codec_init("test", &error) ? cmocka_run_group_tests(tests, NULL, NULL) : 1;
}
