#include "shorec/recovery/history/layer.h"

#include <cmath>
#include <map>
#include <numeric>
#include <utility>

namespace shorec::history {

namespace {

// A fault whose rate is zero keeps this probability, so that a record which needs it can be read.
constexpr double kLeastProbability = 1e-7;

using Offsets = std::vector<std::int32_t>;

// What one view sees of a mechanism, counted from the start of one round.
struct Seen {
  Offsets detectors;
  bool in_round = false;
  bool unfinished = false;  // It has flips that no round has seen yet.
};

void look(const ErrorModel& model, const ErrorModel::Mechanism& mechanism, std::size_t round,
          const View& view, Seen& seen) {
  seen.detectors.clear();
  seen.in_round = seen.unfinished = false;
  for (std::uint32_t detector : mechanism.detectors) {
    const std::size_t when = detector / model.per_round;
    const std::int32_t index = view.index[detector % model.per_round];
    if (index < 0) continue;
    seen.in_round |= when == round;
    if (when == model.rounds) {
      seen.unfinished |= view.is_awaited[index];
    } else {
      seen.detectors.push_back(static_cast<std::int32_t>(when - round) * (1 << view.shift) + index);
    }
  }
}

// The mechanisms that look alike in one view.
struct Alike {
  const std::vector<Word>& likeliest_frame() const {
    return std::ranges::max_element(frames, {}, [](const auto& item) { return item.second; })
        ->first;
  }

