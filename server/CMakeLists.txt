pkg_check_modules(SERVER_DEPS REQUIRED IMPORTED_TARGET libmicrohttpd>=0.9.73 libcrypto libseccomp)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
list(REMOVE_ITEM sources ${CMAKE_CURRENT_SOURCE_DIR}/main.c)
add_library(imgwarp_server STATIC ${sources})
target_link_libraries(imgwarp_server PUBLIC imgwarp_api PkgConfig::SERVER_DEPS Threads::Threads)

add_executable(imgwarp main.c)
target_link_libraries(imgwarp PRIVATE imgwarp_server)
set_target_properties(imgwarp PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
install(TARGETS imgwarp)
