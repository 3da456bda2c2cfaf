"""Resolution, `metadata: "copyright"`, and the warning when metadata has no place."""
import io
import struct
import subprocess
from xml.etree import ElementTree

import pytest
from PIL import Image, ImageCms, PngImagePlugin, TiffImagePlugin

from container_files import run_tool
from harness import decode, encode
from image_files import DISPLAY_P3, converted, difference, opened, rgb_profile, scene, vips
from tagged_files import GPS, MAKE, phone_photo, segment

ARTIST, COPYRIGHT, X_RESOLUTION = 0x13b, 0x8298, 0x11a
AUTHOR, NOTICE = "Studio <A & B>", "Some rights reserved"
TURN = [{"op": "rotate", "angle": 90}]
PLAIN = encode(scene(), "JPEG")


def dpi_of(data):
    return tuple(round(float(each)) for each in opened(data).info["dpi"])


@pytest.mark.parametrize("source", ["JPEG", "PNG", "TIFF"])
@pytest.mark.parametrize("target", ["jpeg", "png", "tiff"])
def test_resolution_is_kept_and_turns_with_the_picture(server, source, target):
    data = encode(scene(), source, dpi=(204, 98))
    assert dpi_of(converted(server, data, format=target)) == (204, 98)
    assert dpi_of(converted(server, data, TURN, format=target)) == (98, 204)
    assert dpi_of(converted(server, data, TURN, format=target, dpi=[300, 150])) == (300, 150)


def test_dpi_goes_into_exif_where_there_is_no_field(server):
    assert opened(converted(server, PLAIN, format="webp", dpi=300)).getexif()[X_RESOLUTION] == 300


def credited(place):
    """A file that names its author and rights in that place, with a location beside them."""
    if place == "exif":
        exif = Image.Exif()
        exif.update({ARTIST: AUTHOR, COPYRIGHT: NOTICE, MAKE: "Nowhere", GPS: {0x12: "Nowhere"}})
        return encode(scene(), "JPEG", exif=exif)
    if place == "tiff":
        tags = {ARTIST: AUTHOR, COPYRIGHT: NOTICE, MAKE: "Nowhere"}
        return encode(scene(), "TIFF", tiffinfo=tags)
    if place == "png":
        texts = PngImagePlugin.PngInfo()
        for keyword, text in ("Author", AUTHOR), ("Copyright", NOTICE), ("Comment", "Nowhere"):
            texts.add_text(keyword, text)
        return encode(scene(), pnginfo=texts)
    if place == "xmp":
        return PLAIN[:2] + segment(0xe1, (
            'http://ns.adobe.com/xap/1.0/\0<?xpacket begin="\ufeff"?>\n<x:xmpmeta>'
            '<rdf:Description photoshop:City="Nowhere">\n<dc:creator><rdf:Seq>\n'
            '<rdf:li>Studio &lt;A &amp; B></rdf:li></rdf:Seq></dc:creator><dc:rights><rdf:Alt>'
            f'<rdf:li xml:lang="x-default">{NOTICE}</rdf:li><rdf:li xml:lang="de">Rechte</rdf:li>'
            '</rdf:Alt></dc:rights></rdf:Description></x:xmpmeta>').encode()) + PLAIN[2:]
    records = b"".join(struct.pack(">BBBH", 0x1c, 2, number, len(text)) + text.encode()
                       for number, text in ((90, "Nowhere"), (80, AUTHOR), (116, NOTICE)))
    resource = b"Photoshop 3.0\0" b"8BIM\4\4\0\0" + struct.pack(">I", len(records)) + records
    return PLAIN[:2] + segment(0xed, resource) + PLAIN[2:]


@pytest.mark.parametrize("place, format", [
    *((place, "jpeg") for place in ("exif", "tiff", "png", "xmp", "iptc")),
    *(("exif", format) for format in ("png", "webp", "tiff", "avif", "jxl"))])
