#include "common_clock.h"

#include <cerrno>
#include <cstring>
#include <poll.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

namespace talkaround {

CommonClock::CommonClock(bool shared, const std::string& air, int64_t radio_us)
    : path_(air), known_(shared && air.empty()), radio_us_(radio_us)
{
  if (air.empty()) {
    return;
  }
  sockaddr_un address{};
  address.sun_family = AF_UNIX;
  if (air.copy(address.sun_path, sizeof address.sun_path - 1) < air.size()) {
    lose_air("the path is too long for a socket");
    return;
  }
  air_.fd = ::socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  if (::connect(air_.fd, reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) {
    lose_air(std::strerror(errno));
    return;
  }
  // The radio is running, so the mixer answers at once, and the first welcome can have the epoch.
  constexpr int wait_ms = 1000;
  pollfd        answer{air_.fd, POLLIN, 0};
  ::poll(&answer, 1, wait_ms);
  hear_air();
}

CommonClock::~CommonClock()
{
  if (air_.fd >= 0) {
    ::close(air_.fd);
  }
}

bool CommonClock::follow(int64_t radio_us)
{
  const Json before = describe();
  // A timestamp is rounded to a microsecond, which may fall either way.
  const bool jumped = std::abs(radio_us - radio_us_) > 1;
  if (jumped) {
    radio_us_ = radio_us;
  }
  hear_air();
  return jumped || describe() != before;
}

Json CommonClock::describe() const
{
  return known_ ? Json{{"epoch_us", radio_us_ + ahead_us_}} : Json::object();
}

void CommonClock::hear_air()
{
  constexpr int64_t farthest = int64_t(1) << 56;
  char              buffer[256];
  try {
    while (air_.fd >= 0 && air_.receive(buffer, sizeof buffer)) {
      for (size_t end; (end = air_.in.find('\n')) != std::string::npos; air_.in.erase(0, end + 1)) {
        const Json line = parse_line(air_.in.substr(0, end));
        require(field(line, "version") == 1, "it does not speak version 1");
        ahead_us_ = number_in(line, "ahead_us", -farthest, farthest);
        known_    = true;
      }
      require(air_.in.size() < sizeof buffer, "a line is too long");
    }
    require(air_.fd < 0 || !air_.closing, "the mixer has closed it");
  } catch (const std::invalid_argument& error) {
    lose_air(error.what());
  }
}

// There is no second try: a mixer that takes the radio up again can't know how many samples it has sent before.
void CommonClock::lose_air(const std::string& why)
{
  trouble_ = "the cell has no common clock until srsenb restarts: TALKAROUND_AIR_CLOCK is " + path_ + ", and " + why;
  known_   = false;
  if (air_.fd >= 0) {
    ::close(air_.fd);
    air_.fd = -1;
  }
}

} // namespace talkaround
