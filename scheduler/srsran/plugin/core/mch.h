// Fills MBSFN subframes from the bearers' queues: MAC and unacknowledged RLC for the MCH (TS 36.321, 36.322).
// What srsenb's threads call here doesn't allocate, lock or make a system call.
#pragma once

#include "handoff.h"
#include "units.h"

namespace talkaround {

constexpr size_t   max_pmchs = 15, max_bearers = 28, max_packet = 1500, max_queued_bytes = 64 << 10;
constexpr size_t   max_mcch = 512, sib13_bytes = 22, max_block = 9422, max_period_subframes = 192;
constexpr Subframe max_queue_wait = 1000;
constexpr unsigned max_pmch_mcs = 24, msi_lcid = 30, padding_lcid = 31, not_scheduled = 2047;

/// One bearer's packets, from the server's thread to the radio's.
class BearerQueue
{
public:
  /// The server's side. reset is only for a queue that no plan on the air names.
  void push(Subframe now, const uint8_t* packet, size_t size);
  void reset();

  /// The radio's side. A snapshot fixes what the coming period may send, and returns the bytes that that needs.
  size_t snapshot(Subframe now);
  /// Writes one RLC PDU of at most room bytes, takes its cost from the budget, and returns its size.
  size_t pour(Subframe when, uint8_t* out, size_t room, size_t& budget);

  std::atomic<uint64_t> pushed{0}, packets{0}, bytes{0}, refused{0}, expired{0}, subframes{0};
  /// Counts packets by how long they waited.
  std::array<std::atomic<uint32_t>, max_queue_wait + 1> waits{};

private:
  struct Entry {
    Subframe arrived;
    size_t   size;
  };
  static constexpr size_t max_entries = 4096;

  void finish_head(size_t rest);

  std::array<Entry, max_entries>        entries_;
  std::array<uint8_t, max_queued_bytes> data_;
  std::atomic<uint64_t>                 head_{0}, read_{0};
  uint64_t                              written_ = 0, end_ = 0;
  size_t                                sent_     = 0; // of the packet at the head
  uint8_t                               sequence_ = 0;
};

struct MchPlan {
  struct Bearer {
    uint8_t lcid;
    /// guarantee is its own bytes of each period.
    size_t queue, guarantee;
  };
  struct Pmch {
    unsigned mcs;
    size_t   subframes, first_bearer, bearers;
  };
  /// serial counts the plans that were accepted, from 1.
  uint64_t serial = 0, revision = 0;
  Subframe period = 0, mcch_period = 0;
  unsigned signalling_mcs = 0;
  /// The place of each subframe of a frame among the MBSFN subframes that are used, or -1.
  std::array<int, 10>             place{};
  size_t                          per_frame = 0, pmch_count = 0, mcch_size = 0;
  std::array<Pmch, max_pmchs>     pmchs{};
  std::array<Bearer, max_bearers> bearers{};
  std::array<uint8_t, max_mcch>   mcch{};
};

class Mch
{
public:
  struct Block {
    /// ours is false while srsenb's own eMBMS has the air, which is until a plan has a PMCH.
    bool ours = false, has_mcch = false;
    /// Null for a subframe with nothing to send.
    const uint8_t* bytes = nullptr;
    unsigned       mcs   = 0;
  };

  /// Call it for every downlink subframe, in order, from one thread.
  Block schedule(Subframe subframe);
  /// Returns the plan's SIB13 for an SI window, or null. Only one thread at a time may call it.
  const uint8_t* sib13_message(Subframe now);

  /// Set before the first subframe: the size of a block at each scheme, and the first MBSFN subframe of a frame.
  std::array<size_t, max_pmch_mcs + 1> block_bytes{};
  Subframe                             first_subframe = 1;

  // The server's thread is at the other end of these.
  Latest<MchPlan>                          plan;
  Latest<std::array<uint8_t, sib13_bytes>> sib13;
  std::array<BearerQueue, 64>              queues;
  std::atomic<uint64_t>                    serial_on_air{0}, revision_on_air{0};

private:
  struct Draft;
  void fill(Subframe subframe, size_t index, const MchPlan::Pmch& pmch, bool with_mcch);

  MchPlan on_air_;
  bool    pending_ = false, has_sib13_ = false;
  /// The present PMCH's blocks. The first used_ have something in them.
  std::array<std::array<uint8_t, max_block>, max_period_subframes> blocks_;
  size_t                                                           used_          = 0;
  uint8_t                                                          mcch_sequence_ = 0;
  Subframe                                                         sib13_read_at_ = 0;
};

} // namespace talkaround
