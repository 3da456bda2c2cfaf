pkg_check_modules(SERVER_DEPS REQUIRED IMPORTED_TARGET libmicrohttpd>=0.9.73 libcrypto libseccomp hiredis)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
list(REMOVE_ITEM sources ${CMAKE_CURRENT_SOURCE_DIR}/main.c)
add_library(imgwarp_server STATIC ${sources})
target_link_libraries(imgwarp_server PUBLIC imgwarp_api PkgConfig::SERVER_DEPS Threads::Threads)

option(IMGWARP_JEMALLOC "Allocate with jemalloc" ON)
if(IMGWARP_JEMALLOC AND NOT IMGWARP_SANITIZE)
  pkg_check_modules(JEMALLOC REQUIRED IMPORTED_TARGET jemalloc)
  target_link_libraries(imgwarp_server PUBLIC PkgConfig::JEMALLOC)
  set_source_files_properties(process/allocator.c PROPERTIES COMPILE_DEFINITIONS IMGWARP_JEMALLOC)
endif()

add_executable(imgwarp main.c)
target_link_libraries(imgwarp PRIVATE imgwarp_server)
set_target_properties(imgwarp PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
install(TARGETS imgwarp)
