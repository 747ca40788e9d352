#include "shorec/recovery/detectors/detector_model.h"

#include <algorithm>
#include <charconv>
#include <map>
#include <utility>

namespace shorec::history {
namespace {

constexpr auto kShot = RecordRecovery::Scope::kShot;
constexpr double kMaxMechanisms = 5e6;

std::vector<Round> with_both_ends(std::span<const Round> rounds) {
  std::vector<Round> listed;
  list_rounds({.rounds = rounds}, kShot, listed);
  return listed;
}

// Takes out the records in which no detector fired.
void drop_silent(DetectorModel::Group& group) {
  const std::size_t bytes = (group.detectors + 7) / 8;
  std::size_t kept = 0;
  for (std::size_t i = 0; i < group.records.size(); ++i) {
    const std::span events(&group.events[i * bytes], bytes);
    if (std::ranges::max(events) == 0) continue;
    if (kept < i) std::ranges::copy(events, &group.events[kept * bytes]);
    group.records[kept++] = group.records[i];
  }
  group.records.resize(kept);
  group.events.resize(kept * bytes);
}

}  // namespace

DetectorModel::DetectorModel(const FaultTable& table, Stages stages, const Probabilities& rates,
                             std::uint32_t max_attempts)
    : faults_(table, std::move(stages), rates,
              max_attempts == 1 ? RoundFaults::Caught::kPasses : RoundFaults::Caught::kMayPass),
      sectors_(find_sectors(table, faults_)) {}

std::vector<std::int32_t> DetectorModel::numbers(std::span<const Round> listed) const {
  const std::size_t bits = faults_.detectors();
  std::vector<std::int32_t> numbers(listed.size() * bits, -1);
  for (std::size_t round = 0; round < listed.size(); ++round) {
    for (auto block : faults_.blocks(listed[round])) {
      for (auto bit : faults_.block_detectors[block]) numbers[round * bits + bit] = 0;
    }
  }
  for (std::int32_t count = 0; auto& number : numbers) number = number < 0 ? -1 : count++;
  return numbers;
}

std::string DetectorModel::text(std::span<const Round> rounds) const {
  const std::vector<Round> listed = with_both_ends(rounds);
  double size = 0;
  for (Round round : listed) {
    for (auto block : faults_.blocks(round)) size += faults_.effects[block].size();
  }
  require(size <= kMaxMechanisms,
          "the error model of a shot would list over 5,000,000 faults: lower cycles");
  const std::vector<std::int32_t> number = numbers(listed);
  const std::size_t bits = faults_.detectors(), first_logical = layout().generators;

  std::map<std::string, double> errors;
  for (const auto& [detectors, effect] : ErrorModel(faults_, listed).mechanisms) {
    std::string targets;
    for (const SectorColumns& sector : sectors_) {
      const auto has = [&](std::size_t column) { return get_bit(sector.columns.data(), column); };
      std::string part;
      for (auto at : detectors) {
        if (has(faults_.bit_column[at % bits]))
          part.append(" D").append(std::to_string(number[at]));
      }
      for (std::size_t column = first_logical; column < layout().first_extra(); ++column) {
        if (!has(column) || !get_bit(effect->frame.data(), column)) continue;
        part.append(" L").append(std::to_string(column - first_logical));
      }
      targets.append(targets.empty() || part.empty() ? "" : " ^").append(part);
    }
    if (targets.empty() || effect->probability == 0) continue;
    errors[targets] = either(errors[targets], effect->probability);
  }

  std::string text;
  for (const auto& [targets, probability] : errors) {
    char digits[32];
    text.append("error(").append(digits, std::to_chars(digits, digits + 32, probability).ptr);
    text.append(")").append(targets).append("\n");
  }
  for (std::size_t at = 0; at < number.size(); ++at) {
    if (number[at] < 0) continue;
    text.append("detector(").append(std::to_string(at % bits)).append(", 0, ");
    text.append(std::to_string(at / bits - 1)).append(") D").append(std::to_string(number[at]));
    text.append("\n");
  }
  for (std::size_t i = 0; i < 2 * layout().logical_qubits; ++i) {
    text.append("logical_observable L").append(std::to_string(i)).append("\n");
  }
  return text;
}

std::vector<DetectorModel::Group> DetectorModel::group(std::span<const RecordView> records) const {
  std::map<std::vector<Round>, std::vector<std::uint32_t>> alike;
  for (std::uint32_t i = 0; i < records.size(); ++i) {
    alike[{records[i].rounds.begin(), records[i].rounds.end()}].push_back(i);
  }
  std::vector<Group> groups;
  Detections detections(faults_);
  for (auto& [rounds, members] : alike) {
    const std::vector<std::int32_t> number = numbers(with_both_ends(rounds));
    const std::size_t detectors = std::ranges::max(number) + 1, bytes = (detectors + 7) / 8;
    std::vector<std::uint8_t> events(members.size() * bytes);
    for (std::size_t i = 0; i < members.size(); ++i) {
      for (const auto [round, bit] : detections.of(records[members[i]], kShot)) {
        const std::int32_t detector = number[round * faults_.detectors() + bit];
        events[i * bytes + detector / 8] |= 1 << detector % 8;
      }
    }
    groups.push_back({rounds, detectors, std::move(members), std::move(events)});
  }
  return groups;
}

class ExternalRecovery::Reader final : public RecordReader {
 public:
  explicit Reader(const ExternalRecovery& recovery) : recovery_(recovery) {}

  void decode(std::span<const RecordView> records, Word* corrections, std::uint8_t* fell_back,
              const Poll& poll) override {
    const FrameLayout& layout = recovery_.layout();
    const std::size_t words = layout.words(), observables = 2 * layout.logical_qubits;
    std::fill_n(fell_back, records.size(), 0);
    for (std::size_t i = 0; i < records.size(); ++i) {
      for (std::size_t w = 0; w < words; ++w) {
        corrections[i * words + w] = records[i].syndrome[w] & ~layout.logical_columns(w);
      }
    }
    const std::size_t bytes = (observables + 7) / 8;
    for (DetectorModel::Group& group : recovery_.model_->group(records)) {
      drop_silent(group);
      if (group.records.empty()) continue;
      poll();
      const std::vector<std::uint8_t> flips = recovery_.predict_(recovery_.model_, group);
      require(flips.size() == group.records.size() * bytes, "a decoder must answer each record");
      for (std::size_t i = 0; i < group.records.size(); ++i) {
        for (std::size_t j = 0; j < observables; ++j) {
          if (!(flips[i * bytes + j / 8] >> j % 8 & 1)) continue;
          flip_bit(corrections + group.records[i] * words, layout.generators + j);
        }
      }
    }
  }

 private:
  const ExternalRecovery& recovery_;
};

std::unique_ptr<RecordReader> ExternalRecovery::reader() const {
  return std::make_unique<Reader>(*this);
}

}  // namespace shorec::history
