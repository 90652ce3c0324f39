# The build that cmake-js runs for the native tests: the addon's own sources, under sanitizers.
cmake_minimum_required(VERSION 3.15)
project(memfold CXX)

set(MEMFOLD_SANITIZE "address,undefined" CACHE STRING "The value of -fsanitize")

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
add_compile_options(-Wall -Wextra -Werror -fno-omit-frame-pointer -fsanitize=${MEMFOLD_SANITIZE} -fno-sanitize-recover=all)
add_link_options(-fsanitize=${MEMFOLD_SANITIZE})
include_directories(.)
find_package(Threads REQUIRED)

# Only addon.cc and the files named exports.cc know of Node. The rest links into plain test programs.
file(STRINGS sources.txt core_sources)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS sources.txt)
set(binding_sources ${core_sources})
list(FILTER binding_sources INCLUDE REGEX "(addon|exports)\\.cc$")
list(REMOVE_ITEM core_sources ${binding_sources})

add_library(core OBJECT ${core_sources})
target_link_libraries(core PUBLIC ${CMAKE_DL_LIBS} Threads::Threads)

file(GLOB test_sources CONFIGURE_DEPENDS test/*_test.cc)

# ThreadSanitizer learns nothing from a test with one thread, and Node cannot load an addon that is built with it.
if(MEMFOLD_SANITIZE STREQUAL "thread")
  list(FILTER test_sources EXCLUDE REGEX "kernels_test")
else()
  add_library(memfold SHARED ${binding_sources} ${CMAKE_JS_SRC})
  set_target_properties(memfold PROPERTIES PREFIX "" SUFFIX ".node")
  target_include_directories(memfold SYSTEM PRIVATE ${CMAKE_JS_INC})
  target_compile_definitions(memfold PRIVATE NAPI_VERSION=8 NAPI_CPP_EXCEPTIONS)
  target_link_libraries(memfold PRIVATE core ${CMAKE_JS_LIB})
endif()

enable_testing()
foreach(source ${test_sources})
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE core)
  add_test(NAME ${name} COMMAND ${name})
endforeach()
