# Compiler settings shared by every target.

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2")
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
# There are no C++ modules here, and looking for them needs a tool that clang does not come with.
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)

find_program(V3DB_CCACHE ccache)
if(V3DB_CCACHE)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${V3DB_CCACHE})
endif()

# Query encoding must round the same way everywhere, so the compiler may not fuse a * b + c.
add_compile_options(-ffp-contract=off -fno-semantic-interposition -Wall -Wextra
                    -Wno-missing-field-initializers)
if(V3DB_WERROR)
  add_compile_options(-Werror)
endif()
if(V3DB_SANITIZE)
  set(CMAKE_CXX_FLAGS_RELEASE "-O1")
  add_compile_options(-fsanitize=${V3DB_SANITIZE} -fno-sanitize-recover=all -g1)
  add_link_options(-fsanitize=${V3DB_SANITIZE})
endif()
if(V3DB_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()
