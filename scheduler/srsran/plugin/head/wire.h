// The messages of the radio head's protocol, which docs/radio-head.md describes.
#pragma once

#include "../core/units.h"

#include <string>

namespace talkaround {
namespace head {

struct Sample {
  float re, im;
};

/// A count of samples on the radio's own clock.
using SampleTime = int64_t;
/// Samples a second.
using Rate = uint32_t;
/// Names one stretch of time in which the head's subframes follow each other evenly.
using Timing = uint32_t;
/// The uplink, or a preconfigured channel from 1 to last_carrier.
using Carrier = uint8_t;

constexpr uint16_t version       = 1;
constexpr size_t   max_samples   = 30720;
constexpr Subframe max_ahead     = 60;
constexpr float    max_amplitude = 8;
constexpr Carrier  uplink = 0, last_carrier = 10;
/// A signal of power 1 is sent at this root mean square, which is about that of srsue's PUSCH at 25 PRBs.
constexpr float nominal_amplitude = 0.1F;

enum class Kind : uint8_t { hello = 1, welcome, refused, tick, tune, transmit, received, filled };

struct Losses {
  uint32_t late = 0, barred = 0, missed = 0;
};

struct Tick {
  Subframe subframe = 0;
  Timing   timing   = 0;
  bool     in_cell  = false;
  uint16_t tti      = 0;
  uint8_t  prbs     = 0;
  Rate     rate     = 0;
  Losses   losses;
};

struct Tune {
  Timing   timing  = 0;
  Carrier  carrier = uplink;
  uint16_t ta      = 0;
  Phases   send = 0, listen = 0;
  Subframe until = 0;
};

/// Its samples are bytes of the message, and may not be aligned.
struct Transmit {
  Subframe    subframe = 0;
  const char* samples  = nullptr;
  size_t      count    = 0;
};

/// A message whose body has not been read yet.
struct Frame {
  Kind        kind = Kind::hello;
  const char* body = nullptr;
  size_t      size = 0;
};

/// Takes the frame that begins at offset, and moves offset past it. It is false while the frame is incomplete.
/// Like the four that read a body, it throws std::runtime_error for what is not a message.
bool     next_frame(const std::string& stream, size_t& offset, Frame& frame);
uint16_t read_hello(const Frame& frame);
Tune     read_tune(const Frame& frame);
Transmit read_transmit(const Frame& frame);
Subframe read_filled(const Frame& frame);

void write_welcome(std::string& stream, bool listens, bool off_network);
void write_refused(std::string& stream, const std::string& reason);
void write_tick(std::string& stream, const Tick& tick);
void write_received(std::string& stream, Subframe subframe, const Sample* samples, size_t count);

} // namespace head
} // namespace talkaround
