pkg_check_modules(SERVER_DEPS REQUIRED IMPORTED_TARGET libmicrohttpd>=0.9.73 libcrypto libseccomp hiredis
  libcurl>=7.75 fontconfig)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
list(REMOVE_ITEM sources ${CMAKE_CURRENT_SOURCE_DIR}/main.c)
add_library(imgwarp_server STATIC ${sources})
target_link_libraries(imgwarp_server PUBLIC imgwarp_api PkgConfig::SERVER_DEPS Threads::Threads)
if(IMGWARP_SANITIZE)
  target_compile_definitions(imgwarp_server PUBLIC IMGWARP_SANITIZED)
endif()

set(web ${CMAKE_CURRENT_SOURCE_DIR}/web)
set(sample ${PROJECT_SOURCE_DIR}/docs/images/sample.jpg)
file(GLOB_RECURSE web_names CONFIGURE_DEPENDS RELATIVE ${web} web/*.js web/*.css web/*.svg)
list(TRANSFORM web_names PREPEND ${web}/ OUTPUT_VARIABLE web_paths)
add_custom_command(
  OUTPUT web_files.c
  COMMAND ${CMAKE_COMMAND} -DOUTPUT=web_files.c -DFOLDER=${web} -DSAMPLE=${sample}
          "-DFILES=${web_names}" -P ${web}/embed.cmake
  DEPENDS ${web}/embed.cmake ${web}/playground/index.html ${web_paths} ${sample}
  VERBATIM)
target_sources(imgwarp_server PRIVATE web_files.c)

option(IMGWARP_JEMALLOC "Allocate with jemalloc" ON)
if(IMGWARP_JEMALLOC AND NOT IMGWARP_SANITIZE)
  pkg_check_modules(JEMALLOC REQUIRED IMPORTED_TARGET jemalloc)
  target_link_libraries(imgwarp_server PUBLIC PkgConfig::JEMALLOC)
  set_source_files_properties(process/allocator.c process/allocator_settings.c
    PROPERTIES COMPILE_DEFINITIONS IMGWARP_JEMALLOC)
endif()

add_executable(imgwarp main.c)
target_link_libraries(imgwarp PRIVATE imgwarp_server)
set_target_properties(imgwarp PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
install(TARGETS imgwarp)

# The manual page and the shells' completion come from running the program.
if(NOT CMAKE_CROSSCOMPILING AND NOT IMGWARP_SANITIZE)
  set(man_tool ${PROJECT_SOURCE_DIR}/docs/tools/man-page)
  add_custom_command(OUTPUT imgwarp.1 DEPENDS imgwarp ${man_tool}
    COMMAND ${man_tool} $<TARGET_FILE:imgwarp> imgwarp.1 COMMENT "" VERBATIM)
  add_custom_command(OUTPUT imgwarp.bash _imgwarp DEPENDS imgwarp
    COMMAND imgwarp completion bash > imgwarp.bash
    COMMAND imgwarp completion zsh > _imgwarp COMMENT "" VERBATIM)
  add_custom_target(man_page ALL DEPENDS imgwarp.1 imgwarp.bash _imgwarp)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/imgwarp.bash RENAME imgwarp
    DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
  set(IMGWARP_ZSH_FOLDER ${CMAKE_INSTALL_DATADIR}/zsh/site-functions CACHE STRING
    "Where zsh's completion is installed")
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/_imgwarp DESTINATION ${IMGWARP_ZSH_FOLDER})
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/imgwarp.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
endif()
