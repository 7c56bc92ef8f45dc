#include <nlohmann/json.hpp>

#include "rpdevs/tools/io/table.hpp"

namespace rpdevs::tools {
namespace {

using Json = nlohmann::ordered_json;

Json json_of(const Cell& cell) {
  if (const auto* count = std::get_if<std::uint64_t>(&cell)) return *count;
  if (const auto* value = std::get_if<double>(&cell)) return *value;
  if (const auto* text = std::get_if<std::string>(&cell)) return *text;
  return nullptr;
}

Json json_of(const Table& table) {
  Json list = Json::array();
  for (const std::vector<Cell>& row : table.rows) {
    Json& entry = list.emplace_back(table.headings.empty() ? Json::array() : Json::object());
    for (std::size_t k = 0; k < row.size(); ++k) {
      (table.headings.empty() ? entry[k] : entry[table.headings[k]]) = json_of(row[k]);
    }
  }
  return list;
}

std::string dumped(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

}  // namespace

std::string to_json(const Table& table) { return dumped(json_of(table)); }

std::string to_json(const Fields& fields,
                    const std::vector<std::pair<std::string, Table>>& tables) {
  Json object = Json::object();
  for (const auto& [name, cell] : fields) object[name] = json_of(cell);
  for (const auto& [name, table] : tables) object[name] = json_of(table);
  return dumped(object);
}

}  // namespace rpdevs::tools
