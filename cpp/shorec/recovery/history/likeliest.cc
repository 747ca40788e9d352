#include "shorec/recovery/history/likeliest.h"

#include <algorithm>
#include <functional>
#include <limits>

namespace shorec::history {
namespace {

// A child is dropped if it raises the estimate by more than this.
constexpr int kMostRise = 12 * kNat;
// Prices are guesses, so the search goes on until estimates pass the best answer by this.
constexpr int kMargin = 2 * kNat;
// The most states that may share an earliest detector.
constexpr std::size_t kWidth = 24;
// The most states of a search: a fixed number, and more for each detector that has fired.
constexpr std::size_t kStates = 4096, kStatesEach = 16;
// A hint is dropped if more of its detectors than this have not fired.
constexpr int kMostUnfired = 2;

// The places of a list are tested this many at a time.
constexpr std::uint32_t kRun = 8;
constexpr std::int32_t kNone = std::numeric_limits<std::int32_t>::max();

Word hash_of(std::int32_t detector) {
  const Word mixed = (detector + 1) * 0x9E3779B97F4A7C15;
  return (mixed ^ mixed >> 29) * 0xBF58476D1CE4E5B9;
}

// One bit for a detector, to rule out at a glance that a hint flips it.
Word filter_of(std::int32_t detector) { return Word{1} << (detector * 0x9E3779B9u >> 26); }

// Keys sort by estimate, which is never negative, and then by their low half.
Word key_of(std::int32_t estimate, std::uint32_t low) { return Word(estimate) << 32 | low; }
std::int32_t estimate_of(Word key) { return static_cast<std::int32_t>(key >> 32); }

}  // namespace

int Likeliest::price_if_new(std::int32_t detector) const {
  return guessed_price(graph_->view->is_flag[detector - graph_->origin(detector)]);
}

void Likeliest::set_prices(std::span<const std::int32_t> fired) {
  fired_.clear();
  for (std::size_t centre = 0; centre < fired.size(); ++centre) {
    masks_.clear();
    graph_->for_each_neighbour(fired, centre, [&](auto, auto* mask) { masks_.push_back(mask); });
    const Layer::Incident& list = graph_->incident(fired[centre]);
    const std::int16_t* const weights = graph_->layer(fired[centre]).weights(list);
    int price = list.size ? weights[0] : 0;
    for_each_overlap(masks_, list.words, at_least_, [&](int count, std::size_t place) {
      price = std::min(price, weights[place] / (count + 1));
    });
    fired_.push_back({fired[centre], price});
  }
}

// Keeps the hints that are likely to matter, and lowers the prices to suit.
void Likeliest::take_hints(std::span<const Hint> hints) {
  hints_.clear();
  hint_filters_.clear();
  if (hints.empty()) return;
  // From a detector to 1 + its index in `fired_`, or to 0. The last entry serves all out of range.
  const std::int32_t first = fired_.front().detector;
  const std::uint32_t range = fired_.back().detector - first + 1;
  if (positions_.size() <= range) positions_.resize(range + 1);
  const auto position = [&](std::int32_t detector) -> std::uint32_t& {
    return positions_[std::min<std::uint32_t>(detector - first, range)];
  };
  for (std::uint32_t i = 0; i < fired_.size(); ++i) position(fired_[i].detector) = i + 1;
  for (const Hint& hint : hints) {
    int count = 0;
    for (auto offset : hint.offsets) count += position(hint.origin + offset) != 0;
    if (count == 0 || std::ssize(hint.offsets) > count + kMostUnfired) continue;
    Word filter = 0;
    for (auto offset : hint.offsets) {
      filter |= filter_of(hint.origin + offset);
      if (const std::uint32_t at = position(hint.origin + offset)) {
        fired_[at - 1].price = std::min(fired_[at - 1].price, hint.weight / count);
      }
    }
    hints_.push_back(hint);
    hint_filters_.push_back(filter);
  }
  for (const Defect& defect : fired_) position(defect.detector) = 0;
}

std::int32_t Likeliest::earliest(const State& state) const {
  if (state.size > 0) return defects_[state.first].detector;
  return state.tail < fired_.size() ? fired_[state.tail].detector : kNone;
}

// Those up to the detector `last`.
template <class Visitor>
void Likeliest::for_each_defect(const State& state, std::int32_t last, Visitor visit) const {
  for (std::size_t i = state.first; i < state.first + state.size; ++i) {
    if (defects_[i].detector > last) return;
    visit(defects_[i]);
  }
  for (std::size_t i = state.tail; i < fired_.size() && fired_[i].detector <= last; ++i) {
    visit(fired_[i]);
  }
}

Likeliest::Hint Likeliest::mechanism(const State& parent, std::uint32_t step) const {
  const std::int32_t centre = earliest(parent), origin = graph_->origin(centre);
  const Layer& layer = graph_->layer(centre);
  const Layer::Incident& list = layer.incident(centre - origin);
  if (step >= list.size) return hints_[step - list.size];
  const Layer::Entry& entry = layer.entry(list, step);
  return {layer.detectors(entry), origin, entry.weight};
}

Likeliest::State Likeliest::child_of(std::uint32_t index, std::uint32_t step) {
  const State& parent = states_[index];
  const auto [offsets, origin, weight] = mechanism(parent, step);
  State child{static_cast<std::uint32_t>(defects_.size()),
              0,
              parent.tail,
              parent.weight + weight,
              parent.estimate + weight,
              parent.hash,
              index,
              step};
  std::size_t own = parent.first;
  const std::size_t own_end = own + parent.size;
  for (auto offset : offsets) {
    const std::int32_t detector = origin + offset;
    while (own < own_end && defects_[own].detector <= detector) {
      defects_.push_back(Defect(defects_[own++]));
    }
    while (child.tail < fired_.size() && fired_[child.tail].detector <= detector) {
      defects_.push_back(fired_[child.tail++]);
    }
    if (defects_.size() > child.first && defects_.back().detector == detector) {
      child.estimate -= defects_.back().price;
      defects_.pop_back();
    } else {
      defects_.push_back({detector, price_if_new(detector)});
      child.estimate += defects_.back().price;
    }
    child.hash ^= hash_of(detector);
  }
  while (own < own_end) defects_.push_back(Defect(defects_[own++]));
  child.size = static_cast<std::uint32_t>(defects_.size()) - child.first;
  return child;
}

Likeliest::Visit& Likeliest::visit_of(const State& state) {
  for (std::size_t slot = state.hash >> 32;; ++slot) {
    Visit& visit = visits_[slot & (slots_ - 1)];
    if (visit.stamp != stamp_ || states_[visit.state].hash == state.hash) return visit;
  }
}

// Most searches are tiny, so the table starts small, where it stays in the cache.
void Likeliest::reset_visits(std::size_t slots) {
  slots_ = slots;
  if (++stamp_ == 0 || visits_.size() < slots) {
    visits_.assign(slots, {});
    stamp_ = 1;
  }
  for (std::uint32_t i = 0; i < states_.size(); ++i) visit_of(states_[i]) = {i, stamp_};
}

bool Likeliest::add_if_lightest(const State& state) {
  Visit& visit = visit_of(state);
  if (visit.stamp == stamp_ && states_[visit.state].weight <= state.weight) return false;
  visit = {static_cast<std::uint32_t>(states_.size()), stamp_};
  states_.push_back(state);
  if (2 * states_.size() > slots_) reset_visits(4 * slots_);
  return true;
}

void Likeliest::list_children(State& state, int limit) {
  const std::int32_t centre = earliest(state), origin = graph_->origin(centre);
  const Layer& layer = graph_->layer(centre);
  const Layer::Incident& list = layer.incident(centre - origin);
  // The stored costs assume that no detector has fired. Each that has is cleared, and saves its
  // price.
  if (costs_.size() < list.size + kRun) costs_.resize(list.size + kRun);
  std::fill_n(std::copy_n(layer.costs(list), list.size, costs_.data()), kRun, kNone / 2);
  int base = state.estimate;
  for_each_defect(state, origin + list.high, [&](const Defect& defect) {
    const int saving = defect.price + price_if_new(defect.detector);
    if (defect.detector == centre) {
      base -= saving;
    } else if (const Word* mask = layer.shared(list, defect.detector - origin)) {
      for_each_bit(mask, list.words, [&](std::size_t place) { costs_[place] -= saving; });
    }
  });

  limit = std::min(limit, state.estimate + kMostRise);
  std::size_t end = state.first_child = children_used_;
  const std::size_t most = end + list.size + hints_.size() + 1;
  if (children_.size() < most) children_.resize(2 * most);
  const std::int32_t* const costs = costs_.data();
  for (std::uint32_t first = 0; first < list.size; first += kRun) {
    // Few places pass, so a run of them is first tested at once.
    std::int32_t passing = 0;
    for (std::uint32_t i = 0; i < kRun; ++i) passing |= costs[first + i] - (limit - base);
    if (passing >= 0) continue;
    for (std::uint32_t place = first; place < first + kRun; ++place) {
      children_[end] = key_of(base + costs[place], place);
      end += base + costs[place] < limit;
    }
  }
  for (std::uint32_t i = 0; i < hints_.size(); ++i) {
    if (!(hint_filters_[i] & filter_of(centre))) continue;
    const Hint& hint = hints_[i];
    if (std::ranges::find(hint.offsets, centre - hint.origin) == hint.offsets.end()) continue;
    int estimate = state.estimate + hint.weight;
    for (auto offset : hint.offsets) estimate += price_if_new(hint.origin + offset);
    for_each_defect(state, hint.origin + hint.offsets.back(), [&](const Defect& defect) {
      if (std::ranges::find(hint.offsets, defect.detector - hint.origin) != hint.offsets.end()) {
        estimate -= defect.price + price_if_new(defect.detector);
      }
    });
    children_[end] = key_of(estimate, list.size + i);
    end += estimate < limit;
  }
  children_used_ = static_cast<std::uint32_t>(end);
  state.children = static_cast<std::uint32_t>(end) - state.first_child;
}

// The queue holds only the best child of each state, which is moved to the end of its list.
void Likeliest::offer_best_child(std::uint32_t index) {
  const State& state = states_[index];
  if (state.children == 0) return;
  Word* const first = &children_[state.first_child];
  Word* const last = first + state.children - 1;
  Word best = *last;
  for (Word* other = first; other != last; ++other) {
    const Word key = *other;
    *other = std::max(key, best);
    best = std::min(key, best);
  }
  *last = best;
  queue_.push_back(key_of(estimate_of(best), ~index));  // The latest state wins a tie.
  std::ranges::push_heap(queue_, std::greater{});
}

void Likeliest::trace(const State& last, Explanation& result) const {
  for (const State* state = &last; state->weight > 0; state = &states_[state->parent]) {
    const State& parent = states_[state->parent];
    const std::int32_t centre = earliest(parent), origin = graph_->origin(centre);
    const Layer& layer = graph_->layer(centre);
    const Layer::Incident& list = layer.incident(centre - origin);
    std::size_t place = state->step;
    if (place >= list.size) {
      // A hint is one of the listed mechanisms at a lower weight.
      const Hint& hint = hints_[place - list.size];
      const auto same = [&](auto a, auto b) { return origin + a == hint.origin + b; };
      place = 0;
      while (!std::ranges::equal(layer.detectors(layer.entry(list, place)), hint.offsets, same)) {
        ++place;
      }
    }
    result.picks.push_back({&layer, &layer.entry(list, place), origin});
  }
}

// With each pick at the weight of its hint, if it has one.
int Likeliest::weight_of(std::span<const Pick> picks) const {
  int total = 0;
  for (const auto& [layer, entry, origin] : picks) {
    int weight = entry->weight;
    const auto own = layer->detectors(*entry);
    for (const Hint& hint : hints_) {
      const auto same = [&, at = origin](auto a, auto b) { return at + a == hint.origin + b; };
      if (hint.weight < weight && std::ranges::equal(own, hint.offsets, same)) weight = hint.weight;
    }
    total += weight;
  }
  return total;
}

void Likeliest::explain(const Graph& graph, std::span<const std::int32_t> fired, std::int32_t end,
                        std::span<const Hint> hints, Explanation& result) {
  if (fired.empty() || fired[0] >= end) {
    result.picks.clear();
    result.complete = true;
    return;
  }
  graph_ = &graph;
  set_prices(fired);
  take_hints(hints);
  defects_.clear();
  states_.clear();
  children_used_ = 0;
  queue_.clear();
  reset_visits(128);
  const std::size_t most = kStates + kStatesEach * fired.size();
  // States that reach back before the first fired detector share its count.
  const std::int32_t start = std::max(0, graph.origin(fired[0]) - (1 << graph.view->shift));
  widths_.assign(end - start, 0);

  State root{0, 0, 0, 0, 0, 0, 0, 0};
  for (const Defect& defect : fired_) root.estimate += defect.price;
  State best = root, state = root;
  bool found = false;
  int limit = kNone, known = kNone;
  if (result.complete && fired.back() < end) {
    known = weight_of(result.picks);
    limit = known + kMargin;
  }
  std::int32_t furthest = -1;
  for (;;) {
    const std::int32_t centre = earliest(state);
    if (centre >= end) {
      if (!found || state.estimate < best.estimate) best = state;
      found = true;
      limit = std::min(limit, best.estimate + kMargin);
    } else if (auto& width = widths_[std::max(centre - start, 0)];
               width < kWidth && add_if_lightest(state)) {
      ++width;
      if (!found && centre > furthest) best = state, furthest = centre;
      list_children(states_.back(), limit);
      offer_best_child(static_cast<std::uint32_t>(states_.size() - 1));
    } else {
      defects_.resize(state.first);
    }
    if (queue_.empty() || estimate_of(queue_[0]) >= limit || states_.size() == most) break;
    const auto index = ~static_cast<std::uint32_t>(queue_[0]);
    std::ranges::pop_heap(queue_, std::greater{});
    queue_.pop_back();
    State& parent = states_[index];
    const auto step = static_cast<std::uint32_t>(children_[parent.first_child + --parent.children]);
    offer_best_child(index);
    state = child_of(index, step);
  }
  if (known != kNone && (!found || best.estimate >= known)) return;
  result.picks.clear();
  result.complete = found;
  trace(best, result);
}

}  // namespace shorec::history
