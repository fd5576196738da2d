// The UEs that srsenb has connected, and which of them are on the carrier that is lent.
#pragma once

#include "realtime.h"

#include <map>
#include <vector>

namespace talkaround {

class Ues
{
public:
  struct Ue {
    int      ta      = 0;
    unsigned carrier = 0;
    Route    route;

    bool served() const { return carrier == 0; }
  };

  /// What the agent has to be told of an event's RNTI.
  enum class News { none, present, gone };

  News take(const UeEvent& event);

  /// Returns a UE of any carrier, or null.
  Ue*               find(Rnti rnti);
  std::vector<Rnti> served() const;

private:
  bool is_served(Rnti rnti);

  std::map<Rnti, Ue> ues_;
};

} // namespace talkaround