  double probability = 0;
  std::map<std::vector<Word>, double> frames;
  std::map<Offsets, double> links;
};

template <class T>
std::size_t bytes_of(const std::vector<T>& items) {
  return items.capacity() * sizeof(T);
}

}  // namespace

View::View(const RoundFaults& faults, std::vector<std::uint32_t> list)
    : detectors(std::move(list)),
      index(faults.detectors(), -1),
      shift(std::bit_width(std::max<std::size_t>(detectors.size(), 1) - 1)) {
  for (auto detector : detectors) {
    index[detector] = static_cast<std::int32_t>(is_flag.size());
    is_flag.push_back(faults.is_flag[detector]);
    is_awaited.push_back(faults.is_awaited[detector]);
  }
}

Layer::Layer(const ErrorModel& model, std::size_t round, const View& view,
             std::span<const Word> columns, const View* other) {
  std::map<Offsets, Alike> groups;
  Seen seen;
  std::vector<Word> frame;
  for (const ErrorModel::Mechanism& mechanism : model.mechanisms) {
    const RoundFaults::Effect& effect = *mechanism.effect;
    look(model, mechanism, round, view, seen);
    if ((effect.caught && !columns.empty()) || !seen.in_round) continue;
    frame = effect.frame;
    // If some of its flips come after the last round, a fault is too easily mistaken for another.
    // It is left on the data.
    for (std::size_t w = 0; w < columns.size(); ++w)
      frame[w] &= columns[w] & all_if(!seen.unfinished);
    Alike& group = groups[seen.detectors];
    group.probability += effect.probability;
    group.frames[frame] += effect.probability;
    if (!other || effect.probability == 0) continue;
    look(model, mechanism, round, *other, seen);
    if (!seen.detectors.empty()) group.links[seen.detectors] += effect.probability;
  }

  words_ = frame.size();
  for (const auto& [detectors, group] : groups) {
    Entry entry = store(detectors, group.probability);
    entry.first_link = static_cast<std::uint32_t>(links_.size());
    entry.links = static_cast<std::uint32_t>(group.links.size());
    for (const auto& [linked, probability] : group.links) {
      links_.push_back(store(linked, probability / group.probability));
    }
    const auto is_flag = [&](std::int32_t at) {
      return view.is_flag[at & ((1 << view.shift) - 1)];
    };
    entry.misreading =
        std::ranges::max(group.likeliest_frame()) == 0 && std::ranges::none_of(detectors, is_flag);
    entries_.push_back(entry);
    std::ranges::copy(group.likeliest_frame(), std::back_inserter(frames_));
  }
  index(view);
}

Layer::Entry Layer::store(std::span<const std::int32_t> detectors, double probability) {
  const double weight = -std::log(std::clamp(probability, kLeastProbability, 0.5));
  const Entry entry{static_cast<std::uint32_t>(offsets_.size()),
                    static_cast<std::uint32_t>(detectors.size()),
                    static_cast<std::int32_t>(std::lround(kNat * weight))};
  offsets_.insert(offsets_.end(), detectors.begin(), detectors.end());
  return entry;
}

void Layer::index(const View& view) {
  const auto count = static_cast<std::int32_t>(view.detectors.size());
  std::vector<std::uint32_t> lightest_first(entries_.size());
  std::iota(lightest_first.begin(), lightest_first.end(), 0);
  std::ranges::stable_sort(lightest_first, {}, [&](auto i) { return entries_[i].weight; });
  std::vector<std::vector<std::uint32_t>> lists(count);
  for (auto i : lightest_first) {
    for (auto detector : detectors(entries_[i])) {
      if (detector >= 0 && detector < count) lists[detector].push_back(i);
    }
  }

  double total = 0, weighted = 0;
  for (const Entry& entry : entries_) {
    const double probability = std::exp(-1. * entry.weight / kNat);
    total += probability;
    weighted += probability * entry.weight;
  }
  mean_weight_ = total > 0 ? static_cast<std::int32_t>(weighted / total) : 0;

  const auto size_of = [](const auto& items) { return static_cast<std::uint32_t>(items.size()); };
  for (std::int32_t centre = 0; centre < count; ++centre) {
    const auto& members = lists[centre];
    Incident list{size_of(members),
                  static_cast<std::uint32_t>(words_for(members.size())),
                  centre,
                  centre,
                  size_of(members_),
                  size_of(rows_),
                  size_of(masks_),
                  size_of(planes_)};
    planes_.resize(planes_.size() + kPlanes * list.words);
    for (std::size_t place = 0; place < 64 * list.words; ++place) {
      const Word others =
          place < members.size() ? std::min(entries_[members[place]].size - 1, 16u) : 16;
      for (std::size_t bit = 0; bit < kPlanes; ++bit) {
        planes_[list.first_plane + kPlanes * (place / 64) + bit] |= (others >> bit & 1)
                                                                    << place % 64;
      }
    }
    for (auto i : members) {
      list.low = std::min(list.low, detectors(entries_[i]).front());
      list.high = std::max(list.high, detectors(entries_[i]).back());
    }
    rows_.resize(rows_.size() + (list.high - list.low + 1));
    std::uint32_t neighbours = 0;
    for (std::size_t place = 0; place < members.size(); ++place) {
      const Entry& member = entries_[members[place]];
      std::int32_t cost = member.weight;
      for (auto other : detectors(member)) {
        cost += guessed_price(view.is_flag[other & ((1 << view.shift) - 1)]);
        if (other == centre) continue;
        auto& row = rows_[list.first_row + (other - list.low)];
        if (row == 0) {
          row = ++neighbours;
          masks_.resize(masks_.size() + list.words);
        }
        flip_bit(&masks_[list.first_mask + (row - 1) * list.words], place);
      }
      members_.push_back(members[place]);
      weights_.push_back(static_cast<std::int16_t>(member.weight));
      sizes_.push_back(static_cast<std::int16_t>(member.size));
      costs_.push_back(cost);
    }
    incident_.push_back(list);
  }
}

std::size_t Layer::bytes() const {
  return bytes_of(entries_) + bytes_of(links_) + bytes_of(offsets_) + bytes_of(frames_) +
         bytes_of(incident_) + bytes_of(members_) + bytes_of(rows_) + bytes_of(weights_) +
         bytes_of(sizes_) + bytes_of(costs_) + bytes_of(masks_) + bytes_of(planes_);
}

}  // namespace shorec::history
