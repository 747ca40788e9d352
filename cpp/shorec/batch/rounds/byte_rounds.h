#pragma once

#include "shorec/batch/rounds/rounds.h"

namespace shorec {

// Steps 32 shots at once, by byte shuffles. Null unless AVX2 is in use, the frame is one word, and
// the StepTable has its byte form.
std::unique_ptr<Rounds> make_byte_rounds(const NoisyExperiment& experiment,
                                         StepTable::State* states);

}  // namespace shorec
