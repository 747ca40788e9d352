#include "exported.h"

#include <fstream>

#include "shorec/recovery/plain_recovery.h"

namespace shorec {
namespace {

// An array is its length and then its values, as text.
template <class T>
void read(std::istream& in, T& value) {
  if constexpr (std::is_arithmetic_v<T>) {
    decltype(+value) number;  // A byte is read as a number, not as a character.
    in >> number;
    value = static_cast<T>(number);
  } else if constexpr (std::is_same_v<T, Exit>) {
    in >> value.rounds >> value.use >> value.next;
  } else {
    std::size_t size;
    in >> size;
    value.resize(size);
    for (auto& item : value) read(in, item);
  }
}

void read_all(std::istream& in, auto&... values) { (read(in, values), ...); }

}  // namespace

Probabilities Exported::probabilities(double p) const {
  Probabilities scaled = shares;
  for (auto& kind : scaled) {
    for (double& share : kind) share *= p;
  }
  return scaled;
}

Exported read_exported(const std::filesystem::path& path) {
  std::ifstream in(path);
  in.exceptions(std::ios::failbit | std::ios::badbit);
  const auto table = std::make_shared<FaultTable>();
  FrameLayout& layout = table->layout;
  read_all(in, layout.generators, layout.logical_qubits, table->kind_outcomes, table->location_kind,
           table->location_on_data, table->block_start, table->preparation_end, table->effects,
           table->checks, table->dependent, table->dependencies, table->bit_column,
           table->bit_block, table->bit_reads, table->bit_is_flag);
  table->validate();

  const auto rule = std::make_shared<StopRule>();
  read_all(in, rule->stages, rule->transitions, rule->exits);
  rule->validate();

  recovery::Code code{layout, {0, layout.generators + 2 * layout.logical_qubits}, {}};
  std::vector<Word> frames;
  Probabilities shares;
  std::uint32_t harmless = 0;
  read_all(in, frames, code.independent, code.css, shares, harmless);
  for (std::size_t at = 0; at < frames.size(); at += layout.words())
    code.frames.push_back(&frames[at]);
  return {{table, rule, std::make_shared<recovery::MinWeightRecovery>(code)}, shares, harmless};
}

}  // namespace shorec
