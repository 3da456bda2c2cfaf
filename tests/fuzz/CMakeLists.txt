# The targets need AddressSanitizer, which also measures their memory.
file(GLOB sources CONFIGURE_DEPENDS targets/*.c)
add_library(fuzz_targets STATIC EXCLUDE_FROM_ALL ${sources})
target_link_libraries(fuzz_targets PUBLIC imgwarp_server)

add_executable(fuzz_replay EXCLUDE_FROM_ALL replay.c)
target_link_libraries(fuzz_replay PRIVATE fuzz_targets)
if(IMGWARP_SANITIZE MATCHES "address")
  set_target_properties(fuzz_replay PROPERTIES EXCLUDE_FROM_ALL OFF)
  add_test(NAME fuzz_replay COMMAND fuzz_replay ${CMAKE_CURRENT_SOURCE_DIR}/corpus)
endif()

add_executable(fuzzer EXCLUDE_FROM_ALL fuzzer.c mutate.c values.c)
target_link_libraries(fuzzer PRIVATE fuzz_targets)
add_dependencies(fuzzer fuzz_replay)
target_link_options(fuzzer PRIVATE -fsanitize=fuzzer)
if(IMGWARP_SANITIZE MATCHES "fuzzer")
  # Tracing every comparison in a pixel loop finds nothing, and takes most of the time.
  target_compile_options(warp PRIVATE -fno-sanitize-coverage=trace-cmp)
endif()
