pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support_sources})
target_link_libraries(test_support PUBLIC warp PkgConfig::CMOCKA)

# Those that ThreadSanitizer runs.
add_custom_target(threaded_tests)

# Each LAYER/**/test_NAME.c is a cmocka program, linked against that layer.
function(add_layer_tests layer library)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} ${layer}/*.c)
  list(FILTER sources INCLUDE REGEX "/test_[^/]*$")
  foreach(source IN LISTS sources)
    string(REGEX REPLACE "test_([^/]*)\\.c$" "\\1" name ${source})
    string(REPLACE "/" "_" name ${name})
    add_executable(${name} ${source})
    target_link_libraries(${name} PRIVATE test_support ${library} ${ARGN})
    add_test(NAME ${name} COMMAND ${name})
    if(name MATCHES "^(server_|core_resample_render)")
      add_dependencies(threaded_tests ${name})
    endif()
  endforeach()
endfunction()

# Core allocates through functions that support/allocations.c can count and fail.
add_layer_tests(core warp "-Wl,-u,__wrap_malloc,--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=free")
if(NOT IMGWARP_CORE_ONLY)
  add_layer_tests(api imgwarp_api)
  add_layer_tests(server imgwarp_server)
endif()

# The benchmark loads the core and libvips beside OpenCV, in one process.
if(NOT IMGWARP_CORE_ONLY)
  pkg_check_modules(VIPS REQUIRED IMPORTED_TARGET vips)
  add_library(bench_calls MODULE EXCLUDE_FROM_ALL bench/calls.c)
  target_link_libraries(bench_calls PRIVATE warp PkgConfig::VIPS)
  add_executable(bench_isolation EXCLUDE_FROM_ALL bench/isolation.c)
  target_link_libraries(bench_isolation PRIVATE imgwarp_server)
  add_library(bench_allocator MODULE EXCLUDE_FROM_ALL bench/peer_allocator.c
    ${PROJECT_SOURCE_DIR}/server/process/allocator_settings.c)
  target_include_directories(bench_allocator PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_definitions(bench_allocator PRIVATE IMGWARP_JEMALLOC _GNU_SOURCE)
  target_link_libraries(bench_allocator PRIVATE jemalloc)
endif()

if(NOT IMGWARP_CORE_ONLY)
  add_subdirectory(fuzz)
endif()
