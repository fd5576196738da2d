#include "mch.h"

#include <cstring>

namespace talkaround {
namespace {

constexpr auto relaxed = std::memory_order_relaxed;
// What headers take at the most, as the planner counts them: padding, a MAC subheader with an RLC header, a length
// indicator.
constexpr size_t block_overhead = 2, channel_overhead = 4, packet_overhead = 2,
                 segment_cost     = channel_overhead + packet_overhead;
constexpr size_t sequence_modulus = 32;

} // namespace

void BearerQueue::push(Subframe now, const uint8_t* packet, size_t size)
{
  const uint64_t at = pushed.load(relaxed);
  if (at - head_.load(std::memory_order_acquire) == max_entries ||
      written_ + size - read_.load(std::memory_order_acquire) > data_.size()) {
    refused.fetch_add(1, relaxed);
    return;
  }
  const size_t start = written_ % data_.size(), first = std::min(size, data_.size() - start);
  std::memcpy(&data_[start], packet, first);
  std::memcpy(&data_[0], packet + first, size - first);
  written_ += size;
  entries_[at % max_entries] = {now, size};
  pushed.store(at + 1, std::memory_order_release);
}

void BearerQueue::reset()
{
  for (auto* counter : {&pushed, &packets, &bytes, &refused, &expired, &subframes, &head_, &read_}) {
    counter->store(0, relaxed);
  }
  for (auto& count : waits) {
    count.store(0, relaxed);
  }
  written_ = end_ = sent_ = sequence_ = 0;
}

void BearerQueue::finish_head(size_t rest)
{
  sent_ = 0;
  read_.fetch_add(rest, std::memory_order_release);
  head_.fetch_add(1, std::memory_order_release);
}

size_t BearerQueue::snapshot(Subframe now)
{
  end_ = pushed.load(std::memory_order_acquire);
  for (uint64_t at = head_.load(relaxed); at < end_ && now - entries_[at % max_entries].arrived > max_queue_wait;
       ++at) {
    finish_head(entries_[at % max_entries].size - sent_);
    expired.fetch_add(1, relaxed);
  }
  size_t demand = 0;
  for (uint64_t at = head_.load(relaxed); at < end_; ++at) {
    demand += entries_[at % max_entries].size + packet_overhead;
  }
  return demand - sent_;
}

// | first is a continuation (1) | last is cut (1) | more (1) | sequence (5) | then, for all but the last piece, | more
// (1) | length (11) |
size_t BearerQueue::pour(Subframe when, uint8_t* out, size_t room, size_t& budget)
{
  constexpr size_t               max_pieces = 64;
  std::array<size_t, max_pieces> sizes;
  size_t                         count = 0, left = room - 1;
  bool                           cut = false;
  for (uint64_t at = head_.load(relaxed);
       at < end_ && count < max_pieces && !cut && std::min(left, budget) > packet_overhead; ++at) {
    const size_t rest = entries_[at % max_entries].size - (count == 0 ? sent_ : 0);
    const size_t size = std::min(rest, std::min(left, budget) - packet_overhead);
    cut               = size < rest;
    left -= size + packet_overhead;
    budget -= size + (cut ? 0 : packet_overhead);
    sizes[count++] = size;
  }
  if (count == 0) {
    return 0;
  }
  size_t size = 1 + (3 * (count - 1) + 1) / 2;
  std::memset(out, 0, size);
  out[0]    = uint8_t((sent_ > 0) << 7 | cut << 6 | (count > 1) << 5 | sequence_);
  sequence_ = (sequence_ + 1) % sequence_modulus;
  for (size_t i = 0; i + 1 < count; ++i) {
    const unsigned field = unsigned((i + 2 < count) << 11 | sizes[i]) << (i % 2 == 0 ? 4 : 0);
    out[1 + 3 * i / 2] |= uint8_t(field >> 8);
    out[2 + 3 * i / 2] |= uint8_t(field);
  }
  for (size_t i = 0; i < count; size += sizes[i++]) {
    const size_t start = read_.load(relaxed) % data_.size(), first = std::min(sizes[i], data_.size() - start);
    std::memcpy(out + size, &data_[start], first);
    std::memcpy(out + size + first, &data_[0], sizes[i] - first);
    if (cut && i + 1 == count) {
      sent_ += sizes[i];
      read_.fetch_add(sizes[i], std::memory_order_release);
      continue;
    }
    const Entry entry = entries_[head_.load(relaxed) % max_entries];
    finish_head(sizes[i]);
    waits[std::min(std::max<Subframe>(when - entry.arrived, 0), max_queue_wait)].fetch_add(1, relaxed);
    bytes.fetch_add(entry.size, relaxed);
    packets.fetch_add(1, relaxed);
  }
  subframes.fetch_add(1, relaxed);
  return size;
}

/// A MAC PDU in the making. Its subheaders come first, so they are put in when its elements are known.
struct Mch::Draft {
  uint8_t* block;
  size_t   size;
  /// The elements lie at the start of the block until finish.
  size_t                                     filled = 0, head_size = 0;
  std::array<uint8_t, 3 * (max_bearers + 2)> head{};

