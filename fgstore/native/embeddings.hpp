// A pattern's embeddings in one graph as flat rows, and the loops that extend them.
//
//   row  u64 the vertices used, modulo 64 | u16 the graph's vertex for each of the pattern's
//
// Rows are padded to whole words. A graph of more than 65,536 vertices has no rows.
#pragma once

#include <algorithm>

#include "dfs_code.hpp"

namespace fgstore {

constexpr uint32_t kMostRowVertices = 1 << 16;

inline size_t row_words(uint32_t vertex_count) { return 1 + (vertex_count + 3) / 4; }

struct Rows {
  const uint64_t* words = nullptr;
  size_t count = 0;
  uint32_t vertex_count = 0;
};

inline uint32_t image_in(const uint64_t* row, uint32_t vertex) {
  return load<uint16_t>(reinterpret_cast<const char*>(row + 1), vertex);
}

// `exact_mask` says that the graph has at most 64 vertices.
inline bool row_uses(const uint64_t* row, uint32_t vertex_count, uint32_t image, bool exact_mask) {
  const bool masked = (row[0] >> (image & 63)) & 1;
  if (exact_mask || !masked) return masked;
  for (uint32_t vertex = 0; vertex < vertex_count; ++vertex) {
    if (image_in(row, vertex) == image) return true;
  }
  return false;
}

// Room for one graph's rows. The functions below return no rows if they would pass `most`.
class RowBuffer {
 public:
  template <class View>
  Rows seed(const View graph, uint32_t arc, size_t most) {
    if (graph.size() > kMostRowVertices) return overflowed_ = true, Rows{};
    uint64_t* row = reserve(graph.offset(graph.size()), 2);
    for (uint32_t vertex = 0; vertex < graph.size(); ++vertex) {
      for (uint32_t at = graph.offset(vertex), end = graph.offset(vertex + 1); at < end; ++at) {
        if (graph.edge_label(at) != arc) continue;
        *row++ = bit_of(vertex) | bit_of(graph.to(at));
        *row++ = vertex | graph.to(at) << 16;
      }
    }
    return finish(row, 2, most);
  }

  // `rows` must not be this buffer's own.
  template <class View>
  Rows extend(const View graph, const Rows rows, const CodeEdge edge, size_t most) {
    return edge.forward() ? extend_forward(graph, rows, edge, most) : extend_backward(graph, rows, edge);
  }

  bool overflowed() const { return overflowed_; }

 private:
  template <class View>
  Rows extend_forward(const View graph, const Rows rows, const CodeEdge edge, size_t most) {
    const uint32_t count = rows.vertex_count;
    const size_t old_words = row_words(count), words = row_words(count + 1);
    const bool exact_mask = graph.size() <= 64;
    // One vertex's half-edges may pass the limit before it is checked.
    uint64_t* out = reserve(most + 2 * graph.size(), count + 1);
    const uint64_t* const limit = out + most * words;
    for (const uint64_t *row = rows.words, *last = row + rows.count * old_words; row != last && out <= limit;
         row += old_words) {
      const uint32_t from = image_in(row, edge.from);
      for (uint32_t at = graph.offset(from), end = graph.offset(from + 1); at < end; ++at) {
        const uint32_t to = graph.to(at);
        if ((graph.edge_label(at) != edge.arc) | row_uses(row, count, to, exact_mask)) continue;
        out[words - 1] = 0;
        for (size_t word = 0; word < old_words; ++word) out[word] = row[word];
        out[0] |= bit_of(to);
        out[words - 1] |= uint64_t{to} << (16 * (count % 4));
        out += words;
      }
    }
    return finish(out, count + 1, most);
  }

  template <class View>
  Rows extend_backward(const View graph, const Rows rows, const CodeEdge edge) {
    const size_t words = row_words(rows.vertex_count);
    uint64_t* out = reserve(rows.count, rows.vertex_count);
    const auto is_arc = [&](uint32_t label) { return label == edge.arc; };
    for (const uint64_t *row = rows.words, *last = row + rows.count * words; row != last; row += words) {
      if (has_half_edge(graph, image_in(row, edge.from), image_in(row, edge.to), is_arc))
        out = std::copy_n(row, words, out);
    }
    return finish(out, rows.vertex_count, rows.count);
  }

  uint64_t* reserve(size_t rows, uint32_t vertex_count) {
    if (words_.size() < rows * row_words(vertex_count)) words_.resize(rows * row_words(vertex_count));
    return words_.data();
  }

  Rows finish(const uint64_t* end, uint32_t vertex_count, size_t most) {
    const uint32_t count = uint32_t(end - words_.data()) / uint32_t(row_words(vertex_count));
    overflowed_ = count > most;
    return {words_.data(), overflowed_ ? 0 : count, vertex_count};
  }

  std::vector<uint64_t> words_;
  bool overflowed_ = false;
};

}  // namespace fgstore
