// The cell's end of the control protocol. It runs in a thread of its own, and does all the parsing and checking.
#pragma once

#include "bearers.h"
#include "common_clock.h"
#include "lines.h"
#include "realtime.h"
#include "support.h"
#include "ues.h"
#include "watch.h"

#include <memory>

namespace talkaround {

/// A cell's configuration.
struct CellFacts {
  std::string software, ecgi;
  unsigned    pci = 0, tac = 0, dl_earfcn = 0, ul_earfcn = 0;
  int         prb = 0, pucch = 0;
  Blocks      prach, msg3;
  /// si_host is our SI message with an empty SIB18 first, and si_size the length that it is sent with.
  Bytes  si_host;
  size_t si_size = 0;
  /// ta_offset is what the radio adds to every timing advance.
  int                      ta_offset = 0;
  bool                     has_epoch = false, has_mbsfn = false;
  std::string              air_clock;
  Mbsfn                    mbsfn;
  std::vector<std::string> warnings;
  std::vector<Unsupported> unsupported;
};

class Control
{
public:
  using Client = LineServer::Client;

  Control(const std::string& path, Realtime& realtime, Mch& mch, Say say = nullptr);

  /// Until start, each hello is refused with this reason.
  void refuse_with(std::string reason) { not_ready_ = std::move(reason); }
  /// Refuses each hello for good, because one of these is fatal.
  void refuse_for(const std::vector<Unsupported>& features);
  void start(CellFacts facts);
  bool listening() const { return server_.listening(); }
  bool started() const { return bool(facts_); }
  /// Adds a warning to each later report, once.
  void warn(const std::string& warning);

  /// Does what is waiting, and sleeps for at most 2 ms. The radio's threads can't wake it, since that takes a system
  /// call.
  void serve();
  void handle(Client& client, const std::string& line);

private:
  void greet(Client& client, const Json& hello);
  void welcome(Client& client);
  void appoint(Client& client);
  void refuse_rivals(Client& agent);
  void admit_rival();
  Json describe() const;
  void apply_plan(const Json& message);
  void read_blocks(const Json& message, const char* list, Plan& plan) const;
  void apply_sib(const Json& message);
  void send_downlink(const Json& message);
  void take_events();
  void take_ue_events();
  void take_uplink(const Pdu& pdu);
  void tell_agent(const Json& message);
  void introduce(Rnti rnti);
  void report();
  void warn_of_clock();

  /// The client that is in charge and still connected, or null.
  Client*  holder();
  Subframe lapses_of(const Json& message) const;
  size_t   page_room() const;

  LineServer                 server_;
  Realtime&                  realtime_;
  Mch&                       mch_;
  Watch                      watch_{realtime_.lookout};
  std::unique_ptr<CellFacts> facts_;
  std::unique_ptr<Bearers>   bearers_;
  std::string                boot_id_, not_ready_ = "the cell is starting";
  Json                       unsupported_ = Json::array();
  Ues                        ues_;
  Subframe                   reported_ = 0;

  std::unique_ptr<CommonClock> clock_;
};

} // namespace talkaround
