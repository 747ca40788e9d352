#include "shorec/recovery/detectors/joined_steps.h"

#include <algorithm>
#include <map>
#include <utility>

#include "shorec/gf2/bit_matrix.h"

namespace shorec::history {
namespace {

using Frame = std::vector<Word>;

// Runs a segment on `frame`. If `struck` is one of its steps, that has the fault `fault`.
void run(const Segment& segment, Frame& frame, Path& path, std::size_t struck = kNoBit,
         std::size_t fault = 0) {
  const std::size_t words = frame.size();
  path.rounds.clear();
  for (const Step* step : segment) {
    Word* const row = path.add(*step);
    step->begin(frame, row);
    if (path.rounds.size() - 1 == struck) step->add(fault, frame.data(), row);
  }
  frame.resize(words);
}

class Joiner {
 public:
  Joiner(const Step& input, const Probabilities& rates, bool shares_columns)
      : input_(input),
        rates_(rates),
        shares_columns_(shares_columns),
        code_(input.table().layout.without_extra_bits()),
        factors_(code_.generators, Frame(code_.words())) {
    const FaultTable& table = input.table();
    for (std::size_t g = 0; g < code_.generators; ++g) set_bit(factors_[g].data(), g);
    for (std::size_t i = 0; i < table.dependent.size(); ++i) {
      std::copy_n(&table.dependencies[i * table.layout.words()], code_.words(),
                  factors_[table.dependent[i]].begin());
    }
    table_.layout = code_;
    table_.dependent = table.dependent;
  }

  JoinedSteps join(std::span<const Segment> segments) {
    for (const Segment& segment : segments) add_bits(segment);
    add_unmeasured_generators();
    for (auto generator : table_.dependent) append(table_.dependencies, factors_[generator]);
    for (const Frame& reads : reads_) append(table_.bit_reads, reads);
    for (std::size_t i = 0; i < segments.size(); ++i) add_faults(segments[i], joined_.bits[i]);
    add_block(0);
    add_faults({&input_}, {});
    add_block(0);
    table_.preparation_end.pop_back();
    joined_.table = std::make_shared<FaultTable>(std::move(table_));
    return std::move(joined_);
  }

 private:
  void append(std::vector<Word>& frames, const Frame& frame) const {
    frames.insert(frames.end(), frame.begin(), frame.end());
    frames.resize(frames.size() + table_.layout.words() - frame.size());
  }

  // The independent generators whose product each bit measures, found from an error for each.
  std::vector<Frame> find_reads(const Segment& segment, const std::vector<JoinedSteps::Bit>& bits) {
    std::vector<Frame> reads(bits.size(), Frame(code_.words()));
    for (std::size_t column = 0; column < code_.columns(); ++column) {
      const Frame error = input_.table().unit_frame(column);
      Frame after = error;
      run(segment, after, path_);
      require(after == error,
              "this protocol's circuits correct the data through ancillas, and a recovery that "
              "reads every round cannot follow that");
      for (std::size_t i = 0; i < bits.size(); ++i) {
        if (get_bit(path_.row(bits[i].step), bits[i].from)) set_bit(reads[i].data(), column);
      }
    }
    return reads;
  }

  void add_bits(const Segment& segment) {
    auto& bits = joined_.bits.emplace_back();
    auto& blocks = joined_.stages.emplace_back();
    for (std::uint32_t at = 0; at < segment.size(); ++at) {
      const FaultTable& own = segment[at]->table();
      for (std::size_t bit = 0; bit < own.bit_column.size(); ++bit) {
        bits.push_back({at, own.bit_column[bit], 0});
        table_.bit_block.push_back(blocks_ + own.bit_block[bit]);
      }
      for (std::size_t block = 0; block < own.input_block(); ++block) blocks.push_back(blocks_++);
    }
    if (shares_columns_) times_read_.clear();
    for (std::size_t i = 0; Frame& reads : find_reads(segment, bits)) {
      const bool is_flag = !any_bit(reads.data(), reads.size());
      bits[i].to = is_flag ? new_column() : column_for(reads, times_read_[reads]++);
      table_.bit_column.push_back(bits[i++].to);
      table_.bit_is_flag.push_back(is_flag);
      reads_.push_back(std::move(reads));
    }
  }

  std::uint32_t new_column() {
    return static_cast<std::uint32_t>(code_.columns() + table_.layout.extra_bits++);
  }

  // `earlier` bits that read the same generators have taken columns that this one cannot have.
  std::uint32_t column_for(const Frame& reads, std::size_t earlier) {
    const auto [known, is_new] = columns_.try_emplace(reads);
    std::vector<std::uint32_t>& columns = known->second;
    for (std::uint32_t g = 0; is_new && g < code_.generators; ++g) {
      if (factors_[g] == reads) columns.push_back(g);
    }
    if (earlier == columns.size()) columns.push_back(new_column());
    return columns[earlier];
  }

