// Ways to pass data to and from srsRAN's real-time threads with no lock, allocation or system call.
#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>

namespace talkaround {

/// The newest value from one writer, for one reader at a time. Each side owns one of three buffers.
template <class T> class Latest
{
public:
  T&   draft() { return buffers_[write_]; }
  void publish() { write_ = middle_.exchange(write_ | fresh, std::memory_order_acq_rel) & index; }

  /// Moves on to the newest value, and says whether there was one.
  bool refresh()
  {
    if ((middle_.load(std::memory_order_relaxed) & fresh) == 0) {
      return false;
    }
    read_ = middle_.exchange(read_, std::memory_order_acq_rel) & index;
    return true;
  }
  const T& current() const { return buffers_[read_]; }

private:
  static constexpr unsigned index = 3, fresh = 4;

  std::array<T, 3>      buffers_{};
  std::atomic<unsigned> middle_{1};
  unsigned              write_ = 0, read_ = 2;
};

/// A bounded queue for many writers and one reader. A cell's turn says whose it is: even for a writer, odd for the
/// reader.
template <class T, size_t Size> class Queue
{
public:
  /// Has fill write an element in place. It is false when the queue is full.
  template <class Fill> bool push(Fill fill)
  {
    for (size_t at = tail_.load(std::memory_order_relaxed);;) {
      Cell&        cell = cells_[at % Size];
      const size_t turn = cell.turn.load(std::memory_order_acquire), mine = at / Size * 2;
      if (turn < mine) {
        return false;
      }
      if (turn > mine) {
        at = tail_.load(std::memory_order_relaxed);
      } else if (tail_.compare_exchange_weak(at, at + 1, std::memory_order_relaxed)) {
        fill(cell.value);
        cell.turn.store(mine + 1, std::memory_order_release);
        return true;
      }
    }
  }

  /// Returns the oldest element, which stays until drop. It is null when there is none.
  const T* front() const
  {
    const Cell& cell = cells_[head_ % Size];
    return cell.turn.load(std::memory_order_acquire) == head_ / Size * 2 + 1 ? &cell.value : nullptr;
  }

  /// Frees the element that front has returned.
  void drop()
  {
    cells_[head_ % Size].turn.store(head_ / Size * 2 + 2, std::memory_order_release);
    ++head_;
  }

  /// Gives the oldest element to take. It is false when there is none.
  template <class Take> bool pop(Take take)
  {
    const T* oldest = front();
    if (oldest != nullptr) {
      take(*oldest);
      drop();
    }
    return oldest != nullptr;
  }

private:
  struct Cell {
    std::atomic<size_t> turn{0};
    T                   value{};
  };
  std::array<Cell, Size> cells_{};
  std::atomic<size_t>    tail_{0};
  size_t                 head_ = 0;
};

} // namespace talkaround
