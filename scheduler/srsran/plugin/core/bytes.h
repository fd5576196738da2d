// The few formats that the plugin reads and writes itself.
#pragma once

#include "realtime.h"

#include <string>
#include <vector>

namespace talkaround {

using Bytes = std::vector<uint8_t>;

constexpr uint16_t ue_port         = 4770;
constexpr size_t   datagram_header = 28;

std::string to_hex(const uint8_t* bytes, size_t size);
/// Throws std::invalid_argument.
Bytes from_hex(const std::string& digits);

/// Finds the payload of a whole IPv4 UDP datagram to our port. It returns its offset, or 0 for any other packet.
size_t parse_request(const uint8_t* packet, size_t size, Route& route, size_t& payload_size);
/// Writes the IP packet that answers along the route, which takes datagram_header more bytes than the PDU.
size_t write_answer(const Pdu& pdu, uint8_t* packet);

/// Says whether an UL-DCCH message is a SidelinkUEInformation.
inline bool is_sidelink_information(const uint8_t* pdu, size_t size)
{
  return size > 1 && pdu[0] == 0x90;
}

/// Says whether a BCCH-DL-SCH message is a SystemInformation whose first block is SIB18.
bool starts_with_sib18(const uint8_t* pdu, size_t size);
/// Returns host with its first block, which is SIB18, replaced by the page's. Throws std::invalid_argument.
Bytes splice_sib18(const Bytes& host, const Bytes& page);

} // namespace talkaround
