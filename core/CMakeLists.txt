file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)

# A file named for an instruction set is built with that set's flags, and only for its processor.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  list(FILTER sources EXCLUDE REGEX "_neon\\.c$")
else()
  list(FILTER sources EXCLUDE REGEX "_avx(2|512)\\.c$")
  if(NOT CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
    list(FILTER sources EXCLUDE REGEX "_neon\\.c$")
  endif()
endif()
foreach(source IN LISTS sources)
  if(source MATCHES "_avx2\\.c$")
    set_source_files_properties(${source} PROPERTIES COMPILE_OPTIONS "-mavx2")
  elseif(source MATCHES "_avx512\\.c$")
    set_source_files_properties(${source} PROPERTIES COMPILE_OPTIONS
      "-mavx512f;-mavx512bw;-mavx512dq;-mavx512vl;-mavx512vbmi;-mavx512vnni;-mprefer-vector-width=512")
  elseif(source MATCHES "/core/tone/")
    # Lets GCC vectorise loops that clamp floats; no result changes.
    set_source_files_properties(${source} PROPERTIES COMPILE_OPTIONS "-fno-trapping-math")
  endif()
endforeach()

pkg_check_modules(WARP_FFTW REQUIRED IMPORTED_TARGET fftw3f)

add_library(warp STATIC ${sources})
add_library(warp::warp ALIAS warp)
target_include_directories(warp PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_link_libraries(warp PUBLIC fftw3f_threads PkgConfig::WARP_FFTW Threads::Threads m)
if(NOT IMGWARP_TOP_LEVEL)
  target_include_directories(warp PRIVATE ${PROJECT_SOURCE_DIR})
  return()
endif()

# The other layers and the tests include headers by their path in the repository.
target_include_directories(warp PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)

include(CMakePackageConfigHelpers)
set(package ${CMAKE_INSTALL_LIBDIR}/cmake/warp)
write_basic_package_version_file(warp-config-version.cmake COMPATIBILITY SameMajorVersion)
file(RELATIVE_PATH include_from_lib ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(warp.pc.in warp.pc @ONLY)
install(TARGETS warp EXPORT warp-targets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT warp-targets NAMESPACE warp:: DESTINATION ${package})
install(FILES warp-config.cmake ${CMAKE_CURRENT_BINARY_DIR}/warp-config-version.cmake
  DESTINATION ${package})
install(DIRECTORY include/warp TYPE INCLUDE)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/warp.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
