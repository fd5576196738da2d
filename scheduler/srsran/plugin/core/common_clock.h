// Follows when the cell's subframe 0 began on the clock that its neighbours share. srsenb's count of subframes goes on
// whatever its radio's timestamps do, so an overflow moves that moment.
#pragma once

#include "connection.h"
#include "fields.h"

namespace talkaround {

class CommonClock
{
public:
  /// shared says that the radio's own clock is the common one. air names the socket at which `talkaround air` says how
  /// far its clock is ahead of the radio's, or is empty. radio_us is when subframe 0 began on the radio's clock.
  CommonClock(bool shared, const std::string& air, int64_t radio_us);
  ~CommonClock();
  CommonClock(const CommonClock&)            = delete;
  CommonClock& operator=(const CommonClock&) = delete;

  /// Says whether the subframes have moved, or the common clock has been found or lost, since the last call.
  bool follow(int64_t radio_us);
  /// Returns an object with epoch_us in it, or an empty one while there is no common clock.
  Json describe() const;
  /// Says why the mixer's clock is lost for good, or is empty.
  const std::string& trouble() const { return trouble_; }

private:
  void hear_air();
  void lose_air(const std::string& why);

  const std::string path_;
  Connection        air_;
  std::string       trouble_;
  bool              known_    = false;
  int64_t           radio_us_ = 0, ahead_us_ = 0;
};

} // namespace talkaround