  size_t   room() const { return size - block_overhead - filled - head_size; }
  uint8_t* next() const { return block + filled; }

  void add(unsigned lcid, size_t length)
  {
    constexpr uint8_t more = 0x20, wide = 0x80;
    head[head_size++] = uint8_t(more | lcid);
    if (length >= wide) {
      head[head_size++] = uint8_t(wide | length >> 8);
    }
    head[head_size++] = uint8_t(length);
    filled += length;
  }

  void finish() const
  {
    std::memmove(block + head_size + 1, block, filled);
    std::memcpy(block, head.data(), head_size);
    block[head_size] = padding_lcid;
    std::memset(block + head_size + 1 + filled, 0, size - head_size - 1 - filled);
  }
};

void Mch::fill(Subframe subframe, size_t index, const MchPlan::Pmch& pmch, bool with_mcch)
{
  const MchPlan&         p       = on_air_;
  const MchPlan::Bearer* bearers = &p.bearers[pmch.first_bearer];
  Draft                  first{blocks_[0].data(), block_bytes[p.signalling_mcs]};
  first.add(msi_lcid, 2 * pmch.bearers);
  if (with_mcch) {
    first.next()[0] = mcch_sequence_++ % sequence_modulus;
    std::memcpy(first.next() + 1, p.mcch.data(), p.mcch_size);
    first.add(0, 1 + p.mcch_size);
  }

  // Each bearer first gets its guarantee, and then what is left, in order.
  const size_t each = block_bytes[pmch.mcs] - block_overhead - segment_cost;
  size_t       left = std::max(first.room(), segment_cost) - segment_cost + (pmch.subframes - 1) * each;
  left -= std::min(left, segment_cost * (pmch.bearers - 1));
  std::array<size_t, max_bearers> demands, budgets;
  for (size_t i = 0; i < pmch.bearers; ++i) {
    demands[i]         = queues[bearers[i].queue].snapshot(subframe);
    left -= budgets[i] = std::min(std::min(demands[i], bearers[i].guarantee), left);
  }
  Draft  later{nullptr, 0};
  Draft* draft = &first;
  used_        = 1;
  for (size_t i = 0; i < pmch.bearers; ++i) {
    const size_t extra  = std::min(demands[i] - budgets[i], left);
    size_t       budget = budgets[i] + extra, stop = not_scheduled;
    left -= extra;
    for (bool again = false; budget > packet_overhead; again = true) {
      if (again || draft->room() <= segment_cost) {
        if (used_ == pmch.subframes) {
          break;
        }
        if (draft != &first) {
          later.finish();
        }
        later = Draft{blocks_[used_++].data(), block_bytes[pmch.mcs]};
        draft = &later;
      }
      const size_t   place = index + used_ - 1, frames = place / p.per_frame - index / p.per_frame;
      const Subframe when = subframe + Subframe(10 * frames); // to within a frame
      const size_t   size =
          queues[bearers[i].queue].pour(when, draft->next(), draft->room() - (channel_overhead - 1), budget);
      if (size == 0) {
        break;
      }
      draft->add(bearers[i].lcid, size);
      stop = used_ - 1;
    }
    blocks_[0][2 * i]     = uint8_t(bearers[i].lcid << 3 | stop >> 8);
    blocks_[0][2 * i + 1] = uint8_t(stop);
  }
  if (first.finish(), draft != &first) {
    later.finish();
  }
}

Mch::Block Mch::schedule(Subframe subframe)
{
  pending_ |= plan.refresh();
  const Subframe mcch_period = on_air_.pmch_count > 0 ? on_air_.mcch_period : plan.current().mcch_period;
  Block          block;
  block.has_mcch = mcch_period > 0 && subframe % mcch_period == first_subframe;
  if (block.has_mcch && pending_) {
    on_air_  = plan.current();
    pending_ = false;
    revision_on_air.store(on_air_.revision, relaxed);
    serial_on_air.store(on_air_.serial, std::memory_order_release);
  }
  block.ours = on_air_.pmch_count > 0;
  if (!block.ours || on_air_.place[subframe % 10] < 0) {
    return block;
  }
  const size_t index =
      size_t(subframe % on_air_.period / 10) * on_air_.per_frame + size_t(on_air_.place[subframe % 10]);
  for (size_t i = 0, start = 0; i < on_air_.pmch_count; start += on_air_.pmchs[i++].subframes) {
    const MchPlan::Pmch& pmch = on_air_.pmchs[i];
    if (index == start) {
      fill(subframe, index, pmch, block.has_mcch);
    }
    if (index >= start && index - start < std::min(used_, pmch.subframes)) {
      block.bytes = blocks_[index - start].data();
      block.mcs   = index == start ? on_air_.signalling_mcs : pmch.mcs;
    }
  }
  return block;
}

const uint8_t* Mch::sib13_message(Subframe now)
{
  // Calls in one window are closer together than this, and its bytes must not change.
  constexpr Subframe window = 40;
  if (now - sib13_read_at_ > window) {
    has_sib13_ |= sib13.refresh();
  }
  sib13_read_at_ = now;
  return has_sib13_ ? sib13.current().data() : nullptr;
}

} // namespace talkaround
