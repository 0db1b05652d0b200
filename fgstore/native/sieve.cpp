#include "sieve.hpp"

#include <algorithm>
#include <array>
#include <memory>

namespace fgstore {
namespace {

uint32_t lowest_bit(uint64_t mask) { return __builtin_ctzll(mask); }

uint32_t lowest_bit(__uint128_t mask) {
  return static_cast<uint64_t>(mask) != 0 ? __builtin_ctzll(mask) : 64 + __builtin_ctzll(mask >> 64);
}

// Sets of the target's vertices. Labels are told apart only by their low bits, which lets more through.
template <class Mask>
class Neighbourhoods {
 public:
  static constexpr uint32_t kMostVertices = 8 * sizeof(Mask);

  explicit Neighbourhoods(const Graph& target) {
    for (uint32_t vertex = 0; vertex < target.size(); ++vertex) {
      const Mask bit = Mask{1} << vertex;
      with_label_[target.label(vertex) % kLabels] |= bit;
      for (uint32_t degree = 0; degree <= std::min(target.degree(vertex), kMostVertices); ++degree)
        with_degree_[degree] |= bit;
      for (const HalfEdge edge : target.around(vertex)) {
        next_to_[edge.label % kEdgeLabels][edge.to] |= bit;
        with_edge_[edge.label % kEdgeLabels][target.label(edge.to) % kLabels] |= bit;
      }
    }
  }

  // The graph must be no larger than the target.
  template <class View>
  bool may_hold(const View graph) const {
    if (graph.size() == 0) return true;
    std::array<Mask, kMostVertices> open;
    std::array<Demands, kMostVertices> demands;
    std::array<uint32_t, kMostVertices> images;
    Mask used = 0;
    open[0] = (demands[0] = demands_of(graph, 0)).suitable;
    for (uint32_t vertex = 0, deepest = 0, steps = 0; steps < kMostSteps; ++steps) {
      while (open[vertex] == 0) {
        if (vertex == 0) return false;
        used ^= Mask{1} << images[--vertex];
      }
      images[vertex] = lowest_bit(open[vertex]);
      open[vertex] &= open[vertex] - 1;
      used |= Mask{1} << images[vertex];
      if (++vertex == graph.size()) return true;
      if (vertex > deepest && (demands[deepest = vertex] = demands_of(graph, vertex)).suitable == 0)
        return false;
      open[vertex] = demands[vertex].suitable & ~used;
      for (uint32_t at = graph.offset(vertex); at < demands[vertex].later_edges; ++at) {
        open[vertex] &= next_to_[graph.edge_label(at) % kEdgeLabels][images[graph.to(at)]];
      }
    }
    return true;
  }

 private:
  static constexpr uint32_t kLabels = 64, kEdgeLabels = 32, kMostSteps = 2000;

  struct Demands {
    Mask suitable;         // by label, degree and the kinds of edge
    uint32_t later_edges;  // where its half-edges to earlier vertices end
  };

  template <class View>
  Demands demands_of(const View graph, uint32_t vertex) const {
    Demands demands{with_label_[graph.label(vertex) % kLabels] &
                        with_degree_[std::min(graph.degree(vertex), kMostVertices)],
                    graph.offset(vertex)};
    for (uint32_t at = graph.offset(vertex); at < graph.offset(vertex + 1); ++at) {
      demands.suitable &= with_edge_[graph.edge_label(at) % kEdgeLabels][graph.label(graph.to(at)) % kLabels];
      demands.later_edges += graph.to(at) < vertex;
    }
    return demands;
  }

  Mask with_label_[kLabels] = {}, with_degree_[kMostVertices + 1] = {};  // at least that degree
  Mask with_edge_[kEdgeLabels][kLabels] = {}, next_to_[kEdgeLabels][kMostVertices] = {};
};

// For a target of any size.
struct NoNeighbourhoods {
  explicit NoNeighbourhoods(const Graph&) {}

  template <class View>
  bool may_hold(View) const {
    return true;
  }
};

template <class Test>
std::function<bool(Bytes)> sieve_by(const Graph& target) {
  return [test = std::make_shared<const Test>(target), size = target.size(),
          half_edges = target.half_edges.size()](Bytes record) {
    return with_view(record, [&](const auto graph) {
      return graph.size() <= size && graph.offset(graph.size()) <= half_edges && test->may_hold(graph);
    });
  };
}

}  // namespace

Sieve::Sieve(const Graph& target)
    : passes(target.size() <= 64    ? sieve_by<Neighbourhoods<uint64_t>>(target)
             : target.size() <= 128 ? sieve_by<Neighbourhoods<__uint128_t>>(target)
                                    : sieve_by<NoNeighbourhoods>(target)) {}

}  // namespace fgstore
