// Writes the steps of a protocol as the stages of one fault table, which is what detectors are
// made from.
//
// A "segment" is a run of steps that hand errors on through their ancillas: one that prepares a
// cat, say, and one that uses it. Most are one step long. Composing the maps of a segment gives
// what each of its bits reads and what each of its faults does, and that is a stage.
//
// A generator's column goes to the first stage that measures it, and other bits get extra columns.
// In a long record that lets a rare stage's detectors reach back without limit. So there, bits that
// read the same generators share a column, and a detector compares a bit with the latest such one.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "shorec/model/step.h"
#include "shorec/recovery/detectors/error_model.h"

namespace shorec::history {

using Segment = std::vector<const Step*>;

// The rounds at which the segments of a path start, and then the number of its rounds.
void find_segments(const Path& path, std::vector<std::size_t>& starts);

struct JoinedSteps {
  // Where a bit of a segment lies: in the row of which of its steps, and in the stage's row.
  struct Bit {
    std::uint32_t step, from, to;
  };

  std::shared_ptr<const FaultTable> table;
  Stages stages;  // By segment.
  Probabilities rates;
  std::vector<std::vector<Bit>> bits;  // By segment.
};

// `rates` are those of the experiment's kinds. Throws std::invalid_argument if a segment changes
// the errors on the data, as feedback through an ancilla does.
JoinedSteps join_steps(const Step& input, std::span<const Segment> segments,
                       const Probabilities& rates, bool shares_columns);

}  // namespace shorec::history
