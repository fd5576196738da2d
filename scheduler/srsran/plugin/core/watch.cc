#include "watch.h"

#include <cmath>

namespace talkaround {
namespace {

/// Scales both symbols of some PRBs to signed bytes. A value that is not finite counts as zero.
std::string pack(const Look& look, const Blocks& blocks)
{
  std::vector<float> parts;
  float              largest = 0;
  for (const auto& symbol : look.symbols) {
    for (size_t k = 0; k < size_t(blocks.count) * prb_subcarriers; ++k) {
      const Element value = symbol[size_t(blocks.start) * prb_subcarriers + k];
      for (const float part : {value.real(), value.imag()}) {
        parts.push_back(std::isfinite(part) ? part : 0);
        largest = std::max(largest, std::abs(parts.back()));
      }
    }
  }
  Bytes iq(parts.size());
  for (size_t i = 0; i < iq.size() && largest > 0; ++i) {
    iq[i] = uint8_t(std::lround(parts[i] / largest * INT8_MAX));
  }
  return to_hex(iq.data(), iq.size());
}

} // namespace

void Watch::set(const Plan& blocks)
{
  watched_.assign(blocks.reservations.begin(), blocks.reservations.begin() + blocks.count);
  lapses_ = blocks.lapses;
  lookout_.wanted.store(!watched_.empty(), std::memory_order_relaxed);
}

void Watch::serve(const std::function<void(const Json&)>& tell)
{
  const auto show = [&](const Look& look) {
    const Subframe at = look.subframe;
    if (at >= lapses_) {
      return lookout_.wanted.store(false, std::memory_order_relaxed);
    }
    for (const Reservation& r : watched_) {
      if (r.from <= at && at < r.until && (r.blocks.subframes >> at % period & 1) != 0) {
        tell({{"type", "symbols"},
              {"subframe", at},
              {"prb_start", r.blocks.start},
              {"prb_count", r.blocks.count},
              {"iq", pack(look, r.blocks)}});
      }
    }
  };
  while (lookout_.looks.pop(show)) {
  }
}

} // namespace talkaround
