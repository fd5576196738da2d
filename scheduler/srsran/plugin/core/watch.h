// Cuts the blocks that the agent watches out of each look. It belongs to the server's thread.
#pragma once

#include "fields.h"

#include <functional>

namespace talkaround {

class Watch
{
public:
  explicit Watch(Lookout& lookout) : lookout_(lookout) {}

  /// Replaces the blocks, which must lie within the cell.
  void set(const Plan& blocks);
  /// Gives a "symbols" message for each of them, in each look that is waiting.
  void serve(const std::function<void(const Json&)>& tell);

private:
  Lookout&                 lookout_;
  std::vector<Reservation> watched_;
  Subframe                 lapses_ = 0;
};

} // namespace talkaround
