#include "shorec/recovery/path_recovery.h"

#include <algorithm>
#include <utility>

#include "shorec/gf2/bit_matrix.h"

namespace shorec {
namespace {

using history::Segment;

// Past this many tables, all are forgotten.
constexpr std::size_t kMaxModels = 64;
constexpr std::size_t kLongPath = 256;  // In segments.

std::string key_of(const Segment& segment) {
  std::string key;
  for (const Step* step : segment) key.append(step->parts().key).append(" ");
  return key;
}

// Writes the one syndrome that all the rows of a record read. False if they disagree or leave it
// open. An input error alone explains such a record, and the recovery conditions ask that it be
// cleared, although only the last round may have seen it.
bool find_steady_syndrome(const history::JoinedSteps& joined, std::span<const Record::Round> rounds,
                          const Word* rows, Word* syndrome) {
  const FaultTable& table = *joined.table;
  const std::size_t words = table.layout.words();
  std::vector<std::size_t> bit_of(table.layout.columns());
  for (std::size_t bit = 0; bit < table.bit_column.size(); ++bit)
    bit_of[table.bit_column[bit]] = bit;
  Equations read(table.layout.columns());
  for (std::size_t round = 0; round < rounds.size(); ++round) {
    for (const auto& bit : joined.bits[rounds[round].stage]) {
      const bool value = get_bit(rows + round * words, bit.to);
      if (!read.add(&table.bit_reads[bit_of[bit.to] * words], value)) return false;
    }
  }
  std::ranges::copy(read.solution(), syndrome);
  return read.rank() == table.layout.generators - table.dependent.size();
}

}  // namespace

PathRecovery::PathRecovery(std::shared_ptr<const Step> input, history::Stages stages,
                           Probabilities rates, Scope scope, Make make)
    : input_(std::move(input)), rates_(std::move(rates)), scope_(scope), make_(std::move(make)) {
  if (stages.empty()) return;
  Model model{{input_->parts().table, std::move(stages), rates_, {}}, nullptr};
  model.recovery = make_(model);
  rule_ = std::make_shared<Model>(std::move(model));
}

// The segments come latest first. For a long path that is of no account, and they are sorted.
std::shared_ptr<const PathRecovery::Model> PathRecovery::model(
    bool is_long, std::vector<Segment>& segments) const {
  if (is_long) std::ranges::sort(segments, {}, key_of);
  Key key(is_long, segments.size());
  std::ranges::transform(segments, key.second.begin(), key_of);
  if (const std::lock_guard lock(mutex_); models_.contains(key)) return models_[key];
  auto model = std::make_shared<Model>(
      Model{history::join_steps(*input_, segments, rates_, is_long), nullptr});
  model->recovery = make_(*model);
  decltype(models_) forgotten;  // Freed after the lock is.
  const std::lock_guard lock(mutex_);
  if (models_.size() == kMaxModels) std::swap(models_, forgotten);
  return models_.try_emplace(key, model).first->second;
}

PathRecovery::Reader::Group& PathRecovery::Reader::group_of(const Path& path) {
  history::find_segments(path, starts_);
  sequence_.clear();
  set_.clear();
  for (std::size_t i = 0; i + 1 < starts_.size() && !recovery_.rule_; ++i) {
    const std::size_t id = path.rounds[starts_[i]].step->parts().id;
    const bool alone = starts_[i + 1] == starts_[i] + 1;
    if (id >= number_of_step_.size()) number_of_step_.resize(id + 1, -1);
    std::int32_t number = alone ? number_of_step_[id] : -1;
    if (number < 0) {
      Segment segment;
      for (auto at = starts_[i]; at < starts_[i + 1]; ++at) segment.push_back(path.rounds[at].step);
      const auto [known, is_new] = numbers_.try_emplace(segment, segments_.size());
      if (is_new) segments_.push_back(std::move(segment));
      number = static_cast<std::int32_t>(known->second);
      if (alone) number_of_step_[id] = number;
    }
    sequence_.push_back(number);
  }
  for (auto number = sequence_.rbegin(); number != sequence_.rend(); ++number) {
    if (std::ranges::find(set_, *number) == set_.end()) set_.push_back(*number);
  }
  const bool is_long = sequence_.size() > kLongPath;
  if (is_long) std::ranges::sort(set_);

  Group& group = groups_[is_long][set_];
  if (group.reader) return group;
  std::vector<Segment> segments;
  for (auto number : set_) segments.push_back(segments_[number]);
  group.model = recovery_.rule_ ? recovery_.rule_ : recovery_.model(is_long, segments);
  group.stages.resize(segments_.size());
  for (std::uint32_t stage = 0; stage < segments.size(); ++stage) {
    group.stages[numbers_[segments[stage]]] = stage;
  }
  group.reader = group.model->recovery->reader();
  return group;
}

void PathRecovery::Reader::write(const UncorrectedPath& path, Group& group) {
  const FaultTable& table = *group.model->table;
  const std::size_t words = table.layout.words(), count = starts_.size() - 1;
  group.rows.resize(group.rows.size() + (count + 1) * words);
  Word *const syndrome = &group.rows.back() + 1 - words, *const rows = syndrome - count * words;
  for (std::size_t i = 0; i < count; ++i) {
    if (recovery_.rule_) {
      const auto& [step, start, skipped] = path.rounds[i];
      require(step->row_words() == words, "the recovery reads the records of another fault table");
      group.rounds.push_back({step->parts().id - 1, skipped});
      std::copy_n(path.row(i), words, rows + i * words);
      continue;
    }
    const std::uint32_t stage = group.stages[sequence_[i]];
    group.rounds.push_back({stage, 0});
    for (const auto [step, from, to] : group.model->bits[stage]) {
      rows[i * words + to / 64] |= Word{get_bit(path.row(starts_[i] + step), from)} << to % 64;
    }
  }
  const auto rounds = std::span(group.rounds).last(count);
  for (std::size_t w = 0; w < std::min(words, path.syndrome.size()); ++w) {
    syndrome[w] = path.syndrome[w] & below(table.layout.generators, w);
  }
  const bool has_syndrome = !path.syndrome.empty() || recovery_.rule_ ||
                            !any_bit(rows, count * words) ||
                            find_steady_syndrome(*group.model, rounds, rows, syndrome);
  if (any_bit(syndrome, words)) table.complete(syndrome, 1, table.layout);
  // The lists may yet move, so these pointers only say how long the record is, and what it has.
  group.views.push_back({rounds, rows, has_syndrome ? syndrome : nullptr, path.follows_cycle});
}

void PathRecovery::Reader::for_each_group(Paths paths, const Visit& visit) {
  for (auto& groups : groups_) {
    if (groups.size() > kMaxModels) groups.clear();
  }
  waiting_.clear();
  for (std::size_t i = 0; i < paths.size(); ++i) {
    Group& group = group_of(paths[i]);
    if (std::ranges::find(waiting_, &group) == waiting_.end()) {
      waiting_.push_back(&group);
      group.paths.clear(), group.views.clear(), group.rounds.clear(), group.rows.clear();
    }
    group.paths.push_back(i);
    write(paths[i], group);
  }
  for (Group* group : waiting_) {
    const std::size_t words = group->model->table->layout.words();
    const Record::Round* rounds = group->rounds.data();
    const Word* rows = group->rows.data();
    for (RecordView& view : group->views) {
      const std::size_t count = view.rounds.size();
      view = {{rounds, count},
              rows,
              view.syndrome ? rows + count * words : nullptr,
              view.follows_cycle};
      rounds += count;
      rows += (count + 1) * words;
    }
    visit(*group->model->recovery, *group->reader, group->views, group->paths);
  }
}

void PathRecovery::Reader::decode(Paths paths, Word* corrections, std::uint8_t* fell_back,
                                  const Poll& poll) {
  for_each_group(paths, [&](auto& recovery, RecordReader& reader, auto records, auto which) {
    const std::size_t columns = recovery.layout().first_extra(), words = recovery.layout().words();
    corrections_.resize(records.size() * words);
    fell_back_.resize(records.size());
    reader.decode(records, corrections_.data(), fell_back_.data(), poll);
    for (std::size_t i = 0; i < records.size(); ++i) {
      fell_back[which[i]] = fell_back_[i];
      for (std::size_t w = 0; w < words_for(columns); ++w) {
        corrections[which[i] * words_for(columns) + w] =
            corrections_[i * words + w] & below(columns, w);
      }
    }
  });
}

bool PathRecovery::Reader::keeps_syndrome(const UncorrectedPath& path) {
  bool keeps = false;
  for_each_group({&path, 1}, [&](auto&, RecordReader& reader, auto records, auto) {
    keeps = reader.keeps_syndrome(records[0]);
  });
  return keeps;
}

}  // namespace shorec
