#include "head.h"

#include <cmath>
#include <complex>
#include <cstring>
#include <stdexcept>

namespace talkaround {
namespace head {
namespace {

// A handset that is this far behind gets no samples, and one that is behind by the second figure is dropped.
constexpr size_t max_unsent_samples = 4 << 20, max_unsent = 5 << 20;

bool has(Phases phases, Subframe subframe)
{
  return (phases >> subframe % period & 1) != 0;
}

/// Multiplies by gain, and moves up in frequency by so many turns a sample.
void shift(Sample* samples, size_t count, double turns, double gain)
{
  const std::complex<double> step = std::polar(1.0, 2 * M_PI * turns);
  double                     re = gain, im = 0;
  for (Sample* sample = samples; sample != samples + count; ++sample) {
    *sample              = {float(sample->re * re - sample->im * im), float(sample->re * im + sample->im * re)};
    const double next_re = re * step.real() - im * step.imag();
    im                   = re * step.imag() + im * step.real();
    re                   = next_re;
  }
}

/// A NaN fails the comparison too. Either would spoil the UE's own uplink.
bool usable(const Sample& sample)
{
  return std::abs(sample.re) <= max_amplitude && std::abs(sample.im) <= max_amplitude;
}

} // namespace

void Head::read(Connection& connection)
{
  size_t offset = 0;
  try {
    for (Frame frame; !connection.closing && next_frame(connection.in, offset, frame);) {
      if (!serves(connection)) {
        greet(connection, frame);
      } else if (frame.kind == Kind::tune) {
        set_tune(read_tune(frame));
      } else if (frame.kind == Kind::transmit) {
        transmit(read_transmit(frame));
      } else if (frame.kind == Kind::filled) {
        fill(read_filled(frame));
      }
    }
  } catch (const std::runtime_error& error) {
    write_refused(connection.out, error.what());
    connection.closing = true;
    forget(connection);
  }
  connection.in.erase(0, offset);
}

void Head::greet(Connection& connection, const Frame& frame)
{
  if (read_hello(frame) < version) {
    throw std::runtime_error("this head speaks version " + std::to_string(version));
  }
  if (handset_ != nullptr) {
    throw std::runtime_error("another handset is using this radio");
  }
  handset_ = &connection;
  losses_  = {};
  tap_.late.store(0);
  write_welcome(connection.out, listens_, off_network_);
}

void Head::forget(const Connection& connection)
{
  if (serves(connection)) {
    handset_ = nullptr;
    tap_.filled.store(never_filled);
    stop();
  }
}

/// Withdraws what is waiting to be sent, and allows nothing until the next Tune.
void Head::stop()
{
  tap_.batch.fetch_add(1, std::memory_order_release);
  losses_.barred += uint32_t(taken_.size());
  taken_.clear();
  captures_.clear();
  last_taken_ = 0;
  set_tune({});
}

void Head::fill(Subframe subframe)
{
  tap_.filled.store(std::max(tap_.filled.load(), std::min(subframe, clock_.now().subframe + max_ahead)));
}

bool Head::tuned() const
{
  if (off_network_) {
    return tune_.carrier != uplink && clock_.rate() != 0;
  }
  return tune_.carrier == uplink && clock_.now().in_cell && tune_.timing == clock_.now().timing;
}

void Head::set_tune(const Tune& tune)
{
  if (off_network_ && tune.carrier != tune_.carrier) {
    captures_.clear(); // The radio is about to leave their carrier.
  }
  tune_    = tune;
  tune_.ta = off_network_ ? 0 : tune.ta;
  tap_.carrier.store(tune.carrier);
  // Off network the handset may tune before the radio's first subframe.
  tap_.listening.store(listens_ && (off_network_ || tuned()) && (tune.listen != 0 || !captures_.empty()));
}

bool Head::allows(const Transmit& message) const
{
  const Subframe subframe = message.subframe;
  return tuned() && has(tune_.send, subframe) && subframe < tune_.until && subframe > last_taken_ &&
         subframe <= clock_.now().subframe + max_ahead && message.count == clock_.subframe_samples();
}

void Head::transmit(const Transmit& message)
{
  if (!allows(message)) {
    ++losses_.barred;
    return;
  }
  if (message.subframe <= clock_.now().subframe) {
    ++losses_.late;
    return;
  }
  // The last symbol is the sidelink's gap (TS 36.211 9.2.5), whatever the handset has put there. Off network the
  // handset's subframes straddle ours, so the gap is elsewhere.
  constexpr size_t last_symbol = 2048 + 144, whole = 30720;
  scratch_.resize(message.count - (off_network_ ? 0 : message.count * last_symbol / whole));
  std::memcpy(scratch_.data(), message.samples, scratch_.size() * sizeof(Sample));
  if (!std::all_of(scratch_.begin(), scratch_.end(), usable)) {
    ++losses_.barred;
    return;
  }
  shift(scratch_.data(), scratch_.size(), clock_.correction() / double(clock_.rate()), amplitude_);
  const bool fits = tap_.bursts.push([&](Burst& burst) {
    burst.start   = clock_.start_of(message.subframe, tune_.ta);
    burst.rate    = clock_.rate();
    burst.carrier = tune_.carrier;
    burst.count   = scratch_.size();
    burst.batch   = tap_.batch.load();
    std::copy(scratch_.begin(), scratch_.end(), burst.samples.begin());
  });
  if (fits) {
    taken_.push_back(message.subframe);
  } else {
    ++losses_.barred;
  }
  last_taken_ = message.subframe;
  tap_.sending.store(true);
}

void Head::follow_radio()
{
  const auto take = [this](const News& news) {
    if (news.is_mark) {
      clock_.follow(news.mark);
      tick();
      return;
    }
    if (!off_network_ && clock_.pass(news.start + SampleTime(news.count), news.rate)) {
      tick();
    }
    capture(news);
  };
  while (tap_.news.pop(take)) {
  }
}

void Head::tick()
{
  Tick now = clock_.now();
  // Off network a tune outlasts the timing, and the radio passes over the subframes that were waiting.
  const Subframe first = off_network_ && ticked_ != 0 ? ticked_ + 1 : now.subframe;
  ticked_              = now.subframe;
  if (!off_network_ && now.timing != timing_) {
    timing_ = now.timing;
    stop();
  }
  // Sending goes on for a few subframes after the last burst, since the radio's threads may be that far behind.
  constexpr Subframe linger = 8;
  tap_.sending.store(last_taken_ != 0 && now.subframe < last_taken_ + linger);
  while (!taken_.empty() && taken_.front() < now.subframe) {
    taken_.pop_front();
  }
  if (handset_ == nullptr) {
    return;
  }
  // A subframe whose tick was skipped is still delivered, or else counted as missed.
  for (Subframe subframe = first; subframe <= now.subframe; ++subframe) {
    listen(subframe);
  }
  losses_.late += tap_.late.exchange(0);
  now.losses = losses_;
  write_tick(handset_->out, now);
  if (handset_->out.size() > max_unsent) {
    handset_->closing = true;
    forget(*handset_);
  }
}

void Head::listen(Subframe subframe)
{
  if (listens_ && tuned() && has(tune_.listen, subframe)) {
    captures_.push_back({subframe, tune_.carrier, clock_.start_of(subframe, tune_.ta), clock_.subframe_samples(), {}});
  }
}

void Head::capture(const News& news)
{
  const SampleTime end = news.start + SampleTime(news.count);
  while (!captures_.empty()) {
    Capture&         capture = captures_.front();
    const SampleTime next    = capture.start + SampleTime(capture.samples.size());
    if (next >= end) {
      return;
    }
    // Two captures overlap a little when the timing moves forward. The second then begins with zeros, in its cyclic
    // prefix.
    const SampleTime gone = std::max(news.start - next, SampleTime(0));
    if (!news.has_samples || news.carrier != capture.carrier || gone > SampleTime(capture.count / 200)) {
      ++losses_.missed;
      captures_.pop_front();
      continue;
    }
    const SampleTime until = std::min(end, capture.start + SampleTime(capture.count));
    if (next + gone < until) {
      capture.samples.resize(capture.samples.size() + size_t(gone));
      capture.samples.insert(capture.samples.end(), news.samples.begin() + (next + gone - news.start),
                             news.samples.begin() + (until - news.start));
    }
    if (until == end && capture.samples.size() < capture.count) {
      return;
    }
    deliver(capture);
    captures_.pop_front();
  }
}

void Head::deliver(Capture& capture)
{
  if (handset_->out.size() > max_unsent_samples) {
    ++losses_.missed;
    return;
  }
  // The receiver has the same oscillator, so its error is the opposite of the transmitter's.
  capture.samples.resize(capture.count);
  shift(capture.samples.data(), capture.count, -clock_.correction() / double(clock_.rate()), 1);
  write_received(handset_->out, capture.subframe, capture.samples.data(), capture.count);
}

} // namespace head
} // namespace talkaround
