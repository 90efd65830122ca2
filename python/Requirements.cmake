# pip installs no system packages, so all that are missing are named at once, before the first
# find_package(... REQUIRED) stops at one of them.

set(missing "")
function(v3db_require package header)
  find_path(V3DB_HEADER_${package} ${header} PATH_SUFFIXES hdf5/serial)
  if(NOT V3DB_HEADER_${package})
    set(missing ${missing} ${package} PARENT_SCOPE)
  endif()
endfunction()

v3db_require(libfmt-dev fmt/core.h)
v3db_require(libhdf5-dev hdf5.h)
v3db_require(libhwy-dev hwy/highway.h)
v3db_require(libssl-dev openssl/evp.h)
v3db_require(libtbb-dev tbb/parallel_for.h)
v3db_require(libxxhash-dev xxhash.h)
v3db_require(zlib1g-dev zlib.h)
find_package(Python QUIET COMPONENTS Interpreter Development.Module)
if(NOT Python_Development.Module_FOUND)
  list(APPEND missing python3-dev)
endif()

if(missing)
  list(JOIN missing " " missing)
  message(FATAL_ERROR "v3db cannot be built, because system libraries are missing. Install these "
                      "Debian packages, or your system's equivalents, and run pip again:\n"
                      "  sudo apt-get install ${missing}\n")
endif()
