#include "sieve.hpp"

#include <algorithm>

namespace fgstore {

Sieve::Sieve(const Graph& target) : size_(target.size()), half_edges_(target.half_edges.size()) {
  if (size_ > kMostVertices) return;
  entering_.resize(kLabelClasses);
  for (uint32_t vertex = 0; vertex < size_; ++vertex) {
    with_label_[target.label(vertex) % kLabelClasses] |= bit_of(vertex);
    for (uint32_t degree = 0; degree <= std::min(target.degree(vertex), kMostVertices); ++degree)
      with_degree_[degree] |= bit_of(vertex);
    for (const HalfEdge edge : target.around(vertex))
      entering_[edge.label % kLabelClasses][edge.to] |= bit_of(vertex);
  }
}

template <class View>
bool Sieve::passes_view(const View graph) const {
  constexpr int kMostSteps = 2000;
  if (graph.size() > size_ || graph.offset(graph.size()) > half_edges_) return false;
  if (size_ > kMostVertices || graph.size() == 0) return true;
  Masks open;
  std::array<uint32_t, kMostVertices> images;
  uint64_t used = 0;
  const auto candidates = [&](uint32_t vertex) {
    uint64_t mask = with_label_[graph.label(vertex) % kLabelClasses] &
                    with_degree_[std::min(graph.degree(vertex), kMostVertices)];
    for (uint32_t at = graph.offset(vertex); at < graph.offset(vertex + 1) && graph.to(at) < vertex; ++at) {
      mask &= entering_[graph.edge_label(at) % kLabelClasses][images[graph.to(at)]];
    }
    return mask & ~used;
  };
  open[0] = candidates(0);
  for (uint32_t vertex = 0, steps = 0; steps < kMostSteps; ++steps) {
    while (open[vertex] == 0) {
      if (vertex == 0) return false;
      used &= ~bit_of(images[--vertex]);
    }
    images[vertex] = __builtin_ctzll(open[vertex]);
    open[vertex] &= open[vertex] - 1;
    used |= bit_of(images[vertex]);
    if (++vertex == graph.size()) return true;
    open[vertex] = candidates(vertex);
  }
  return true;
}

bool Sieve::passes(Bytes record) const {
  return with_view(record, [&](const auto view) { return passes_view(view); });
}

}  // namespace fgstore
