// The UE's side of the MCH: which subframes to decode at which scheme, and the packets in them.
#pragma once

#include "bytes.h"
#include "mch.h"

#include <functional>
#include <map>
#include <set>

namespace talkaround {

/// What an MCCH says.
struct AreaConfiguration {
  struct Pmch {
    /// end is its last subframe among the area's in one period.
    size_t                          end = 0;
    unsigned                        mcs = 0;
    std::map<unsigned, std::string> tmgi_by_lcid;
  };
  std::vector<int>  subframes;
  Subframe          period = 0;
  std::vector<Pmch> pmchs;
};

class Receiver
{
public:
  /// on_mcch gets each MCCH that is received, and on_packet each packet of a bearer that is joined.
  std::function<void(const Bytes& mcch)>                            on_mcch;
  std::function<void(const std::string& tmgi, const Bytes& packet)> on_packet;

  std::set<std::string> joined;
  AreaConfiguration     area;

  /// Notes a subframe in which SIB13 says that there is an MCCH.
  void learn(uint32_t tti, unsigned signalling_mcs);
  /// Says whether an MBSFN subframe is worth decoding, and at which scheme. A block that follows belongs to it.
  bool wants(uint32_t tti, unsigned& mcs);
  /// Takes a block. Any bytes are safe.
  void receive(const uint8_t* block, size_t size);

private:
  struct Channel {
    Bytes    partial;
    unsigned next = 0;
  };
  void take_element(unsigned lcid, const uint8_t* bytes, size_t size);
  void take_rlc(unsigned lcid, const uint8_t* pdu, size_t size);
  void deliver(unsigned lcid, const Bytes& whole);
  /// Returns the PMCH of the present subframe and how far into it that is, or null.
  const AreaConfiguration::Pmch* locate(size_t& offset) const;

  int      mcch_subframe_  = -1;
  unsigned signalling_mcs_ = 0;
  uint32_t tti_            = 0;
  /// last_wanted_ is the last subframe of the present PMCH that has a joined bearer's data.
  size_t                      last_wanted_ = 0;
  std::map<unsigned, Channel> channels_;
};

} // namespace talkaround
