// What the binding files share: conversions between NumPy arrays and vectors.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <cstdint>
#include <memory>
#include <vector>

namespace fgstore {

namespace nb = nanobind;

// A contiguous array that a kernel reads, of any shape.
template <class T>
using Input = nb::ndarray<const T, nb::c_contig, nb::device::cpu>;

template <class T>
using Output = nb::ndarray<nb::numpy, T>;

// A one-dimensional array that takes over the vector's memory.
template <class T>
Output<T> to_array(std::vector<T>&& values) {
  auto owned = std::make_unique<std::vector<T>>(std::move(values));
  if (owned->empty()) owned->reserve(1);  // NumPy wants a real pointer
  nb::capsule owner(owned.get(), [](void* vector) noexcept { delete static_cast<std::vector<T>*>(vector); });
  auto* vector = owned.release();
  return Output<T>(vector->data(), {vector->size()}, owner);
}

template <class T>
std::vector<T> to_vector(const Input<T>& array) {
  return std::vector<T>(array.data(), array.data() + array.size());
}

void bind_text(nb::module_& module);

}  // namespace fgstore
