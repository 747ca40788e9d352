#include "shorec/gf2/linear_map.h"

namespace shorec {
namespace {

std::optional<LinearMap::Run> as_run(const BitMatrix& images) {
  if (images.size() > 64 || images.words() > 1) return std::nullopt;
  LinearMap::Run run;
  for (std::size_t bit = 0; bit < images.size(); ++bit) {
    const Word image = *images[bit];
    if (!image) continue;
    if (!run.mask) run.from = bit, run.to = std::countr_zero(image);
    const Word place = Word{1} << (bit - run.from);
    if (image != place << run.to) return std::nullopt;
    run.mask |= place;
  }
  return run;
}

// One output word's share of four input bytes. Loading a byte is cheaper than shifting it out.
template <bool kAdd>
SHOREC_INLINE void look_up(const Word* tables, std::size_t half_word, const Word* inputs,
                           std::size_t in_stride, std::size_t count, Word* outputs,
                           std::size_t out_stride) {
  constexpr bool kReversed = std::endian::native == std::endian::big;
  const auto* const bytes = reinterpret_cast<const unsigned char*>(inputs);
  const std::size_t first = 4 * (half_word ^ kReversed);
#pragma GCC unroll 4
  for (std::size_t i = 0; i < count; ++i) {
    Word sum = kAdd ? outputs[i * out_stride] : 0;
    for (std::size_t byte = 0; byte < 4; ++byte) {
      sum ^= tables[256 * byte + bytes[8 * i * in_stride + first + (kReversed ? 3 - byte : byte)]];
    }
    outputs[i * out_stride] = sum;
  }
}

}  // namespace

LinearMap::LinearMap(const BitMatrix& images)
    : input_words_(std::max<std::size_t>(1, words_for(images.size()))),
      output_words_(images.words()),
      run_(as_run(images)) {
  if (run_) return;
  for (std::size_t first = 0; first < images.size(); first += 32) {
    const std::size_t bits = std::min<std::size_t>(32, images.size() - first);
    for (std::size_t word = 0; word < output_words_; ++word) {
      Word reached = 0;
      for (std::size_t bit = 0; bit < bits; ++bit) reached |= images[first + bit][word];
      if (!reached) continue;
      links_.push_back({first / 32, word});
      for (std::size_t byte = 0; byte < 4; ++byte) {
        const std::size_t table = tables_.size();
        tables_.push_back(0);
        for (unsigned value = 1; value < 256; ++value) {
          const std::size_t low = 8 * byte + std::countr_zero(value);
          const Word image = low < bits ? images[first + low][word] : 0;
          tables_.push_back(tables_[table + (value & (value - 1))] ^ image);
        }
      }
    }
  }
}

template <bool kAdd>
SHOREC_INLINE void LinearMap::run(const Word* inputs, std::size_t count, Word* outputs) const {
  if (run_) {
    const auto [from, to, mask] = *run_;
#pragma GCC unroll 4
    for (std::size_t i = 0; i < count; ++i) {
      outputs[i] = (kAdd ? outputs[i] : 0) ^ (((inputs[i] >> from) & mask) << to);
    }
    return;
  }
  const std::size_t in = input_words_, out = output_words_;
  if (in == 1 && out == 1 && links_.size() == 1) {
    return look_up<kAdd>(tables_.data(), links_[0].half_word, inputs, 1, count, outputs, 1);
  }
  if (!kAdd) std::fill_n(outputs, count * out, 0);
  const Word* tables = tables_.data();
  for (const auto [half_word, word] : links_) {
    look_up<true>(tables, half_word, inputs, in, count, outputs + word, out);
    tables += 4 * 256;
  }
}

void LinearMap::apply(const Word* inputs, std::size_t count, Word* outputs) const {
  on_best_cpu([&]() SHOREC_INLINED { run<false>(inputs, count, outputs); });
}

void LinearMap::add(const Word* inputs, std::size_t count, Word* outputs) const {
  on_best_cpu([&]() SHOREC_INLINED { run<true>(inputs, count, outputs); });
}

}  // namespace shorec
