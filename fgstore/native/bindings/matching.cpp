#include "bindings/common.hpp"
#include "edge_types.hpp"
#include "verify.hpp"

namespace fgstore {
namespace {

using TablePointer = std::shared_ptr<Table>;
using Labels = nb::typed<nb::tuple, nb::any, nb::ellipsis>;
using LabelNumbers = nb::typed<nb::dict, nb::any, int>;

uint32_t number_of(const LabelNumbers& numbers, nb::handle label) {
  PyObject* const number = PyDict_GetItemWithError(numbers.ptr(), label.ptr());
  if (number == nullptr && PyErr_Occurred()) throw nb::python_error();
  return number == nullptr ? kNone : nb::cast<uint32_t>(nb::handle(number));
}

// Straight from a Graph's tuples, since converting them in Python would take as long as the search.
std::optional<Query> encode_query(const Labels& vertices, const Labels& edges,
                                  const LabelNumbers& vertex_numbers, const LabelNumbers& edge_numbers,
                                  bool directed) {
  Query query;
  query.graph.labels.reserve(vertices.size());
  for (const nb::handle label : vertices) {
    if (query.graph.labels.emplace_back(number_of(vertex_numbers, label)) == kNone) return std::nullopt;
  }
  std::vector<Edge> edge_list;
  edge_list.reserve(edges.size());
  for (const nb::handle item : edges) {
    const auto [from, to, label] = nb::cast<std::tuple<uint32_t, uint32_t, nb::handle>>(item);
    const uint32_t number = number_of(edge_numbers, label);
    if (number == kNone) return std::nullopt;
    require(from < vertices.size() && to < vertices.size(), "an edge names a missing vertex");
    edge_list.push_back(stored_edge(from, to, number, directed));
  }
  query.graph.connect(edge_list);
  return query;
}

// The numbers of the query's types, edges' with repeats and lone vertices', the rarest first. Nothing if
// no graph holds one of them. It also notes in the query how common each edge is.
std::optional<std::vector<uint32_t>> weigh(Query& query, const EdgeTypes& types, const nb::bytes& supports,
                                           bool directed) {
  const Graph& graph = query.graph;
  const auto support_of = [&](uint32_t number) {
    return number < supports.size() / 8 ? load<int64_t>(supports.c_str(), number) : 0;
  };
  std::vector<uint32_t> numbers;
  numbers.reserve(graph.half_edges.size() / 2 + 1);
  query.commonness.assign(graph.half_edges.size(), kNone);
  for (uint32_t vertex = 0; vertex < graph.size(); ++vertex) {
    if (graph.label(vertex) >= kWildcard) continue;
    bool lone = true;
    for (uint32_t at = graph.offset(vertex); at < graph.offset(vertex + 1); ++at) {
      const EdgeType type{graph.label(vertex), graph.edge_label(at), graph.label(graph.to(at))};
      if (type.label >= kWildcard || type.to >= kWildcard) continue;
      lone = false;
      const uint32_t number = types.find(type.normal(directed));
      query.commonness[at] = support_of(number);
      if (vertex < graph.to(at)) numbers.push_back(number);
    }
    if (lone) numbers.push_back(types.find(EdgeType::of_vertex(graph.label(vertex))));
  }
  std::sort(numbers.begin(), numbers.end(), [&](uint32_t a, uint32_t b) {
    return std::pair(support_of(a), a) < std::pair(support_of(b), b);
  });
  if (!numbers.empty() && support_of(numbers[0]) == 0) return std::nullopt;
  return numbers;
}

Query query_of(const nb::bytes& record) {
  Query query;
  query.graph.decode(view_of(record));
  return query;
}

nb::bytes record_of(const Query& query) {
  std::string record;
  query.graph.encode(record);
  return to_bytes(record);
}

bool is_in(const Matcher& matcher, const nb::bytes& record, Control& control) {
  const Bytes bytes = view_of(record);
  return without_gil(control, [&](Meter& meter) {
    Search search;
    return matcher.test_record(bytes, search, meter) == Verdict::kYes;
  });
}

// Fetches the blocks of `graphs` while the GIL is held, which is cheaper than taking it back for each.
void locate(Reader& reader, const TablePointer& table, const IdSet& graphs) {
  const auto records = reader.open(table);
  if (graphs.size() * size_t{8} > records->size()) return records->load_all();
  for (const uint16_t member : graphs.members()) records->locate(member);
}

std::pair<IdSet, uint32_t> verify_candidates(const Matcher& matcher, Reader& reader,
                                             const TablePointer& table, const IdSet& candidates,
                                             uint32_t limit, Control& control) {
  const auto adjacency = reader.open(table);
  Verified verified = without_gil(
      control, [&](Meter& meter) { return verify(matcher, *adjacency, candidates, limit, meter); });
  return {std::move(verified.matches), verified.tested};
}

}  // namespace

void bind_matching(nb::module_& module) {
  nb::class_<Query>(module, "Query")
      .def_static("from_record", query_of, "record"_a)
      .def_prop_ro("record", record_of)
      .def("weigh", weigh, "types"_a, "supports"_a, "directed"_a);
  module.def("encode_query", encode_query, "vertices"_a, "edges"_a, "vertex_numbers"_a, "edge_numbers"_a,
             "directed"_a);

  nb::class_<Matcher>(module, "Matcher")
      .def(nb::init<Query>(), "query"_a)
      .def("is_in", is_in, "record"_a, "control"_a)
      .def("verify", verify_candidates, "reader"_a, "adjacency"_a, "candidates"_a, "limit"_a, "control"_a,
           "The matches, and how many of the candidates were tested.");
  module.def("locate", locate, "reader"_a, "table"_a, "graphs"_a);
}

}  // namespace fgstore
