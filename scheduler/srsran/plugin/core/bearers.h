// The server's side of broadcast: it checks plans, gives each bearer a queue, and takes M1-U.
#pragma once

#include "fields.h"
#include "mch.h"

namespace talkaround {

/// How a cell is set up for broadcast.
struct Mbsfn {
  unsigned         area_id = 0, signalling_mcs = 0;
  std::vector<int> subframes;
  /// m1u is the address to listen on, as IP:PORT. problem, unless empty, makes the cell refuse every plan.
  std::string m1u, problem;
};

class Bearers
{
public:
  Bearers(Mch& mch, Mbsfn settings);
  ~Bearers();
  Bearers(const Bearers&)            = delete;
  Bearers& operator=(const Bearers&) = delete;

  /// Opens the port for M1-U, unless that is done. One that was busy may have come free.
  void listen();
  /// Accepts a plan, or throws std::invalid_argument and changes nothing.
  void apply(const Json& message);
  /// Takes a bounded number of the datagrams that are waiting.
  void receive(Subframe now);

  int  fd() const { return fd_; }
  bool planned() const { return serial_ > 0; }
  Json settings() const;
  Json counters() const;

private:
  const std::string& problem() const { return not_listening_.empty() ? settings_.problem : not_listening_; }

  struct Tunnel {
    std::string tmgi;
    uint32_t    teid;
    size_t      queue;
  };
  void   read_area(const Json& message, MchPlan& plan) const;
  Tunnel read_bearer(const Json& bearer, const std::vector<Tunnel>& earlier, MchPlan& plan) const;

  Mch&  mch_;
  Mbsfn settings_;
  int   fd_ = -1;
  /// Why M1-U can't be taken, or nothing.
  std::string         not_listening_ = "M1-U is not open";
  std::vector<Tunnel> tunnels_;
  /// The last plan that named each queue. One is free once a later plan is on the air.
  std::array<uint64_t, 64> named_by_{};
  uint64_t                 serial_ = 0, unknown_teid_ = 0, malformed_ = 0;
};

} // namespace talkaround
