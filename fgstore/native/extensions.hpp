// Counts the one-edge extensions of a pattern over its embeddings, in dense arrays.
#pragma once

#include <utility>

#include "embeddings.hpp"
#include "patterns.hpp"

namespace fgstore {

struct Extension {
  CodeEdge edge;
  uint32_t support, last_graph;
  uint64_t rows;
  PackedIds hosts;
};

// One thread's counters, reused from pattern to pattern.
class ExtensionCounter {
 public:
  explicit ExtensionCounter(const Alphabet& alphabet) : alphabet_(alphabet) {}

  // Starts on a code. `siblings` are the forward edges that were frequent for its parent, if it has one:
  // no other can be frequent from the parent's vertices. Host lists are dropped if they pass `host_bytes`.
  void start(const Code& code, const std::vector<CodeEdge>* siblings, size_t host_bytes);

  template <class View>
  void count(uint32_t id, const View graph, const Rows rows) {
    const size_t words = row_words(rows.vertex_count);
    const bool exact_mask = graph.size() <= 64;
    const size_t most_hits = 2 * size_t{graph.offset(graph.size())} + 1;  // of one row
    if (hits_.size() < kHitsPerTally + most_hits) hits_.resize(kHitsPerTally + most_hits);
    uint32_t* const first_hit = hits_.data();
    uint32_t* hit = first_hit;
    for (const uint64_t *row = rows.words, *last = row + rows.count * words; row != last; row += words) {
      for (const Place place : forward_) {
        const uint32_t from = image_in(row, place.vertex);
        for (uint32_t at = graph.offset(from), end = graph.offset(from + 1); at < end; ++at) {
          const uint32_t slot = *hit = place.slots[graph.edge_label(at)];
          hit += (slot != 0) & !row_uses(row, rows.vertex_count, graph.to(at), exact_mask);
        }
      }
      if (!backward_.empty()) hit = count_backward(graph, row, rows.vertex_count - 1, hit);
      if (hit - first_hit >= kHitsPerTally) tally(id, std::exchange(hit, first_hit));
    }
    tally(id, hit);
  }

  Extension* begin() { return extensions_.data() + 1; }
  Extension* end() { return extensions_.data() + size_; }
  bool has_hosts() const { return host_room_ >= 0; }

 private:
  static constexpr ptrdiff_t kHitsPerTally = 1024;

  // A vertex of the rightmost path, and for each arc the extension that it counts for, or 0.
  struct Place {
    uint32_t vertex;
    uint32_t* slots;
  };

  template <class View>
  uint32_t* count_backward(const View graph, const uint64_t* row, uint32_t rightmost, uint32_t* hit) const {
    const uint32_t from = image_in(row, rightmost),
                   parent = alphabet_.directed() ? kNone : image_in(row, parent_);
    for (uint32_t at = graph.offset(from), end = graph.offset(from + 1); at < end; ++at) {
      const uint32_t to = graph.to(at);
      if (((row[0] >> (to & 63)) & (to != parent)) == 0) continue;
      for (const Place place : backward_) {
        if (image_in(row, place.vertex) != to) continue;
        *hit = place.slots[graph.edge_label(at)];
        hit += *hit != 0;
      }
    }
    return hit;
  }

  void add(CodeEdge edge);
  void tally(uint32_t id, const uint32_t* last_hit);
  void drop_hosts();

  const Alphabet& alphabet_;
  RightmostPath path_;
  uint32_t parent_ = 0;  // of the rightmost vertex
  std::vector<Place> forward_, backward_;
  std::vector<std::vector<uint32_t>> slot_tables_;
  std::vector<uint32_t*> used_slots_;
  std::vector<Extension> extensions_{1};  // the first stands for none
  size_t size_ = 1;
  std::vector<uint32_t> hits_;
  int64_t host_room_ = 0;
};

}  // namespace fgstore
