#include "extensions.hpp"

namespace fgstore {

void ExtensionCounter::start(const Code& code, const std::vector<CodeEdge>* siblings, size_t host_bytes) {
  for (uint32_t* slot : used_slots_) *slot = 0;
  used_slots_.clear();
  forward_.clear();
  backward_.clear();
  for (Extension& extension : *this) {
    if (extension.hosts.bytes() > (64 << 10)) extension.hosts = {};  // or the largest lists would pile up
  }
  size_ = 1;
  host_room_ = host_bytes / 4;  // a host takes about a byte, and growing lists hold spare room
  path_.trace(code, alphabet_);
  parent_ = std::find_if(code.rbegin(), code.rend(), [](CodeEdge edge) { return edge.forward(); })->from;
  const uint32_t newest = code.back().forward() ? path_.rightmost() : kNone;
  path_.for_each_extension([&](uint32_t vertex) { return siblings == nullptr || vertex == newest; },
                           [&](CodeEdge edge) { add(edge); });
  if (siblings == nullptr) return;
  for (const CodeEdge edge : *siblings) {
    if (path_.may_branch(edge.from, edge.arc)) add({edge.from, path_.vertex_count(), edge.arc});
  }
}

void ExtensionCounter::add(CodeEdge edge) {
  std::vector<Place>& places = edge.forward() ? forward_ : backward_;
  const uint32_t vertex = edge.forward() ? edge.from : edge.to;
  auto place =
      std::find_if(places.begin(), places.end(), [&](Place other) { return other.vertex == vertex; });
  if (place == places.end()) {
    const size_t table = forward_.size() + backward_.size();
    if (table == slot_tables_.size()) slot_tables_.emplace_back(alphabet_.arc_count());
    place = places.insert(place, {vertex, slot_tables_[table].data()});
  }
  *used_slots_.emplace_back(place->slots + edge.arc) = size_;
  if (size_ == extensions_.size()) extensions_.emplace_back();
  Extension& extension = extensions_[size_++];
  extension.edge = edge;
  extension.support = extension.rows = 0;
  extension.last_graph = kNone;
  extension.hosts.clear();
}

void ExtensionCounter::tally(uint32_t id, const uint32_t* last_hit) {
  for (const uint32_t* hit = hits_.data(); hit != last_hit; ++hit) {
    Extension& extension = extensions_[*hit];
    ++extension.rows;
    if (extension.last_graph == id) continue;
    extension.last_graph = id;
    ++extension.support;
    if (host_room_ < 0) continue;
    extension.hosts.push(id);
    if (--host_room_ < 0) drop_hosts();
  }
}

void ExtensionCounter::drop_hosts() {
  for (Extension& extension : *this) extension.hosts = {};
}

}  // namespace fgstore
