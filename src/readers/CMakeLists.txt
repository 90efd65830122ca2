find_package(ZLIB REQUIRED)

# HDF5 is loaded at run time (hdf5_library.h), so the build needs only its headers and its name.
find_path(V3DB_HDF5_INCLUDE hdf5.h PATH_SUFFIXES hdf5/serial REQUIRED)
find_library(V3DB_HDF5_LIBRARY NAMES hdf5_serial hdf5 REQUIRED)
file(REAL_PATH ${V3DB_HDF5_LIBRARY} hdf5_file)
get_filename_component(hdf5_soname ${hdf5_file} NAME)
string(REGEX REPLACE "(\\.so\\.[0-9]+).*" "\\1" hdf5_soname ${hdf5_soname})

v3db_layer(readers
  SOURCES input.cpp compression.cpp text_input.cpp replay.cpp
          names.cpp numbers.cpp lists.cpp elements.cpp labels.cpp reader.cpp
          raw_formats.cpp matrix_reader.cpp npy_header.cpp word_reader.cpp
          archive.cpp npz_archive.cpp safetensors_archive.cpp
          hdf5_library.cpp hdf5_dataset.cpp hdf5_archive.cpp
          json_tree.cpp json_cursor.cpp json_path.cpp json_sample.cpp json_spots.cpp json_anchor.cpp
          json_fields.cpp json_layout.cpp json_walk.cpp json_records.cpp json_reader.cpp
          table_records.cpp table_layout.cpp table_header.cpp table_profile.cpp table_columns.cpp
          table_seams.cpp table_rows.cpp table_reader.cpp
          detect.cpp label_files.cpp payloads.cpp vectors.cpp whole_files.cpp npy_writer.cpp
  USES v3db_base)
target_link_libraries(v3db_readers PRIVATE ZLIB::ZLIB ${CMAKE_DL_LIBS})
target_include_directories(v3db_readers SYSTEM PRIVATE ${V3DB_HDF5_INCLUDE})
target_compile_definitions(v3db_readers PRIVATE V3DB_HDF5_SONAME="${hdf5_soname}")
# At -O2, g++ 12 does not vectorise a loop of unknown length.
if(NOT V3DB_SANITIZE)
  set_source_files_properties(elements.cpp PROPERTIES COMPILE_OPTIONS -O3)
endif()
