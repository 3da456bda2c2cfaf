pkg_check_modules(API_DEPS REQUIRED IMPORTED_TARGET
  vips>=8.14 jansson lcms2 pangoft2 zlib libjpeg libtiff-4 libwebp libwebpmux cgif>=0.3 gmodule-2.0
  harfbuzz lept libexif libavif libjxl libdeflate libisal librsvg-2.0>=2.52 libxml-2.0 pangocairo)
pkg_get_variable(vips_libdir vips libdir)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
add_library(imgwarp_api STATIC ${sources})
target_compile_definitions(imgwarp_api PUBLIC _GNU_SOURCE IMGWARP_VERSION="${PROJECT_VERSION}")
set_source_files_properties(codec/modules.c PROPERTIES
  COMPILE_DEFINITIONS VIPS_LIBRARY_FOLDER="${vips_libdir}")
target_link_libraries(imgwarp_api PUBLIC warp PkgConfig::API_DEPS gif vl)

# Each becomes a list of bytes that describe/openapi.c includes.
foreach(name paths components answers)
  set(outline ${CMAKE_CURRENT_SOURCE_DIR}/describe/openapi/${name}.json)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${outline})
  file(READ ${outline} bytes HEX)
  string(REGEX REPLACE "(..)" "0x\\1," bytes "${bytes}")
  file(CONFIGURE OUTPUT openapi/${name}.inc CONTENT "${bytes}\n")
endforeach()
set_source_files_properties(describe/openapi.c PROPERTIES
  INCLUDE_DIRECTORIES ${CMAKE_CURRENT_BINARY_DIR})
