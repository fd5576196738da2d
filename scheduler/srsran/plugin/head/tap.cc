#include "tap.h"

#include <cstring>

namespace talkaround {
namespace head {
namespace {

/// A radio clips at 1, which would spread the signal outside its blocks. A sum that comes near it is made weaker
/// instead, as srsue does with its own.
void keep_from_clipping(Sample* samples, size_t count)
{
  constexpr float highest = 0.95F;
  float           peak    = highest;
  for (size_t i = 0; i < count; ++i) {
    peak = std::max({peak, samples[i].re, -samples[i].re, samples[i].im, -samples[i].im});
  }
  const float scale = highest / peak;
  for (size_t i = 0; peak > highest && i < count; ++i) {
    samples[i] = {samples[i].re * scale, samples[i].im * scale};
  }
}

} // namespace

void Tap::mark(const Mark& mark)
{
  news.push([&](News& item) {
    item.is_mark = true;
    item.mark    = mark;
  });
}

void Tap::received(SampleTime start, Rate rate, const Sample* samples, size_t count, Carrier tuned)
{
  const bool   wanted = samples != nullptr && listening.load(std::memory_order_relaxed);
  const size_t piece  = wanted ? size_t(News::room) : count;
  // What doesn't fit in the queue is left out. The head's thread sees the gap, and counts what it has missed.
  for (size_t done = 0; done < count; done += piece) {
    news.push([&](News& item) {
      item.is_mark     = false;
      item.start       = start + SampleTime(done);
      item.rate        = rate;
      item.carrier     = tuned;
      item.count       = std::min(piece, count - done);
      item.has_samples = wanted;
      if (wanted) {
        std::memcpy(item.samples.data(), samples + done, item.count * sizeof(Sample));
      }
    });
  }
}

void Tap::finish_burst()
{
  bursts.drop();
  begun_ = false;
}

Carrier Tap::next_carrier() const
{
  // A burst is queued before any later tune is stored, so in this order none is overlooked.
  const Carrier asked = carrier.load();
  const Burst*  burst = bursts.front();
  return burst != nullptr ? burst->carrier : asked;
}

Sample* Tap::transmit(SampleTime start, Rate rate, Sample* own, size_t count, Carrier tuned)
{
  // A change to the UE's own timing advance leaves a gap between two calls. Up to the cyclic prefix, it does no harm.
  constexpr Rate   prefixes_a_second = 200000;
  const SampleTime harmless          = rate / prefixes_a_second;
  const SampleTime end               = start + SampleTime(count);

  Sample* result = own;
  while (const Burst* burst = bursts.front()) {
    if (burst->batch != batch.load(std::memory_order_acquire)) {
      finish_burst();
      continue;
    }
    const bool mistuned = burst->carrier != tuned && burst->start < end;
    if (mistuned || burst->rate != rate || count > sum_.size() || (!begun_ && burst->start + harmless < start)) {
      late.fetch_add(1, std::memory_order_relaxed);
      finish_burst();
      continue;
    }
    if (burst->start >= end) {
      break;
    }
    if (result == own) { // The UE's buffer may be one of zeros that it uses again.
      result = static_cast<Sample*>(std::memcpy(sum_.data(), own, count * sizeof(Sample)));
    }
    const SampleTime burst_end = burst->start + SampleTime(burst->count);
    for (SampleTime at = std::max(start, burst->start), until = std::min(end, burst_end); at < until; ++at) {
      const Sample& ours = burst->samples[size_t(at - burst->start)];
      result[at - start].re += ours.re;
      result[at - start].im += ours.im;
    }
    begun_ = true;
    if (burst_end > end) {
      break;
    }
    finish_burst();
  }
  if (result != own) {
    keep_from_clipping(result, count);
  }
  return result;
}

} // namespace head
} // namespace talkaround
