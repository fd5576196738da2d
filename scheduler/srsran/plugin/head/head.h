// The radio head: it decides what a handset may send, and cuts out what it listens to. It has no socket of its own.
#pragma once

#include "../core/connection.h"
#include "clock.h"

#include <deque>
#include <vector>

namespace talkaround {
namespace head {

/// srsue's radio stays on its cell's uplink, and talkaround-radio's has no cell.
enum class Reach { cell, off_network };

class Head
{
public:
  /// amplitude is the root mean square that a signal of power 1 is sent at.
  Head(Tap& tap, bool listens, float amplitude, Reach reach = Reach::cell)
      : tap_(tap), listens_(listens), off_network_(reach == Reach::off_network), amplitude_(amplitude)
  {
  }

  /// Takes the radio's news, and writes what follows from it to the handset.
  void follow_radio();
  /// Takes the whole messages in a connection's input.
  void read(Connection& connection);
  /// Must be called before a connection is destroyed. If it is the handset's, nothing more is sent.
  void forget(const Connection& connection);
  bool serves(const Connection& connection) const { return &connection == handset_; }

private:
  /// A subframe that is being received.
  struct Capture {
    Subframe            subframe;
    Carrier             carrier;
    SampleTime          start;
    size_t              count;
    std::vector<Sample> samples;
  };

  void greet(Connection& connection, const Frame& frame);
  void set_tune(const Tune& tune);
  void transmit(const Transmit& message);
  bool allows(const Transmit& message) const;
  void fill(Subframe subframe);
  bool tuned() const;
  void tick();
  void listen(Subframe subframe);
  void stop();
  void capture(const News& news);
  void deliver(Capture& capture);

  Tap&        tap_;
  const bool  listens_, off_network_;
  const float amplitude_;
  Clock       clock_;

  Connection* handset_ = nullptr;
  Tune        tune_;
  Timing      timing_ = 0;
  Subframe    ticked_ = 0;
  Losses      losses_;
  /// taken_ holds the subframes of the bursts that are still to come, and last_taken_ the latest ever.
  std::deque<Subframe> taken_;
  Subframe             last_taken_ = 0;
  std::deque<Capture>  captures_;
  std::vector<Sample>  scratch_;
};

} // namespace head
} // namespace talkaround
