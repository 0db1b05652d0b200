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

  explicit Neighbourhoods(const Graph& target) : distinct_labels_(has_low_labels(target)) {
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
  Verdict holds(const View graph) const {
    if (graph.size() == 0) return Verdict::kYes;
    std::array<Mask, kMostVertices> open;
    std::array<Demands, kMostVertices> demands;
    std::array<uint32_t, kMostVertices> images;
    Mask used = 0;
    open[0] = (demands[0] = demands_of(graph, 0)).suitable;
    for (uint32_t vertex = 0, deepest = 0, steps = 0; steps < kMostSteps; ++steps) {
      while (open[vertex] == 0) {
        if (vertex == 0) return Verdict::kNo;
        used ^= Mask{1} << images[--vertex];
      }
      images[vertex] = lowest_bit(open[vertex]);
      open[vertex] &= open[vertex] - 1;
      used |= Mask{1} << images[vertex];
      if (++vertex == graph.size())
        return distinct_labels_ && has_low_labels(graph) ? Verdict::kYes : Verdict::kUndecided;
      if (vertex > deepest && (demands[deepest = vertex] = demands_of(graph, vertex)).suitable == 0)
        return Verdict::kNo;
      open[vertex] = demands[vertex].suitable & ~used;
      for (uint32_t at = graph.offset(vertex); at < demands[vertex].later_edges; ++at) {
        open[vertex] &= next_to_[graph.edge_label(at) % kEdgeLabels][images[graph.to(at)]];
      }
    }
    return Verdict::kUndecided;
  }

 private:
  static constexpr uint32_t kLabels = 64, kEdgeLabels = 32, kMostSteps = 2000;

  // Only then is a placing by the low bits a true embedding.
  template <class View>
  static bool has_low_labels(const View& graph) {
    uint32_t labels = 0, edge_labels = 0;
    for (uint32_t vertex = 0; vertex < graph.size(); ++vertex) labels |= graph.label(vertex);
    for (uint32_t at = 0; at < graph.offset(graph.size()); ++at) edge_labels |= graph.edge_label(at);
    return labels < kLabels && edge_labels < kEdgeLabels;
  }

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

  bool distinct_labels_;
  Mask with_label_[kLabels] = {}, with_degree_[kMostVertices + 1] = {};  // at least that degree
  Mask with_edge_[kEdgeLabels][kLabels] = {}, next_to_[kEdgeLabels][kMostVertices] = {};
};

// For a target of any size.
struct NoNeighbourhoods {
  explicit NoNeighbourhoods(const Graph&) {}

  template <class View>
  Verdict holds(View) const {
    return Verdict::kUndecided;
  }
};

template <class Test>
std::function<Verdict(Bytes)> sieve_by(const Graph& target) {
  return [test = std::make_shared<const Test>(target), size = target.size(),
          half_edges = target.half_edges.size()](Bytes record) {
    return with_view(record, [&](const auto graph) {
      return graph.size() <= size && graph.offset(graph.size()) <= half_edges ? test->holds(graph)
                                                                              : Verdict::kNo;
    });
  };
}

}  // namespace

Sieve::Sieve(const Graph& target)
    : test(target.size() <= 64    ? sieve_by<Neighbourhoods<uint64_t>>(target)
           : target.size() <= 128 ? sieve_by<Neighbourhoods<__uint128_t>>(target)
                                  : sieve_by<NoNeighbourhoods>(target)) {}

}  // namespace fgstore
