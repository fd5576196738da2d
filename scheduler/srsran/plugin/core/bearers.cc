#include "bearers.h"

#include "settings.h"

#include <arpa/inet.h>
#include <cstring>
#include <sys/socket.h>
#include <unistd.h>

namespace talkaround {
namespace {

// An srsue without our plugin hangs on an MCCH that has only Release 12's list, which a period of 40 ms needs.
constexpr Subframe shortest_period = 80;

bool is_one_of(int64_t value, int64_t least, int64_t most)
{
  return value >= least && value <= most && value % least == 0 && ((value / least) & (value / least - 1)) == 0;
}

} // namespace

Bearers::Bearers(Mch& mch, Mbsfn settings) : mch_(mch), settings_(std::move(settings))
{
  fd_ = ::socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  listen();
}

void Bearers::listen()
{
  if (not_listening_.empty()) {
    return;
  }
  sockaddr_in  address{};
  socklen_t    size  = sizeof address;
  const size_t colon = settings_.m1u.rfind(':');
  const auto   host  = settings_.m1u.substr(0, colon);
  int          port  = 0;
  const bool   valid = colon != std::string::npos && parse_whole(settings_.m1u.substr(colon + 1), 0, UINT16_MAX, port);
  address.sin_family = AF_INET;
  address.sin_port   = htons(uint16_t(port));
  if (!valid || ::inet_pton(AF_INET, host.c_str(), &address.sin_addr) != 1) {
    not_listening_ = "TALKAROUND_M1U is " + settings_.m1u + ", which is not IP:PORT";
  } else if (::bind(fd_, reinterpret_cast<sockaddr*>(&address), size) != 0 ||
             ::getsockname(fd_, reinterpret_cast<sockaddr*>(&address), &size) != 0) {
    not_listening_ = "cannot take M1-U at " + settings_.m1u + ": " + std::strerror(errno) + "; set TALKAROUND_M1U";
  } else {
    settings_.m1u = host + ":" + std::to_string(ntohs(address.sin_port));
    not_listening_.clear();
  }
}

Bearers::~Bearers()
{
  ::close(fd_);
}

Json Bearers::settings() const
{
  return {{"area_id", settings_.area_id},
          {"subframes", settings_.subframes},
          {"signalling_mcs", settings_.signalling_mcs},
          {"shortest_period", shortest_period},
          {"m1u", settings_.m1u},
          {"problem", problem()}};
}

void Bearers::read_area(const Json& message, MchPlan& plan) const
{
  require(problem().empty(), problem());
  number_in(message, "area_id", settings_.area_id, settings_.area_id);
  plan.signalling_mcs =
      unsigned(number_in(message, "signalling_mcs", settings_.signalling_mcs, settings_.signalling_mcs));
  plan.revision    = uint64_t(number_in(message, "revision", 0, INT64_MAX));
  plan.mcch_period = number_in(message, "mcch_period", 320, 2560);
  plan.period      = number_in(message, "period", shortest_period, 320);
  require(is_one_of(plan.mcch_period, 320, 2560) && is_one_of(plan.period, 80, 320),
          "period or mcch_period is not one that LTE has");
  plan.place.fill(-1);
  int last = -1;
  for (const Json& value : list_in(message, "subframes", 6)) {
    const int  subframe = int(number(value, "subframes", last + 1, 9));
    const auto found    = std::find(settings_.subframes.begin(), settings_.subframes.end(), subframe);
    require(found != settings_.subframes.end() && (last >= 0 || found == settings_.subframes.begin()),
            "subframes must rise from the first of the cell's MBSFN subframes, and stay among them");
    plan.place[last = subframe] = int(plan.per_frame++);
  }
  require(plan.per_frame > 0, "subframes is empty");
  const Bytes mcch = bytes(field(message, "mcch"), "mcch", max_mcch);
  plan.mcch_size   = mcch.size();
  std::copy(mcch.begin(), mcch.end(), plan.mcch.begin());
}

Bearers::Tunnel Bearers::read_bearer(const Json& bearer, const std::vector<Tunnel>& earlier, MchPlan& plan) const
{
  Tunnel      tunnel{text(field(bearer, "tmgi"), "tmgi"), uint32_t(number_in(bearer, "teid", 0, UINT32_MAX)),
                named_by_.size()};
  const auto  lcid = uint8_t(number_in(bearer, "lcid", 1, max_bearers));
  const Json& kbps = field(bearer, "kbps");
  require(kbps.is_number() && kbps >= 0 && kbps <= 1e6, "kbps is outside 0 to 1000000");
  for (size_t i = 0; i < earlier.size(); ++i) {
    require(earlier[i].tmgi != tunnel.tmgi && earlier[i].teid != tunnel.teid && plan.bearers[i].lcid != lcid,
            "a tmgi, teid or lcid is used twice");
  }
  for (const Tunnel& old : tunnels_) {
    if (old.tmgi == tunnel.tmgi && old.teid == tunnel.teid) {
      tunnel.queue = old.queue;
    }
  }
  const uint64_t on_air = mch_.serial_on_air.load(std::memory_order_acquire);
  for (size_t queue = 0; queue < named_by_.size() && tunnel.queue == named_by_.size(); ++queue) {
    const bool taken =
        std::any_of(earlier.begin(), earlier.end(), [&](const Tunnel& other) { return other.queue == queue; });
    if (!taken && (named_by_[queue] == 0 || named_by_[queue] < on_air)) {
      tunnel.queue = queue;
      mch_.queues[queue].reset();
    }
  }
  require(tunnel.queue < named_by_.size(), "too many bearers have changed since the last MCCH");
  // A quarter over the rate covers length indicators and jitter.
  plan.bearers[earlier.size()] = {lcid, tunnel.queue, size_t(kbps.get<double>() * double(plan.period) / 8 * 1.25)};
  return tunnel;
}

void Bearers::apply(const Json& message)
{
  listen();
  MchPlan plan;
  read_area(message, plan);
  const Bytes         sib13 = bytes(field(message, "sib13"), "sib13", sib13_bytes);
  std::vector<Tunnel> tunnels;
  size_t              room = plan.per_frame * size_t(plan.period) / 10;
  for (const Json& value : list_in(message, "pmchs", max_pmchs)) {
    const auto    mcs = unsigned(number_in(value, "mcs", 0, max_pmch_mcs));
    MchPlan::Pmch pmch{mcs, size_t(number_in(value, "subframes", 1, int64_t(room))), tunnels.size(), 0};
    room -= pmch.subframes;
    for (const Json& bearer : list_in(value, "bearers", max_bearers - tunnels.size())) {
      tunnels.push_back(read_bearer(bearer, tunnels, plan));
      ++pmch.bearers;
    }
    require(pmch.bearers > 0, "a pmch has no bearers");
    const size_t signalling = 4 + 2 * pmch.bearers + (plan.pmch_count == 0 ? 4 + plan.mcch_size : 0);
    require(signalling <= mch_.block_bytes[plan.signalling_mcs],
            "the schedule and the mcch don't fit one subframe at signalling_mcs");
    plan.pmchs[plan.pmch_count++] = pmch;
  }
  plan.serial = ++serial_;
  for (const Tunnel& tunnel : tunnels) {
    named_by_[tunnel.queue] = serial_;
  }
  tunnels_          = std::move(tunnels);
  mch_.plan.draft() = plan;
  mch_.plan.publish();
  mch_.sib13.draft().fill(0);
  std::copy(sib13.begin(), sib13.end(), mch_.sib13.draft().begin());
  mch_.sib13.publish();
}

// | version 1, GTP, no options (8) | 255 | length (16) | TEID (32) | IP packet |
void Bearers::receive(Subframe now)
{
  constexpr size_t header = 8, least_packet = 20, batch = 256;
  uint8_t          datagram[header + 4 + max_packet + 1];
  ssize_t          got;
  for (size_t i = 0; i < batch && (got = ::recv(fd_, datagram, sizeof datagram, 0)) >= 0; ++i) {
    const size_t size = size_t(got), start = size > 0 && (datagram[0] & 3) != 0 ? header + 4 : header;
    if (size < start + least_packet || size - start > max_packet || (datagram[0] & 0xf4) != 0x30 ||
        datagram[1] != 255 || size_t(datagram[2] << 8 | datagram[3]) != size - header ||
        (datagram[start] >> 4 != 4 && datagram[start] >> 4 != 6)) {
      ++malformed_;
      continue;
    }
    uint32_t teid;
    std::memcpy(&teid, datagram + 4, sizeof teid);
    const auto tunnel =
        std::find_if(tunnels_.begin(), tunnels_.end(), [&](const Tunnel& t) { return t.teid == ntohl(teid); });
    if (tunnel == tunnels_.end()) {
      ++unknown_teid_;
    } else {
      mch_.queues[tunnel->queue].push(now, datagram + start, size - start);
    }
  }
}

Json Bearers::counters() const
{
  Json bearers = Json::array();
  for (const Tunnel& tunnel : tunnels_) {
    const BearerQueue& q       = mch_.queues[tunnel.queue];
    const uint64_t     packets = q.packets, expired = q.expired;
    Subframe           p95 = 0;
    for (uint64_t seen = q.waits[0]; seen * 100 < packets * 95 && p95 < max_queue_wait;) {
      seen += q.waits[++p95];
    }
    bearers.push_back({{"tmgi", tunnel.tmgi},
                       {"teid", tunnel.teid},
                       {"packets", packets},
                       {"bytes", q.bytes.load()},
                       {"dropped", q.refused + expired},
                       {"queued", q.pushed - packets - expired},
                       {"subframes", q.subframes.load()},
                       {"wait_p95", p95}});
  }
  return {{"revision", mch_.revision_on_air.load()},
          {"unknown_teid", unknown_teid_},
          {"malformed", malformed_},
          {"bearers", bearers}};
}

} // namespace talkaround
