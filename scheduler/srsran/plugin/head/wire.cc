#include "wire.h"

#include <cstring>
#include <stdexcept>

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__,
              "numbers and samples are copied to and from the wire as they are");

namespace talkaround {
namespace head {
namespace {

// | kind (8) | length of the body in bytes (24) | body |
constexpr size_t   header_size = 4, max_body = sizeof(Subframe) + max_samples * sizeof(Sample);
constexpr uint32_t magic        = 'T' | 'A' << 8 | 'H' << 16 | 'D' << 24;
constexpr uint64_t max_subframe = uint64_t(1) << 40;

void expect(bool holds, const char* otherwise)
{
  if (!holds) {
    throw std::runtime_error(otherwise);
  }
}

/// Reads a body from its start.
struct Fields {
  Frame rest;

  template <class Number> Number take()
  {
    expect(rest.size >= sizeof(Number), "a message is cut short");
    Number number;
    std::memcpy(&number, rest.body, sizeof number);
    rest.body += sizeof number;
    rest.size -= sizeof number;
    return number;
  }

  Subframe subframe()
  {
    const auto count = take<uint64_t>();
    expect(count < max_subframe, "a subframe is out of range");
    return Subframe(count);
  }

  Phases phases()
  {
    const auto set = take<Phases>();
    expect(set >> period == 0, "a phase is outside the period");
    return set;
  }
};

template <class Number> void put(std::string& stream, Number number)
{
  stream.append(reinterpret_cast<const char*>(&number), sizeof number);
}

void put_frame(std::string& stream, Kind kind, const std::string& body, const void* more = "", size_t more_size = 0)
{
  put(stream, uint32_t(kind) | uint32_t(body.size() + more_size) << 8);
  stream.append(body).append(static_cast<const char*>(more), more_size);
}

} // namespace

bool next_frame(const std::string& stream, size_t& offset, Frame& frame)
{
  const size_t available = stream.size() - offset;
  if (available < header_size) {
    return false;
  }
  uint32_t header;
  std::memcpy(&header, stream.data() + offset, header_size);
  frame = {Kind(header & 0xff), stream.data() + offset + header_size, header >> 8};
  expect(frame.size <= max_body, "a message is longer than one subframe of samples");
  if (available < header_size + frame.size) {
    return false;
  }
  offset += header_size + frame.size;
  return true;
}

uint16_t read_hello(const Frame& frame)
{
  Fields fields{frame};
  expect(frame.kind == Kind::hello && fields.take<uint32_t>() == magic, "the first message is not a hello");
  return fields.take<uint16_t>();
}

Tune read_tune(const Frame& frame)
{
  Fields fields{frame};
  Tune   tune;
  tune.timing  = fields.take<Timing>();
  tune.carrier = fields.take<Carrier>();
  tune.ta      = fields.take<uint16_t>();
  tune.send    = fields.phases();
  tune.listen  = fields.phases();
  tune.until   = fields.subframe();
  expect(tune.carrier <= last_carrier && tune.ta <= max_ta, "a carrier or a timing advance is out of range");
  return tune;
}

Transmit read_transmit(const Frame& frame)
{
  Fields         fields{frame};
  const Subframe subframe = fields.subframe();
  expect(fields.rest.size % sizeof(Sample) == 0, "a sample is cut short");
  return {subframe, fields.rest.body, fields.rest.size / sizeof(Sample)};
}

Subframe read_filled(const Frame& frame)
{
  return Fields{frame}.subframe();
}

void write_welcome(std::string& stream, bool listens, bool off_network)
{
  std::string body;
  put(body, version);
  put(body, uint8_t(listens));
  put(body, uint8_t(off_network));
  put_frame(stream, Kind::welcome, body);
}

void write_refused(std::string& stream, const std::string& reason)
{
  put_frame(stream, Kind::refused, reason);
}

void write_tick(std::string& stream, const Tick& tick)
{
  std::string body;
  put(body, tick.subframe);
  put(body, tick.timing);
  put(body, uint8_t(tick.in_cell));
  put(body, tick.tti);
  put(body, tick.prbs);
  put(body, tick.rate);
  put(body, tick.losses.late);
  put(body, tick.losses.barred);
  put(body, tick.losses.missed);
  put_frame(stream, Kind::tick, body);
}

void write_received(std::string& stream, Subframe subframe, const Sample* samples, size_t count)
{
  std::string body;
  put(body, subframe);
  put_frame(stream, Kind::received, body, samples, count * sizeof(Sample));
}

} // namespace head
} // namespace talkaround