  // The perfect round measures every bit of the table, and must learn the whole syndrome. So a
  // block that never runs has the generators that the others leave open.
  void add_unmeasured_generators() {
    Equations measured(code_.columns());
    for (const Frame& reads : reads_) measured.add(reads.data(), false);
    for (std::uint32_t g = 0; g < code_.generators; ++g) {
      const std::size_t rank = measured.rank();
      measured.add(factors_[g].data(), false);
      if (shares_columns_ ? measured.rank() == rank : std::ranges::count(table_.bit_column, g))
        continue;
      table_.bit_column.push_back(g);
      table_.bit_block.push_back(blocks_);
      table_.bit_is_flag.push_back(false);
      reads_.push_back(factors_[g]);
    }
  }

  void add_block(std::size_t prepared) {
    const auto start = static_cast<std::uint32_t>(table_.location_kind.size());
    table_.block_start.push_back(start);
    table_.preparation_end.push_back(static_cast<std::uint32_t>(start + prepared));
  }

  void add_faults(const Segment& segment, const std::vector<JoinedSteps::Bit>& bits) {
    for (std::size_t at = 0; at < segment.size(); ++at) {
      const FaultTable& own = segment[at]->table();
      const auto first_kind = static_cast<std::uint32_t>(joined_.rates.size());
      std::ranges::copy(segment[at]->rates(rates_), std::back_inserter(joined_.rates));
      std::ranges::copy(own.kind_outcomes, std::back_inserter(table_.kind_outcomes));
      const std::vector<std::uint32_t> first_faults = own.first_faults();
      for (auto index : segment[at]->blocks()) {
        const auto [begin, prepared, end] = own.block(index);
        add_block(prepared - begin);
        for (auto location = begin; location < end; ++location) {
          table_.location_kind.push_back(first_kind + own.location_kind[location]);
          table_.location_on_data.push_back(own.location_on_data[location]);
        }
        for (auto fault = first_faults[begin]; fault < first_faults[end]; ++fault) {
          table_.checks.push_back(own.checks[fault]);
          add_effect(segment, bits, at, fault);
        }
      }
    }
  }

  void add_effect(const Segment& segment, const std::vector<JoinedSteps::Bit>& bits,
                  std::size_t struck, std::size_t fault) {
    Frame lasting(code_.words()), transient(table_.layout.words());
    run(segment, lasting, path_, struck, fault);
    lasting.resize(transient.size());
    for (std::size_t bit = 0; bit < reads_.size(); ++bit) {
      if (dot(lasting.data(), reads_[bit].data(), code_.words())) {
        set_bit(lasting.data(), table_.bit_column[bit]);
      }
    }
    for (const auto [step, from, to] : bits) {
      if (get_bit(path_.row(step), from) != get_bit(lasting.data(), to))
        set_bit(transient.data(), to);
    }
    append(table_.effects, transient);
    append(table_.effects, lasting);
  }

  const Step& input_;
  const Probabilities& rates_;
  const bool shares_columns_;
  const FrameLayout code_;
  std::vector<Frame> factors_;  // For each generator, the independent ones whose product it is.
  std::vector<Frame> reads_;    // Likewise for each bit of the joined table.
  std::map<Frame, std::vector<std::uint32_t>> columns_;  // By what they read.
  std::map<Frame, std::size_t> times_read_;
  std::uint32_t blocks_ = 0;
  Path path_;
  FaultTable table_;
  JoinedSteps joined_;
};

}  // namespace

void find_segments(const Path& path, std::vector<std::size_t>& starts) {
  starts.assign(1, path.rounds.size());
  bool needed = false;  // Whether the ancillas that this step is given will show.
  for (std::size_t round = path.rounds.size(); round-- > 0;) {
    const Step& step = *path.rounds[round].step;
    needed = step.reads_ancillas() || (needed && step.passes_ancillas());
    if (!needed || round == 0) starts.push_back(round);
  }
  std::ranges::reverse(starts);
}

JoinedSteps join_steps(const Step& input, std::span<const Segment> segments,
                       const Probabilities& rates, bool shares_columns) {
  for (const Segment& segment : segments) {
    for (const Step* step : segment) {
      require(
          step->table().layout.without_extra_bits() == input.table().layout.without_extra_bits() &&
              step->blocks().size() == step->table().input_block(),
          "a protocol's step is for another code, or leaves out blocks of its table");
    }
  }
  return Joiner(input, rates, shares_columns).join(segments);
}

}  // namespace shorec::history
