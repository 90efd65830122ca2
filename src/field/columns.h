// A column-major matrix of field elements.
#pragma once

#include <memory>
#include <span>

#include "field/goldilocks.h"

namespace v3db {

// Starts as zeros. Large ones come from field/pages.h.
class Columns {
 public:
  // Each column is followed by this many spare elements. They let a kernel read "the next row"
  // past the end, and keep columns of power-of-two height out of each other's cache sets.
  static constexpr size_t kSpare = 24;

  Columns() = default;
  Columns(size_t width, size_t height) : Columns(width, height, true) {}
  // For a caller that writes every cell before it reads it: they may hold an earlier witness.
  static Columns uninitialised(size_t width, size_t height) { return {width, height, false}; }
  Columns(Columns&&) = default;
  Columns& operator=(Columns&&) = default;

  size_t width() const { return width_; }
  size_t height() const { return height_; }
  Fp* operator[](size_t column) { return data_ + column * (height_ + kSpare); }
  const Fp* operator[](size_t column) const { return data_ + column * (height_ + kSpare); }

  // Copies row 0 to just after the last row.
  void wrap(size_t column) { (*this)[column][height_] = (*this)[column][0]; }

  void release() { *this = Columns(); }

 private:
  Columns(size_t width, size_t height, bool cleared);

  size_t width_ = 0;
  size_t height_ = 0;
  std::shared_ptr<void> owner_;
  Fp* data_ = nullptr;
};

// Uniform, secret field elements.
void fill_random(std::span<Fp> out);

}  // namespace v3db
