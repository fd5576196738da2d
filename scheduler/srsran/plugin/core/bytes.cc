#include "bytes.h"

#include <cstring>
#include <stdexcept>

namespace talkaround {
namespace {

constexpr uint8_t udp = 17;

uint16_t get16(const uint8_t* at)
{
  return uint16_t(at[0] << 8 | at[1]);
}

void put16(uint8_t* at, size_t value)
{
  at[0] = uint8_t(value >> 8);
  at[1] = uint8_t(value);
}

unsigned get_bits(const uint8_t* bytes, size_t at, size_t count)
{
  unsigned value = 0;
  for (size_t bit = at; bit < at + count; ++bit) {
    value = value << 1 | (bytes[bit / 8] >> (7 - bit % 8) & 1);
  }
  return value;
}

// In unaligned PER a SystemInformation begins:
//
//   | 0 0 0 | more (1) | blocks - 1 (5) | 1 | 0 | which extension (6) | length (8 or 16) | bytes of the block |
constexpr size_t first_block = 9, length_at = 17;

size_t end_of_sib18(const Bytes& message)
{
  if (starts_with_sib18(message.data(), message.size())) {
    const bool   wide = get_bits(message.data(), length_at, 1) == 1;
    const size_t end  = wide ? length_at + 16 + 8 * get_bits(message.data(), length_at + 2, 14)
                             : length_at + 8 + 8 * get_bits(message.data(), length_at, 8);
    if (end <= 8 * message.size()) {
      return end;
    }
  }
  throw std::invalid_argument("is not a SystemInformation that holds SIB18");
}

} // namespace

std::string to_hex(const uint8_t* bytes, size_t size)
{
  std::string digits;
  for (size_t i = 0; i < size; ++i) {
    digits += "0123456789abcdef"[bytes[i] >> 4];
    digits += "0123456789abcdef"[bytes[i] & 15];
  }
  return digits;
}

Bytes from_hex(const std::string& digits)
{
  if (digits.size() % 2 != 0 || digits.find_first_not_of("0123456789abcdefABCDEF") != std::string::npos) {
    throw std::invalid_argument("bytes must be pairs of hex digits");
  }
  const auto nibble = [](char c) { return c <= '9' ? c - '0' : (c | 0x20) - 'a' + 10; };
  Bytes      bytes;
  for (size_t i = 0; i < digits.size(); i += 2) {
    bytes.push_back(uint8_t(nibble(digits[i]) << 4 | nibble(digits[i + 1])));
  }
  return bytes;
}

size_t parse_request(const uint8_t* packet, size_t size, Route& route, size_t& payload_size)
{
  constexpr uint16_t fragment = 0x3fff;
  if (size < datagram_header || packet[0] >> 4 != 4 || packet[9] != udp || (get16(packet + 6) & fragment) != 0) {
    return 0;
  }
  const size_t header = 4 * size_t(packet[0] & 15);
  if (header < 20 || header + 8 > size || get16(packet + header + 2) != ue_port) {
    return 0;
  }
  const size_t length = get16(packet + header + 4);
  if (length < 8 || header + length > size) {
    return 0;
  }
  std::memcpy(route.ue_address.data(), packet + 12, 4);
  std::memcpy(route.far_address.data(), packet + 16, 4);
  std::memcpy(route.ue_port.data(), packet + header, 2);
  payload_size = length - 8;
  return header + 8;
}

size_t write_answer(const Pdu& pdu, uint8_t* packet)
{
  constexpr uint16_t dont_fragment = 0x4000;
  const size_t       size          = datagram_header + pdu.size;
  std::memset(packet, 0, datagram_header); // IPv4 lets UDP go without a checksum, and the PDU is sealed.
  packet[0] = 0x45;
  put16(packet + 2, size);
  put16(packet + 6, dont_fragment);
  packet[8] = 64;
  packet[9] = udp;
  std::memcpy(packet + 12, pdu.route.far_address.data(), 4);
  std::memcpy(packet + 16, pdu.route.ue_address.data(), 4);
  uint32_t sum = 0;
  for (size_t i = 0; i < 20; i += 2) {
    sum += get16(packet + i);
  }
  sum = (sum & 0xffff) + (sum >> 16);
  put16(packet + 10, ~(sum + (sum >> 16)));
  put16(packet + 20, ue_port);
  std::memcpy(packet + 22, pdu.route.ue_port.data(), 2);
  put16(packet + 24, size - 20);
  std::memcpy(packet + datagram_header, pdu.bytes.data(), pdu.size);
  return size;
}

bool starts_with_sib18(const uint8_t* pdu, size_t size)
{
  constexpr unsigned seventh_extension = 0x86;
  return size >= 5 && get_bits(pdu, 0, 3) == 0 && get_bits(pdu, first_block, 8) == seventh_extension;
}

Bytes splice_sib18(const Bytes& host, const Bytes& page)
{
  Bytes      out;
  size_t     written = 0;
  const auto copy    = [&](const Bytes& from, size_t begin, size_t end) {
    for (size_t bit = begin; bit < end; ++bit, ++written) {
      out.resize(written / 8 + 1);
      out.back() |= uint8_t(get_bits(from.data(), bit, 1) << (7 - written % 8));
    }
  };
  const size_t host_end = end_of_sib18(host);
  copy(host, 0, first_block);
  copy(page, first_block, end_of_sib18(page));
  copy(host, host_end, 8 * host.size());
  return out;
}

} // namespace talkaround
