// What differs between srsRAN's releases. After 23.11 an SI message may have segments. The version number doesn't tell,
// so the compiler looks for the calls themselves. It is apart from the hooks so that a test needs no srsRAN.
#pragma once

#include <cstdint>
#include <utility>

namespace talkaround {

template <class Sib> auto length_of(const Sib& sib) -> decltype(unsigned(sib.get_length()))
{
  return sib.get_length();
}

template <class Sib> auto length_of(const Sib& sib) -> decltype(unsigned(sib.len))
{
  return sib.len;
}

template <class Sib> auto set_length(Sib& sib, unsigned length) -> decltype(sib.add_segment(length))
{
  Sib whole;
  whole.set_period_rf(sib.get_period_rf());
  whole.add_segment(length);
  sib = whole;
}

template <class Sib> auto set_length(Sib& sib, unsigned length) -> decltype(void(sib.len))
{
  sib.len = length;
}

/// The base of a decorator of RRC's interface to the MAC. It passes on the call for a segment, where there is one.
template <class Rrc, class = void> struct PassesSegments : Rrc {
  Rrc* rrc = nullptr;
};

template <class Rrc>
struct PassesSegments<Rrc, decltype(void(std::declval<Rrc&>().read_pdu_bcch_dlsch(0, 0, 0)))> : Rrc {
  Rrc* rrc = nullptr;

  using Rrc::read_pdu_bcch_dlsch;
  uint8_t* read_pdu_bcch_dlsch(const uint8_t carrier, const uint32_t index, const uint32_t segment) override
  {
    return rrc->read_pdu_bcch_dlsch(carrier, index, segment);
  }
};

} // namespace talkaround