def test_copyright_keeps_author_and_rights_and_no_location(server, place, format):
    answer = server.transform(credited(place),
                              {"output": {"format": format, "metadata": "copyright"}})
    result = answer.content
    assert b"Nowhere" not in result and "X-Image-Warning" not in answer.headers
    packet = result[result.index(b"<x:xmpmeta"):result.index(b"</x:xmpmeta>") + 12]
    assert list(ElementTree.fromstring(packet).itertext()) == [AUTHOR, NOTICE]
    if format in ("avif", "jxl"):
        assert AUTHOR.encode() in result and opened(vips(result, ".png")).size == (56, 40)
    else:
        exif = opened(result).getexif()
        assert (exif[ARTIST], exif[COPYRIGHT], GPS in exif) == (AUTHOR, NOTICE, False)


def test_copyright_converts_to_srgb_and_invents_nothing(server):
    data = phone_photo()
    assert converted(server, data, metadata="copyright") == converted(server, data)


def test_a_tiff_keeps_its_iptc(server):
    records = b"\x1c\2\x78\0\7Caption"
    assert records in converted(server, encode(scene(), "TIFF", tiffinfo={33723: records}),
                                format="tiff", metadata="keep")


@pytest.mark.parametrize("format, metadata, dropped", [
    ("jpeg", "keep", False), ("png", "icc", False), ("gif", "strip", False),
    ("gif", "icc", True), ("png", "keep", True), ("tiff", "keep", True)])
def test_metadata_without_a_place_is_warned_of(server, format, metadata, dropped):
    answer = server.transform(phone_photo(), {"output": {"format": format, "metadata": metadata}})
    assert answer.headers.get("X-Image-Warning") == ("metadata_dropped" if dropped else None)


def test_a_png_holds_a_profile_that_libpng_reads_or_is_converted(server):
    sound = rgb_profile(DISPLAY_P3)
    odd_size = struct.pack(">I", len(sound) + 2) + sound[4:8] + b"\4" + sound[9:] + b"\0\0"
    odd_intent = sound[:64] + b"\0\1\0\0" + sound[68:]
    for profile in odd_size, odd_intent:
        data = encode(scene(), "TIFF", icc_profile=profile)
        # The vips command reads with libpng, and writes on only a profile that it has accepted.
        shown = opened(vips(converted(server, data, format="png", metadata="icc"), ".tif"))
        if shown.info.get("icc_profile"):
            shown = ImageCms.profileToProfile(shown, ImageCms.getOpenProfile(
                io.BytesIO(shown.info["icc_profile"])), ImageCms.createProfile("sRGB"))
        assert difference(shown, decode(converted(server, data, format="png"))).max() <= 2


def test_each_page_of_a_tiff_keeps_its_size_kind_and_resolution(server):
    pages = [Image.fromarray(scene(3, 20, 30)), Image.fromarray(scene(1, 50, 10) > 128)]
    dpis = [(300, 150), (204, 98)]
    file = io.BytesIO()
    with TiffImagePlugin.AppendingTiffWriter(file) as document:
        for page, dpi in zip(pages, dpis):
            page.save(document, "TIFF", dpi=dpi)
            document.newFrame()
    result = opened(converted(server, file.getvalue(), TURN, format="tiff"))
    assert result.n_frames == 2
    for index, (page, dpi) in enumerate(zip(pages, dpis)):
        result.seek(index)
        assert (result.mode, result.info["dpi"]) == (page.mode, dpi[::-1])
        assert result.tobytes() == page.transpose(Image.ROTATE_270).tobytes()


@pytest.mark.parametrize("order", ["-L", "-B"])
def test_a_bigtiff_keeps_its_rights_and_fax_coding(server, tmp_path, order):
    fax, file = encode(scene(1) > 128, "TIFF", tiffinfo={ARTIST: AUTHOR}), tmp_path / "big.tif"
    file.write_bytes(run_tool(f"tiffcp -8 {order} -c g4 {{0}} {{out}}.tif", fax, suffix=".tif"))
    subprocess.run(["tiffset", "-s", str(COPYRIGHT), NOTICE, file], check=True)
    result = opened(converted(server, file.read_bytes(), format="tiff", metadata="copyright"))
    assert (result.tag_v2[ARTIST], result.tag_v2[COPYRIGHT]) == (AUTHOR, NOTICE)
    assert result.info["compression"] == "group4"
