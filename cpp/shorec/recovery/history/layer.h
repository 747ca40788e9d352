// The mechanisms that flip the detectors of one round, indexed for the searches.
//
// A layer counts detectors from the start of its own round, so the same layer serves every round
// that has the same rounds around it. A record of any length needs only a handful.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include "shorec/recovery/detectors/error_model.h"

namespace shorec::history {

// A weight is -ln(probability), in whole units of 1 / kNat, so that sums are exact.
constexpr int kNat = 16;

// Some of a round's detectors, which are searched together. Within a view, the detector that is
// `index`-th in round r has the number (r << shift) + index.
struct View {
  View(const RoundFaults& faults, std::vector<std::uint32_t> detectors);

  std::vector<std::uint32_t> detectors;  // As the round numbers them.
  std::vector<std::int32_t> index;       // The other way: -1 for those outside the view.
  std::vector<std::uint8_t> is_flag;     // By index. Checks count as flags.
  std::vector<std::uint8_t> is_awaited;  // By index.
  int shift;
};

class Layer {
 public:
  struct Entry {
    std::uint32_t first, size;  // Its detectors, in `offsets_`.
    std::int32_t weight;
    std::uint32_t first_link = 0, links = 0;
    bool misreading = false;  // It leaves no error on the data, and raises no flag.
  };

  // The mechanisms that flip one detector, lightest first. A "place" is a position in this list,
  // and the other detectors that they flip are its neighbours.
  struct Incident {
    std::uint32_t size, words;  // The words in a mask of places.
    std::int32_t low, high;     // Its first and last neighbours.
    std::uint32_t first, first_row, first_mask, first_plane;
  };

  Layer() = default;
  // The layer of a sector. Each mechanism is linked to what the same faults flip in `other`.
  // With no `columns` it is that of the faults unsplit, and includes those that a check catches.
  Layer(const ErrorModel& model, std::size_t round, const View& view,
        std::span<const Word> columns = {}, const View* other = nullptr);

  const Incident& incident(std::int32_t detector) const { return incident_[detector]; }
  const Entry& entry(const Incident& list, std::size_t place) const {
    return entries_[members_[list.first + place]];
  }
  const std::int16_t* weights(const Incident& list) const { return &weights_[list.first]; }
  const std::int16_t* sizes(const Incident& list) const { return &sizes_[list.first]; }
  // The weight of each, plus the guessed cost of clearing all its detectors again.
  const std::int32_t* costs(const Incident& list) const { return &costs_[list.first]; }
  // The places that also flip `other`, which lies from list.low to list.high. Null if none do.
  const Word* shared(const Incident& list, std::int32_t other) const {
    const std::size_t row = rows_[list.first_row + (other - list.low)];
    return row ? &masks_[list.first_mask + (row - 1) * list.words] : nullptr;
  }

  // For word `w` of the places, how many other detectors each flips: four masks for the bits of
  // that number, and a fifth of the places with more than 15 or past the end.
  const Word* others(const Incident& list, std::size_t w) const {
    return &planes_[list.first_plane + kPlanes * w];
  }
  // The mean over the layer's mechanisms, each weighted by its probability.
  std::int32_t mean_weight() const { return mean_weight_; }

  std::span<const std::int32_t> detectors(const Entry& entry) const {
    return {offsets_.data() + entry.first, entry.size};
  }
  // Mechanisms of the other sector, each with its weight given that this one has happened.
  std::span<const Entry> links(const Entry& entry) const {
    return {links_.data() + entry.first_link, entry.links};
  }
  const Word* frame(const Entry& entry) const {
    return &frames_[(&entry - entries_.data()) * words_];
  }

  std::size_t bytes() const;

 private:
  static constexpr std::size_t kPlanes = 5;

  Entry store(std::span<const std::int32_t> detectors, double probability);
  void index(const View& view);

  std::size_t words_ = 0;
  std::vector<Entry> entries_, links_;
  std::vector<std::int32_t> offsets_;
  std::vector<Word> frames_;

  std::vector<Incident> incident_;
  std::vector<std::uint32_t> members_, rows_;
  std::vector<std::int16_t> weights_, sizes_;
  std::vector<std::int32_t> costs_;
  std::vector<Word> masks_, planes_;
  std::int32_t mean_weight_ = 0;
};

// What it may cost to clear a detector that the search has flipped itself. A flag is dearer,
// because little but a false alarm can lower it.
constexpr int guessed_price(bool is_flag) { return (is_flag ? 5 : 3) * kNat; }

// Given the masks of a detector's neighbours that have fired, calls visit(count, place) with the
// first place of each word that flips at least `count` of them, for each count from 1 that has one.
template <class Visit>
void for_each_overlap(std::span<const Word* const> masks, std::size_t words,
                      std::vector<Word>& at_least, Visit visit) {
  if (at_least.size() < masks.size() + 2) at_least.resize(masks.size() + 2);
  Word* const level = at_least.data();
  for (std::size_t w = 0; w < words; ++w) {
    std::size_t top = 0;
    level[0] = ~Word{0};
    for (const Word* mask : masks) {
      level[top + 1] = 0;
      for (std::size_t count = top + 1; count > 0; --count) {
        level[count] |= level[count - 1] & mask[w];
      }
      top += level[top + 1] != 0;
    }
    for (std::size_t count = 1; count <= top; ++count) {
      visit(static_cast<int>(count), 64 * w + std::countr_zero(level[count]));
    }
  }
}

// Adds a detector to an ascending list, or takes it out. Quickest near the end of the list.
inline void toggle(std::vector<std::int32_t>& fired, std::int32_t detector) {
  auto at = fired.end();
  while (at != fired.begin() && at[-1] > detector) --at;
  if (at != fired.begin() && at[-1] == detector) {
    fired.erase(at - 1);
  } else {
    fired.insert(at, detector);
  }
}

// The layers of a whole record, in one view.
struct Graph {
  const Layer& layer(std::int32_t detector) const { return *layers[detector >> view->shift]; }
  // The first detector of the same round.
  std::int32_t origin(std::int32_t detector) const {
    return detector >> view->shift << view->shift;
  }
  const Layer::Incident& incident(std::int32_t detector) const {
    return layer(detector).incident(detector - origin(detector));
  }

  // Calls visit(i, mask) for each fired[i] that shares a mechanism with fired[centre]. The mask
  // has the places of those mechanisms.
  template <class Visit>
  void for_each_neighbour(std::span<const std::int32_t> fired, std::size_t centre,
                          Visit visit) const {
    const Layer& own = layer(fired[centre]);
    const std::int32_t start = origin(fired[centre]);
    const Layer::Incident& list = own.incident(fired[centre] - start);
    std::size_t i = centre;
    while (i > 0 && fired[i - 1] - start >= list.low) --i;
    for (; i < fired.size() && fired[i] - start <= list.high; ++i) {
      if (const Word* mask = own.shared(list, fired[i] - start)) visit(i, mask);
    }
  }

  const View* view = nullptr;
  std::vector<const Layer*> layers;
};

// One mechanism of a record.
struct Pick {
  const Layer* layer;
  const Layer::Entry* entry;
  std::int32_t origin;  // Of the layer's round.
};

}  // namespace shorec::history
