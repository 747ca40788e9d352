#pragma once

#include "shorec/sampling/rounds.h"

namespace shorec {

// Steps 32 shots at once, by byte shuffles. Null unless AVX2 is in use, the frame is one word, and
// the automaton has byte tables.
std::unique_ptr<Rounds> make_byte_rounds(const Experiment& experiment, Automaton::State* states);

}  // namespace shorec
