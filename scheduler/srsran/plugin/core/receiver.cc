#include "receiver.h"

namespace talkaround {

void Receiver::learn(uint32_t tti, unsigned signalling_mcs)
{
  mcch_subframe_  = int(tti % 10);
  signalling_mcs_ = signalling_mcs;
}

const AreaConfiguration::Pmch* Receiver::locate(size_t& offset) const
{
  const auto place = std::find(area.subframes.begin(), area.subframes.end(), int(tti_ % 10));
  if (place == area.subframes.end() || area.period == 0) {
    return nullptr;
  }
  const size_t index = size_t(tti_ % area.period / 10) * area.subframes.size() + size_t(place - area.subframes.begin());
  size_t       start = 0;
  for (const AreaConfiguration::Pmch& pmch : area.pmchs) {
    if (index <= pmch.end) {
      offset = index - start;
      return &pmch;
    }
    start = pmch.end + 1;
  }
  return nullptr;
}

bool Receiver::wants(uint32_t tti, unsigned& mcs)
{
  // A plan may repeat the MCCH more often than the SIB13 that srsue read when it chose the cell.
  constexpr uint32_t shortest_mcch_period = 320;
  tti_                                    = tti;
  size_t            offset                = 0;
  const auto* const pmch                  = locate(offset);
  mcs                                     = offset == 0 ? signalling_mcs_ : pmch->mcs;
  if (offset > 0) {
    return offset <= last_wanted_;
  }
  if (pmch != nullptr) {
    last_wanted_ = 0;
  }
  const auto is_joined = [this](const auto& bearer) { return joined.count(bearer.second) != 0; };
  return int(tti % shortest_mcch_period) == mcch_subframe_ ||
         (pmch != nullptr && std::any_of(pmch->tmgi_by_lcid.begin(), pmch->tmgi_by_lcid.end(), is_joined));
}

// | more (1) | LCID (5) |, and for all but the last, | wide (1) | length (7 or 15) |
void Receiver::receive(const uint8_t* block, size_t size)
{
  struct Element {
    unsigned lcid;
    size_t   at, size;
  };
  // An empty subframe decodes to zeros with a good CRC, which would read as an MCCH with no bearers.
  if (std::all_of(block, block + size, [](uint8_t byte) { return byte == 0; })) {
    return;
  }
  std::vector<Element> elements;
  size_t               at = 0, filled = 0;
  for (bool more = true; more;) {
    if (at + 3 > size) {
      return;
    }
    more = (block[at] & 0x20) != 0;
    Element element{block[at++] & 31u, filled, 0};
    if (more && element.lcid != padding_lcid) {
      const bool wide = (block[at] & 0x80) != 0;
      element.size    = wide ? size_t(block[at] & 0x7f) << 8 | block[at + 1] : block[at];
      at += wide ? 2 : 1;
    }
    filled += element.size;
    elements.push_back(element);
  }
  if (at + filled > size) {
    return;
  }
  elements.back().size = size - at - filled;
  // The MCCH says what the other elements of its own block mean.
  std::stable_partition(elements.begin(), elements.end(), [](const Element& e) { return e.lcid == 0; });
  for (const Element& element : elements) {
    take_element(element.lcid, block + at + element.at, element.size);
  }
}

void Receiver::take_element(unsigned lcid, const uint8_t* bytes, size_t size)
{
  size_t      offset = 0;
  const auto* pmch   = locate(offset);
  const auto  wanted = [&](unsigned id) {
    return pmch != nullptr && pmch->tmgi_by_lcid.count(id) != 0 && joined.count(pmch->tmgi_by_lcid.at(id)) != 0;
  };
  if (lcid == 0 || wanted(lcid)) {
    return take_rlc(lcid, bytes, size);
  }
  for (size_t i = 0; lcid == msi_lcid && i + 1 < size; i += 2) {
    const size_t stop = size_t(bytes[i] & 7) << 8 | bytes[i + 1];
    if (stop != not_scheduled && wanted(bytes[i] >> 3)) {
      last_wanted_ = std::max(last_wanted_, stop);
    }
  }
}

void Receiver::take_rlc(unsigned lcid, const uint8_t* pdu, size_t size)
{
  std::vector<size_t> sizes;
  size_t              at = 1, total = 0;
  for (bool more = size > 0 && (pdu[0] & 0x20) != 0; more;) {
    const size_t first = 1 + 3 * sizes.size() / 2;
    if (first + 2 > size) {
      return;
    }
    const unsigned value = unsigned(pdu[first] << 8 | pdu[first + 1]) >> (sizes.size() % 2 == 0 ? 4 : 0);
    more                 = (value & 0x800) != 0;
    sizes.push_back(value & 0x7ff);
    total += sizes.back();
    at = first + 2;
  }
  if (at + total >= size) {
    return;
  }
  sizes.push_back(size - at - total);
  Channel&   channel   = channels_[lcid];
  const bool continues = (pdu[0] & 0x80) != 0, cut = (pdu[0] & 0x40) != 0;
  if (!continues || (pdu[0] & 31u) != channel.next || channel.partial.size() > max_packet) {
    channel.partial.clear();
  }
  channel.next = (pdu[0] + 1u) & 31u;
  for (size_t i = 0; i < sizes.size(); at += sizes[i++]) {
    if (i == 0 && continues && channel.partial.empty()) {
      continue; // Its start was lost.
    }
    channel.partial.insert(channel.partial.end(), pdu + at, pdu + at + sizes[i]);
    if (!cut || i + 1 < sizes.size()) {
      deliver(lcid, channel.partial);
      channel.partial.clear();
    }
  }
}

void Receiver::deliver(unsigned lcid, const Bytes& whole)
{
  size_t offset = 0;
  if (lcid == 0) {
    on_mcch(whole);
  } else {
    on_packet(locate(offset)->tmgi_by_lcid.at(lcid), whole);
  }
}

} // namespace talkaround
