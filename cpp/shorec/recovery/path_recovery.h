// A recovery that reads every round, for the paths of any control.
//
// A RecordRecovery reads the stages of one fault table. A stop rule's steps are such stages
// already. A protocol's are joined into a table, one for each set of segments that a path has run
// (see detectors/joined_steps.h). So the answer for a path depends on that path alone, and not on
// which other steps have been met.
#pragma once

#include <functional>
#include <map>
#include <mutex>
#include <optional>

#include "shorec/model/shot.h"
#include "shorec/recovery/detectors/joined_steps.h"

namespace shorec {

// Threads share one of these, and each takes its own Reader.
class PathRecovery {
 public:
  using Scope = RecordRecovery::Scope;
  using Make = std::function<std::shared_ptr<const RecordRecovery>(const history::JoinedSteps&)>;
  class Reader;

  // `rates`, by the experiment's kinds, give the weights. `stages` are those of a stop rule, in the
  // table of `input`; a protocol has none.
  PathRecovery(std::shared_ptr<const Step> input, history::Stages stages, Probabilities rates,
               Scope scope, Make make);

  bool corrects_cycles() const { return scope_ == Scope::kCycle; }
  const Step& input() const { return *input_; }
  // For the batch loop. Null for a protocol.
  std::shared_ptr<const RecordRecovery> of_rule() const {
    return rule_ ? rule_->recovery : nullptr;
  }

 private:
  struct Model : history::JoinedSteps {
    std::shared_ptr<const RecordRecovery> recovery;
  };
  using Key = std::pair<bool, std::vector<std::string>>;  // The arguments of model().

  std::shared_ptr<const Model> model(bool is_long, std::vector<history::Segment>& segments) const;

  const std::shared_ptr<const Step> input_;
  const Probabilities rates_;
  const Scope scope_;
  const Make make_;
  std::shared_ptr<const Model> rule_;
  mutable std::mutex mutex_;
  mutable std::map<Key, std::shared_ptr<const Model>> models_;
};

class PathRecovery::Reader {
 public:
  using Paths = std::span<const UncorrectedPath>;
  // Takes the records of some paths, and which of the paths they are.
  using Visit = std::function<void(const RecordRecovery&, RecordReader&,
                                   std::span<const RecordView>, std::span<const std::size_t>)>;

  explicit Reader(const PathRecovery& recovery) : recovery_(recovery) {}

  // As RecordReader::decode, but each correction has only the code's columns.
  void decode(Paths paths, Word* corrections, std::uint8_t* fell_back, const Poll& poll);
  // As RecordReader::keeps_syndrome.
  bool keeps_syndrome(const UncorrectedPath& path);
  // Turns paths into records, and visits those that share a table together.
  void for_each_group(Paths paths, const Visit& visit);

 private:
  struct Group {
    std::shared_ptr<const Model> model;
    std::unique_ptr<RecordReader> reader;
    std::vector<std::uint32_t> stages;  // By the number of a segment.
    // The records that wait, end to end. Each has a row for each round, and then its syndrome.
    std::vector<std::size_t> paths;
    std::vector<RecordView> views;
    std::vector<Record::Round> rounds;
    std::vector<Word> rows;
  };

  Group& group_of(const Path& path);
  void write(const UncorrectedPath& path, Group& group);

  const PathRecovery& recovery_;
  // Segments are numbered as this reader meets them.
  std::map<history::Segment, std::uint32_t> numbers_;
  std::vector<history::Segment> segments_;
  std::vector<std::int32_t> number_of_step_;  // By id, for a step that is a segment alone.
  std::map<std::vector<std::uint32_t>, Group> groups_[2];  // For short paths, and long ones.
  std::vector<Group*> waiting_;
  // Of the latest path: where its segments start, their numbers, and each of those once.
  std::vector<std::size_t> starts_;
  std::vector<std::uint32_t> sequence_, set_;
  std::vector<Word> corrections_;
  std::vector<std::uint8_t> fell_back_;
};

}  // namespace shorec
