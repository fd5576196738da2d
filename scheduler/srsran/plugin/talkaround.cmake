# Adds Talkaround's plugins to srsenb and srsue in your own srsRAN 4G build, and the program talkaround-radio. Name this
# file when you configure it:
#
#   -DCMAKE_PROJECT_SRSRAN_INCLUDE=/path/to/talkaround.cmake
#
# It needs CMake 3.19, a GNU-compatible linker, and nlohmann/json (Debian: nlohmann-json3-dev).

set(TALKAROUND_PLUGIN_DIR "${CMAKE_CURRENT_LIST_DIR}")

# The arguments after side are the other folders that the program needs.
function(talkaround_attach target side)
  if(NOT TARGET ${target})
    return()
  endif()
  file(GLOB hooks CONFIGURE_DEPENDS "${TALKAROUND_PLUGIN_DIR}/${side}/*.cc")
  target_sources(${target} PRIVATE ${hooks})
  foreach(folder IN LISTS ARGN)
    file(GLOB sources CONFIGURE_DEPENDS "${TALKAROUND_PLUGIN_DIR}/${folder}/*.cc")
    target_sources(${target} PRIVATE ${sources})
  endforeach()
  # A few hooks read members that srsRAN has no accessor for.
  set_source_files_properties(${hooks} TARGET_DIRECTORY ${target} PROPERTIES COMPILE_OPTIONS -fno-access-control)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${hooks})
  foreach(source IN LISTS hooks)
    file(READ "${source}" text)
    string(REGEX MATCHALL "\nHOOK\\([^\"]+\"[^\"]+\"" uses "${text}")
    foreach(use IN LISTS uses)
      string(REGEX MATCH "\"([^\"]+)\"" quoted "${use}")
      target_link_options(${target} PRIVATE "LINKER:--wrap=${CMAKE_MATCH_1}")
    endforeach()
  endforeach()
endfunction()

function(talkaround_add_radio)
  if(NOT TARGET srsran_radio)
    return()
  endif()
  set(here "${TALKAROUND_PLUGIN_DIR}")
  file(GLOB sources CONFIGURE_DEPENDS "${here}/radio/*.cc" "${here}/head/*.cc")
  add_executable(talkaround-radio ${sources} "${here}/core/connection.cc" "${here}/core/listener.cc")
  set_source_files_properties("${here}/radio/main.cc" PROPERTIES COMPILE_OPTIONS -fno-access-control)
  target_link_libraries(talkaround-radio srsran_radio srsran_common srsran_phy srslog ${CMAKE_THREAD_LIBS_INIT})
  install(TARGETS talkaround-radio DESTINATION bin OPTIONAL)
endfunction()

function(talkaround_attach_all)
  find_path(TALKAROUND_JSON_DIR nlohmann/json.hpp)
  if(NOT TALKAROUND_JSON_DIR)
    message(FATAL_ERROR "Talkaround needs nlohmann/json.hpp: install nlohmann-json3-dev")
  endif()
  if(CMAKE_INTERPROCEDURAL_OPTIMIZATION OR CMAKE_CXX_FLAGS MATCHES "-flto")
    message(WARNING "Link-time optimisation defeats Talkaround's hooks")
  endif()
  talkaround_attach(srsenb enb core)
  talkaround_attach(srsue ue core head)
  talkaround_add_radio()
  message(STATUS "Talkaround's plugins are attached")
endfunction()

cmake_language(DEFER DIRECTORY "${CMAKE_SOURCE_DIR}" CALL talkaround_attach_all)
