// A filter for the reverse question: which stored graphs can one small graph not contain?
//
// Planning a search for each stored graph costs more than the search. So the one graph's neighbourhoods
// are made into bit masks, once, and each stored graph is tried against them briefly, as it lies.
#pragma once

#include <array>

#include "graph.hpp"

namespace fgstore {

// Immutable, so threads may share one.
class Sieve {
 public:
  explicit Sieve(const Graph& target);

  // False only if the target does not contain the graph.
  bool passes(Bytes record) const;

 private:
  static constexpr uint32_t kMostVertices = 64, kLabelClasses = 64;
  using Masks = std::array<uint64_t, kMostVertices + 1>;

  template <class View>
  bool passes_view(View graph) const;

  // Labels are told apart modulo kLabelClasses, which can only let more through.
  uint32_t size_, half_edges_;
  std::array<uint64_t, kLabelClasses> with_label_{};
  Masks with_degree_{};          // at least that
  std::vector<Masks> entering_;  // by half-edge label and vertex: the vertices with such a half-edge to it
};

}  // namespace fgstore
