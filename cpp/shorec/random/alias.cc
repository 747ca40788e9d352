#include "shorec/random/alias.h"

#include <algorithm>
#include <numeric>

namespace shorec {

std::vector<AliasColumn> alias_table(std::span<const double> weights) {
  const auto count = static_cast<std::uint32_t>(weights.size());
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  std::vector<AliasColumn> columns(count);
  std::vector<double> share(count);
  std::vector<std::uint32_t> light, heavy;
  for (std::uint32_t i = 0; i < count; ++i) {
    columns[i] = {0, {i, i}};
    share[i] = weights[i] / total * count;
    (share[i] < 1 ? light : heavy).push_back(i);
  }
  // Whatever is left when either list runs out has a share of one, but for rounding.
  while (!light.empty() && !heavy.empty()) {
    const std::uint32_t own = light.back(), donor = heavy.back();
    light.pop_back();
    columns[own] = {static_cast<Word>(std::max(share[own], 0.0) * 0x1p64), {own, donor}};
    share[donor] -= 1 - share[own];
    if (share[donor] < 1) {
      heavy.pop_back();
      light.push_back(donor);
    }
  }
  return columns;
}

}  // namespace shorec
